"""The guarantees: one switching vector, the best one, and tables of them."""
