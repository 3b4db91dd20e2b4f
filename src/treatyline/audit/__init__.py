"""What lets a validator audit a close: lineage, replay, movements and sign-off."""
