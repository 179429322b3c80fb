"""Strategies that are applied to a community and its processes."""
