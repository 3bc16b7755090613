"""A file becomes a forecast: `sources` gives a grid, `recognise` its layout, `strict` the rest."""
