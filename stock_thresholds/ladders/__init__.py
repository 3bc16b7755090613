"""Mixtures of rules on a ladder: their value, the best one, and the search for a proof."""
