"""Proved lower bounds: a search in floating point, and a verifier in ball arithmetic."""
