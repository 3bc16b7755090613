"""The back end that hands the model itself to any other Pyomo solver."""
