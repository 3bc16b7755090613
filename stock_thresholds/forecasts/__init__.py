"""The data: a forecast, a class table, and the description of a file. Nothing is read here."""
