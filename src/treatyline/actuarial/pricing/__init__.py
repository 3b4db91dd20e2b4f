"""What a contract should cost: from experience, from exposure and from generators."""
