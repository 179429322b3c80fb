"""Scenarios: their parameters by dotted path, and the rules that complete a community from a few traits."""
