"""Calibration: fitting a scenario's parameters to observations."""
