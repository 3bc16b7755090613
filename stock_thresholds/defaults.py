"""Defaults that the library and the command line share. Importing them loads nothing else."""

# On the table's vectors nearly every start reaches the optimum. On the hardest a tenth do, and
# three rounds of this many rarely all fail.
DEFAULT_STARTS = 16

DEFAULT_THRESHOLDS = 3  # a fourth adds at most half a point to the guarantee
DEFAULT_GAP = 1e-5  # between the bounds of a guarantee's certificate
DEFAULT_BOXES = 500_000  # a few minutes' work; every shipped certificate needs fewer

# Over all vectors of a ceiling, for the search and the verifier alike. The time grows with it, and
# K = 50 with m = 3 has 3528.
MAX_BANDS = 4000
