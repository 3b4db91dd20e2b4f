"""What each layer of the latest years should cost."""
