"""How a model is solved from many starts, with the user's solver, changes and start."""
