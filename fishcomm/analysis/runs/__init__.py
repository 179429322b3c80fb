"""Running many variants of a scenario, here or elsewhere."""
