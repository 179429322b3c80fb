"""Charts of a calibrated or tuned scenario beside its observations or targets."""

from collections.abc import Sequence

import numpy as np

from fishcomm.analysis.calibration.fit import Calibration
from fishcomm.analysis.calibration.observation import is_weight
from fishcomm.analysis.tuning.tune import Tuning
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.names import in_words
from fishcomm.report.plots import style
from fishcomm.report.plots.calibration import observed_variable
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import Unit, as_drawn, plot_unit, with_unit
from fishcomm.support.arrays import Floats


def observations(fit: Calibration, quantity: str, *, by_year: bool) -> Chart:
    """One quantity as observed and fitted: a panel for each species' time series, or a row each if it has no years."""
    variable = observed_variable(fit, quantity)
    size, label = (
        1 / float(as_drawn(variable._replace(data=np.ones(())), fit.scenario).data),
        label_of(variable, fit.scenario),
    )
    if is_weight(quantity) and not variable.unit:
        size, label = plot_unit(fit.scenario).size, plot_unit(fit.scenario).label(with_unit(in_words(quantity), ""))
    palette, series = Palette.of(fit.scenario), []
    rows = sorted(
        (each.year or 0, palette.label(each.species or "All species"), each.value / size, fitted / size)
        for each, fitted in zip(fit.observations, fit.predicted, strict=True)
        if each.quantity == quantity and (each.year is not None) == by_year
    )
    years, names, observed, predicted = map(np.array, zip(*rows, strict=True))
    if not by_year:
        return _side_by_side(names.tolist(), ("Observed", observed), ("Fitted", predicted), label)
    for name in dict.fromkeys(names.tolist()):
        own = names == name
        series += [
            Series("Fitted", years[own], predicted[own], panel=name),
            Series("Observed", years[own], observed[own], kind="points", panel=name, colour=style.INK),
        ]
    return Chart(series=series, x_label="Year", y_label=label, choice="Species" if len(series) > 2 else "Values")


def residuals(fit: Calibration) -> Chart:
    names = [each.series for each in fit.observations]
    labels = ["Residual" if each.year is None else f"Year {each.year}" for each in fit.observations]
    series = [Series("Residual", fit.residuals, names, kind="points", labels=labels)]
    series.append(Series("Exact fit", [0], [], kind="level", colour=style.INK, dash=2))
    if fit.errors_given:
        series.append(Series("95% limits", [-1.96, 1.96], [], kind="level", colour=style.MUTED))
    label = "Observed − fitted (standard deviations)" if fit.errors_given else "ln(observed / fitted)"
    return Chart(series=series, x_label=label)


def targets(tuning: Tuning, quantity: str, heading: str) -> Chart:
    own, weight = [each for each in tuning.targets if each.quantity == quantity], plot_unit(tuning.scenario)
    unit = Unit(weight.name + own[0].unit[1:], weight.size) if own[0].unit.startswith("g") else Unit(own[0].unit)
    wanted, achieved = np.array([[each.target, each.achieved] for each in own], dtype=float).T / unit.size
    names = [Palette.of(tuning.scenario).label(each.species) for each in own]
    return _side_by_side(names, ("Target", wanted), ("Achieved", achieved), with_unit(heading, unit.name))


def _side_by_side(names: Sequence[str], given: tuple[str, Floats], model: tuple[str, Floats], label: str) -> Chart:
    """The model's value is a bar, so that a given value that equals it can still be seen, as a dot on its end."""
    repeated = len(set(names)) < len(names)  # bars in one row would stack
    series = [
        Series(model[0], model[1], names, kind="points" if repeated else "bars"),
        Series(given[0], given[1], names, kind="points", colour=style.INK),
    ]
    return Chart(series=series, x_label=label, choose_rows=True)
