"""Options with which IPOPT keeps a good start. Any version takes them on its command line."""

IPOPT_OPTIONS: dict[str, float | str] = {
    # Ties leave flat directions. Under a barrier that only falls, the steps run away along them.
    "mu_strategy": "adaptive",
    # IPOPT's usual barrier outweighs the slopes of Theta, and drags the start far away.
    "mu_max": 1e-5,
}
