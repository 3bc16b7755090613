"""Proofs of guarantees, ladders and ceilings.

`trusted` has the verifiers, and `provers` the search for a guarantee's proof. The files here make a
certificate of each kind, and report what a verifier makes of one.
"""
