"""The files that a proof must trust. They share no code with any search.

`file_verifier` is the way in. A guarantee needs only it, `checks`, `known_keys`, `verifier` and
`box_verifier`. The rest is for ceilings and ladders.
"""
