"""The answer that `limits` gives for a class table."""
