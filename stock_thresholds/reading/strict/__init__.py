"""From a grid and a description to a forecast. Nothing is guessed."""
