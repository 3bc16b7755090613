"""The collocation model as a check on the structured one."""
