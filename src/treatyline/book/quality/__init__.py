"""Rules that every row must keep, and checks on what the rows say together."""
