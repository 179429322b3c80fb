"""Solvers: time stepping, equilibrium, life tables and dynamic programming, applied to a community."""
