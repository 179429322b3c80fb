"""Plots of results, communities and sweeps. Each gives a matplotlib `Figure`, and none touches pyplot."""

from fishcomm.report.by_size import indicator_through_time, mortality_at_size, size_spectrum
from fishcomm.report.by_weight import diet_at_size, feeding_level, growth_curves, trophic_level, weight_spectrum
from fishcomm.report.calibration_plots import calibration_residuals, calibration_series
from fishcomm.report.ensemble_output import ensemble_bands, risk_curves
from fishcomm.report.life_history_plots import habitat_through_year, life_history_panels, life_history_policy
from fishcomm.report.reference_plots import model_changes, reference_f, yield_against_f
from fishcomm.report.removals import catch_by_fleet, diet
from fishcomm.report.replacement_plots import (
    defended_share,
    life_history_scaling,
    life_table_curves,
    replacement_curves,
)
from fishcomm.report.sensitivity_plots import sensitivity_bars
from fishcomm.report.shares import size_group_shares, species_by_size, species_shares
from fishcomm.report.sweep_plots import sweep_contours, sweep_curves
from fishcomm.report.time_series import through_time
from fishcomm.report.web import food_web

__all__ = [
    "calibration_residuals",
    "calibration_series",
    "catch_by_fleet",
    "defended_share",
    "diet",
    "diet_at_size",
    "ensemble_bands",
    "feeding_level",
    "food_web",
    "growth_curves",
    "habitat_through_year",
    "indicator_through_time",
    "life_history_panels",
    "life_history_policy",
    "life_history_scaling",
    "life_table_curves",
    "model_changes",
    "mortality_at_size",
    "reference_f",
    "replacement_curves",
    "risk_curves",
    "sensitivity_bars",
    "size_group_shares",
    "size_spectrum",
    "species_by_size",
    "species_shares",
    "sweep_contours",
    "sweep_curves",
    "through_time",
    "trophic_level",
    "weight_spectrum",
    "yield_against_f",
]
