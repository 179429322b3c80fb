"""The significance tests and diagnostics of a refit, as a table and as JSON."""

import math
from collections.abc import Mapping
from typing import Any

from fishcomm.analysis.mortality.diagnostics import diagnose
from fishcomm.analysis.mortality.regression import Fit
from fishcomm.report.tables.text import TextTable, text_table


def plain_tests(fit: Fit) -> dict[str, Any]:
    """Return the statistics for JSON. One that is undefined, such as F without a term, is None."""
    diagnostics = diagnose(fit)
    tests = {
        "standard_errors": fit.standard_errors,
        "t_values": fit.t_values,
        "p_values": fit.p_values,
        "f_statistic": fit.f_statistic,
        "f_p_value": fit.f_p_value,
        "aic": fit.aic,
        "tolerance": diagnostics.tolerance,
        "condition_indices": list(diagnostics.condition_indices),
        "breusch_pagan_p_value": diagnostics.breusch_pagan[1],
    }
    return {name: _finite_or_none(value) for name, value in tests.items()}


def _finite_or_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _finite_or_none(each) for name, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def tests_table(name: str, fit: Fit) -> TextTable:
    diagnostics = diagnose(fit)
    rows = [
        (label, error, *fit.t_test(label), diagnostics.tolerance.get(fit.model.terms.get(label, "")))
        for label, error in fit.standard_errors.items()
    ]
    note = f"AIC = {fit.aic:.1f}."
    if fit.model.terms:
        note += (
            f" F = {fit.f_statistic:.4g} (p = {fit.f_p_value:.2g})."
            f" The largest condition index is {diagnostics.condition_indices[-1]:.3g}."
            f" The Breusch-Pagan test of constant variance gives p = {diagnostics.breusch_pagan[1]:.2g}."
        )
    return text_table(f"{name}: tests", ("Coefficient", "Standard error", "t", "p", "Tolerance"), rows, note)
