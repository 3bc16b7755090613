"""The ceiling: the most that any online policy can promise."""
