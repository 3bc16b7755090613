"""The answer that `policy` gives for a forecast, and the worst instance of a vector."""
