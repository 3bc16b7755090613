"""From a grid and a description to a forecast. Every cell is used or accounted for."""
