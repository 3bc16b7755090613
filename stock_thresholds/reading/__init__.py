"""A file becomes a forecast: `sources` gives a grid, `guess` a description, `strict` the rest."""
