"""From a grid to a description that may fit, with warnings and tried advice."""
