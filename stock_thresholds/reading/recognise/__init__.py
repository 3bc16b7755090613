"""From a grid to the one description that fits it, by the headings that we know."""
