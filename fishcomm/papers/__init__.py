"""Comparisons of fishcomm's results with the values that five papers publish."""
