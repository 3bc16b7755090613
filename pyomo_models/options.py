"""The IPOPT options that the collocation model needs, and the structured one profits from."""

IPOPT_OPTIONS: dict[str, float | str] = {
    # IPOPT's first barrier, 0.1, outweighs the slopes of Theta. It drags the start onto a plateau,
    # and the solve ends "optimal" at a value that is too high. At 1e-5 the start is kept.
    "mu_init": 1e-5,
    "mu_max": 1e-5,
    # Ties leave flat directions. Under a barrier that only falls, the steps run away along them.
    "mu_strategy": "adaptive",
    # MUMPS's own scaling slows its factorisations of the collocation matrices many times over.
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
}
