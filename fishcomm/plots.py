"""Plots of communities, results and analyses. Each returns a matplotlib `Figure`, and none uses pyplot."""

from fishcomm.report.plots.by_size import indicator_through_time, mortality_at_size, size_spectrum
from fishcomm.report.plots.by_weight import diet_at_size, feeding_level, growth_curves, trophic_level, weight_spectrum
from fishcomm.report.plots.calibration import calibration_residuals, calibration_series
from fishcomm.report.plots.composition import size_group_pie, size_group_shares, species_by_size, species_shares
from fishcomm.report.plots.ensemble import ensemble_bands, risk_curves
from fishcomm.report.plots.fishing import changes, reference_points, yield_curves
from fishcomm.report.plots.fit import fit_forecast, fit_indices, fit_residuals, fit_stocks
from fishcomm.report.plots.groups import group_regressions
from fishcomm.report.plots.hindcast import hindcast_forecasts, hindcast_retrospective, hindcast_skill
from fishcomm.report.plots.life_cycle import life_cycle, size_groups_by_age
from fishcomm.report.plots.life_history import habitat_through_year, life_history_panels, life_history_policy
from fishcomm.report.plots.management import trade_offs, worms
from fishcomm.report.plots.mortality import mortality_by_stock, mortality_estimates, refit_data, refit_residuals
from fishcomm.report.plots.removals import catch_at_size, catch_by_fleet, diet
from fishcomm.report.plots.replacement import (
    defended_share,
    life_history_scaling,
    life_table_curves,
    replacement_curves,
)
from fishcomm.report.plots.responses import prey_survival, recruitment_curve
from fishcomm.report.plots.sensitivity import sensitivity_bars
from fishcomm.report.plots.sweep import sweep_contours, sweep_curves
from fishcomm.report.plots.time_series import through_time
from fishcomm.report.plots.web import food_web
from fishcomm.report.plots.year_classes import year_class

__all__ = [
    "calibration_residuals",
    "calibration_series",
    "catch_at_size",
    "catch_by_fleet",
    "changes",
    "defended_share",
    "diet",
    "diet_at_size",
    "ensemble_bands",
    "feeding_level",
    "fit_forecast",
    "fit_indices",
    "fit_residuals",
    "fit_stocks",
    "food_web",
    "group_regressions",
    "growth_curves",
    "habitat_through_year",
    "hindcast_forecasts",
    "hindcast_retrospective",
    "hindcast_skill",
    "indicator_through_time",
    "life_cycle",
    "life_history_panels",
    "life_history_policy",
    "life_history_scaling",
    "life_table_curves",
    "mortality_at_size",
    "mortality_by_stock",
    "mortality_estimates",
    "prey_survival",
    "recruitment_curve",
    "reference_points",
    "refit_data",
    "refit_residuals",
    "replacement_curves",
    "risk_curves",
    "sensitivity_bars",
    "size_group_pie",
    "size_group_shares",
    "size_groups_by_age",
    "size_spectrum",
    "species_by_size",
    "species_shares",
    "sweep_contours",
    "sweep_curves",
    "through_time",
    "trade_offs",
    "trophic_level",
    "weight_spectrum",
    "worms",
    "year_class",
    "yield_curves",
]
