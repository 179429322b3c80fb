"""Tuning a model so that its equilibrium has the observed biomass, catch and growth."""
