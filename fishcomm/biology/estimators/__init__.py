"""Empirical estimators of natural mortality."""
