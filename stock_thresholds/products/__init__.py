"""Many products in one run."""
