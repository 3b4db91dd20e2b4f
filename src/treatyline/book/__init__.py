"""A book: its settings, its extracts and their rules, and its stored closes."""
