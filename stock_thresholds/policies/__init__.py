"""Thresholds for one forecast, and the instance that is worst for them."""
