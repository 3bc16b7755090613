"""Our own check of a solver's claim to an optimum."""
