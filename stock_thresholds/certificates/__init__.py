"""Proofs of guarantees and of ceilings: their search, and their verifiers in ball arithmetic."""
