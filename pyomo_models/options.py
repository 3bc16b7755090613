"""The IPOPT options that the structured and the collocation model need."""

# IPOPT's first barrier, 0.1, outweighs the slopes of Theta. It drags the start onto a plateau, and
# the solve ends "optimal" at a value that is too high. At 1e-4 the start is kept.
IPOPT_OPTIONS: dict[str, float] = {"mu_init": 1e-4}
