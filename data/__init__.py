"""Sample data that ships with Treatyline."""
