"""Curves: growth, maturity, mortality, recruitment, selectivity and prey preference."""
