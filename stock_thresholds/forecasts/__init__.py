"""Demand forecasts: from arrays, distributions, and files as people save them."""
