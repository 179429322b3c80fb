"""Charts of yield curves, reference points and the changes that a comparison finds."""

import numpy as np

from fishcomm.analysis.fishing.comparison import Comparison
from fishcomm.analysis.fishing.equilibrium import total_of
from fishcomm.analysis.fishing.reference_points import ReferencePoints
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.fishing import EFFORT_AXIS, changes_in, efforts_by_species, yield_label
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import plot_unit
from fishcomm.support.arrays import Floats

PEAK = style.colour_of(2)


def total_yield(found: ReferencePoints) -> Chart:
    """The yield of all species, and of each fleet if there are several."""
    unit, effort, fleets = plot_unit(found).per_year, found.array("effort"), found.array("fleet").tolist()
    by_fleet = found.array(f"fleet_{found._yield_name}").sum(axis=2).T / unit.size
    peak = "Highest yield, at the limit" if found.array("community_msy_at_edge") else "Multispecies MSY"
    at, msy = float(found.array("community_msy_effort")), float(found.array("community_msy")) / unit.size
    series = [Series(name, effort, values) for name, values in zip(fleets, by_fleet, strict=True) if len(fleets) > 1]
    x, y = _through(effort, found.array(found._yield_name).sum(axis=1) / unit.size, at, msy)
    series += [Series("Total", x, y, colour=style.INK), Series(peak, [at], [msy], kind="points", colour=PEAK)]
    if "mey_effort" in found:
        mey = found.array("mey_catch").sum() / unit.size
        series.append(Series("MEY", found.array("mey_effort")[None], [mey], kind="points", colour=style.INK))
    series.append(_current_effort(found))
    return Chart(series=series, x_label=EFFORT_AXIS, y_label=unit.label(yield_label(found)), choice="Curve")


def species_yields(found: ReferencePoints) -> Chart:
    unit, series = plot_unit(found).per_year, []
    for name, values in zip(_labels(found), found.array(found._yield_name).T / unit.size, strict=True):
        series += [Series(yield_label(found), found.array("effort"), values, panel=name), _current_effort(found, name)]
    return Chart(series=series, x_label=EFFORT_AXIS, y_label=unit.label(yield_label(found)))


def own_yields(found: ReferencePoints) -> Chart:
    """Each species' yield against its own F, while the others are fished at the current effort."""
    unit, series = plot_unit(found).per_year, []
    for i, name in enumerate(_labels(found)):
        catch, per_effort = found.array("own_catch")[:, i] / unit.size, found.array("f_per_effort")[i]
        fmsy, msy = found.array("msy_f")[i], found.array("msy_catch")[i] / unit.size
        peak = "Highest yield, at the limit" if found.array("msy_at_edge")[i] else "MSY"
        if not np.isnan(catch).all():
            current = [per_effort * found.array("present_effort")]
            series += [
                Series(yield_label(found), *_through(per_effort * found.array("effort"), catch, fmsy, msy), panel=name),
                Series(peak, [fmsy], [msy], kind="points", panel=name, colour=PEAK if peak == "MSY" else style.MUTED),
                Series("Current F", current, [], kind="level", panel=name, colour=style.MUTED),
            ]
    return Chart(series=series, x_label="The species' fully selected F (1/yr)", y_label=unit.label(yield_label(found)))


def profits(found: ReferencePoints) -> Chart:
    effort, cost, profit = found.array("effort"), total_of(found.array("cost")), total_of(found.array("profit"))
    series = [Series("Revenue", effort, profit + cost), Series("Cost", effort, cost)]
    series += [Series("Profit", effort, profit, colour=style.INK), _current_effort(found)]
    series += [
        Series(
            name,
            found.array(f"{point}_effort")[None],
            found.array(f"{point}_profit")[None],
            kind="points",
            colour=colour,
        )
        for name, point, colour in (("Multispecies MSY", "community_msy", PEAK), ("MEY", "mey", style.INK))
    ]
    return Chart(series=series, x_label=EFFORT_AXIS, y_label="Value (currency/yr)", choice="Curve")


def efforts(found: ReferencePoints) -> Chart:
    series = [Series(name, values, _labels(found), kind="points") for name, values in efforts_by_species(found).items()]
    edge = Series("Limit of the effort range", found.array("effort")[-1:], [], kind="level", colour=style.INK, dash=2)
    return Chart(series=[*series, _current_effort(found), edge], x_label=EFFORT_AXIS, choose_rows=True)


def changes(compared: Comparison, quantity: str) -> Chart:
    """The relative changes, as bars for one model, and as points for several."""
    names, relative, verdicts = changes_in(compared, quantity)
    names = names if quantity == "indicators" else _labels(compared)
    models = compared.array("model").tolist()
    series = [Series(models[0], 100 * relative[0], names, kind="bars")]
    if len(models) > 1:
        series = [
            Series(model, 100 * values, names, kind="points", labels=[f"{model} ({verdict})" for verdict in verdicts])
            for model, values in zip(models, relative, strict=True)
        ]
        series.append(Series("No change", [0], [], kind="level", colour=style.MUTED))
    return Chart(
        series=series,
        x_label="Change (%)",
        choice="Indicator" if quantity == "indicators" else "Species",
        choose_rows=True,
    )


def _through(x: Floats, y: Floats, at: float, peak: float) -> tuple[Floats, Floats]:
    """A curve led through its maximum, which lies between the points of its grid."""
    place = np.searchsorted(x, at)
    return (x, y) if at in x else (np.insert(x, place, at), np.insert(y, place, peak))


def _current_effort(found: ReferencePoints, panel: str = "") -> Series:
    return Series(
        "Current effort", found.array("present_effort")[None], [], kind="level", panel=panel, colour=style.MUTED
    )


def _labels(found: ReferencePoints | Comparison) -> list[str]:
    return list(map(Palette.of(found).label, found.array("species").tolist()))
