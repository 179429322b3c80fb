"""Plots of results and communities. Each gives a matplotlib `Figure`, and none touches pyplot."""

from fishcomm.report.shares import size_group_shares, species_by_size, species_shares
from fishcomm.report.time_series import through_time
from fishcomm.report.web import food_web

__all__ = ["food_web", "size_group_shares", "species_by_size", "species_shares", "through_time"]
