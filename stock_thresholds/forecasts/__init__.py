"""From bytes to a grid (`cells`), to a description (`guessing`), to a forecast (`reading`)."""
