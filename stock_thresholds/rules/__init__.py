"""What a rule is, what it earns, and what its rivals earn."""
