"""Loss laws, contract terms and the aggregate-loss engine that every field shares."""
