"""What each reinsurer may come to owe, and what its default would cost."""
