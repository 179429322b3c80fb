"""Completing a few traits of each species into a community that holds a given biomass, under any dynamic model."""
