"""Which programme to buy, and from whom."""
