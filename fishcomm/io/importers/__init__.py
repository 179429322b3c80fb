"""Importing the input tables of mizer and LeMaRns as scenarios."""
