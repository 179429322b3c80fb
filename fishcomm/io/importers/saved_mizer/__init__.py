"""Importing a model that mizer saved as an R file."""
