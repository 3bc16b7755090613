"""Find a rule for a forecast: by local search, and by Theorem 1's construction."""
