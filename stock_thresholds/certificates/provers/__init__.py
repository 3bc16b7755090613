"""The search for the proof of a guarantee. None of it is trusted: the verifier checks it all."""
