"""What a solve returns: its figures, the proved bounds beside them, its text and its drawings."""
