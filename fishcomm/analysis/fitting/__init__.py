"""Fitting a scenario to catches and surveys, and testing how well it forecasts."""
