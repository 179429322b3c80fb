"""Analyses of results and scenarios: indicators, diets, year classes, reference points and calibration."""
