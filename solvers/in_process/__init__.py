"""The back ends that solve a compiled model in this process: IPOPT and SLSQP."""
