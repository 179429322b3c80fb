"""Charts of spectra, mortality, growth and feeding against body size."""

from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.diet import trophic_level_array
from fishcomm.analysis.growth_curves import growth_arrays
from fishcomm.analysis.indicators import IndicatorSettings, indicator_arrays, mortality_at_length
from fishcomm.analysis.lengths import Lengths, has_weight_classes
from fishcomm.engine.result import Result
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.charts.species import ALL_SPECIES, ChartedSpecies
from fishcomm.report.plots import amounts, style
from fishcomm.report.plots.by_size import CAUSE_LABELS
from fishcomm.report.plots.by_weight import RESOURCE_WEIGHT_RATIO, SPECTRA
from fishcomm.report.units import ARBITRARY, as_drawn, plot_unit, with_unit
from fishcomm.support.arrays import Floats

MAX_AGE = 20.0  # years, of the growth curves


def size_axis(result: Result) -> dict[str, Any]:
    """The keywords of a chart whose x axis is the size of a fish."""
    by_weight = has_weight_classes(result)
    return {"x_label": "Weight (g)" if by_weight else "Length (cm)", "log_x": by_weight}


def length_spectrum(result: Result) -> Chart:
    lengths, numbers, settings = Lengths.of(result), result.array("numbers")[-1], IndicatorSettings()
    indicators, x = indicator_arrays(result, settings, [len(result.array("year")) - 1]), lengths.midpoints
    slope, intercept, r2 = (indicators[f"spectrum_{name}"].data[0] for name in ("slope", "intercept", "r2"))
    species = ChartedSpecies.of(result, len(x))
    counts = {index: lengths.only([index]).by_class(numbers[[index]]) for index in species.labels}
    series = species.lines(x, {index: _positive(count / np.diff(lengths.edges)) for index, count in counts.items()})
    series.append(Series(ALL_SPECIES, x, _positive(indicators["spectrum"].data[0]), colour="black"))
    note = species.note
    if np.isfinite(slope):
        ends = np.array(settings.spectrum_range, dtype=float)
        series.append(Series("Fitted line", ends, np.exp(intercept + slope * ends), colour=style.OTHERS, dash=1))
        note = f"Its slope is {slope:.3g} per cm, and r² is {r2:.3f}. {note}"
    label = with_unit("number density", as_drawn(indicators["spectrum"], result).unit)
    return Chart(series=series, x_label="Length (cm)", y_label=label, log_y=True, note=note)


def weight_spectrum(result: Result, variable: str) -> Chart:
    (power, quantity, unit), weight, amount = SPECTRA[variable], result.community.grid.size, plot_unit(result)
    width, scale = result.array("size_upper") - result.array("size_lower"), amount.size**power
    density = result.array("numbers")[-1] * np.nan_to_num(result.array("weight")) ** power / width / scale
    species = ChartedSpecies.of(result, len(weight))
    series = species.lines(weight, _positive(density))
    series.append(Series(ALL_SPECIES, weight, _positive(density.sum(axis=0)), colour="black"))
    if "resource" in result:
        bins = result.array("resource_weight")
        densities = result.array("resource_numbers")[-1] * bins**power / result.array("resource_width") / scale
        shown = bins >= weight[0] / RESOURCE_WEIGHT_RATIO
        for name, values in zip(amounts.names_along(result, "resource"), densities, strict=True):
            series.append(species.series(name, bins[shown], _positive(values[shown])))
    label = with_unit(quantity, ARBITRARY if amount.name == ARBITRARY else unit)
    return Chart(series=series, y_label=label, log_y=True, note=species.note, **size_axis(result))


def mortality_by_cause(result: Result) -> Chart:
    """The mean over all fish of each size, and then a panel for each species."""
    classes = attrs.evolve(Lengths.of(result), uses_model_classes=has_weight_classes(result))
    sizes = result.community.grid.size if has_weight_classes(result) else classes.midpoints
    causes = amounts.names_along(result, "cause")
    species, series = ChartedSpecies.of(result, len(sizes) * len(causes)), []
    members = {ALL_SPECIES: list(range(len(species.names)))} | {label: [i] for i, label in species.labels.items()}
    for panel, indices in members.items():
        for cause, rate in zip(causes, mortality_at_length(result, classes, indices), strict=True):
            if (rate > 0).any():
                known = np.isfinite(rate)
                series.append(Series(CAUSE_LABELS.get(cause, cause), sizes[known], rate[known], panel=panel))
    return Chart(series=series, y_label="Mortality rate (1/yr)", note=species.note, **size_axis(result))


def growth_curves(result: Result) -> Chart:
    growth = growth_arrays(result, MAX_AGE)
    ages, length, observed = (growth[name].data[..., ::4] for name in ("age", "length", "observed_length"))
    species, has_curve = ChartedSpecies.of(result, 2 * len(ages)), np.asarray((observed > 0).any(axis=1))
    series = species.lines(ages, length, in_panels=species.would_tangle or bool(has_curve.any()))
    series += [
        Series("von Bertalanffy curve", ages, observed[index], panel=panel, colour=style.INK, dash=2)
        for index, panel in species.labels.items()
        if has_curve[index]
    ]
    return Chart(series=series, x_label="Age (yr)", y_label="Length (cm)", note=species.note)


def feeding_level(result: Result) -> Chart:
    return _along_classes(result, result.array("feeding_level"), "Feeding level")


def trophic_level(result: Result) -> Chart:
    levels = trophic_level_array(result, None, by_size=True)[0]
    return attrs.evolve(_along_classes(result, levels, "Trophic level"), from_zero=False)


def _along_classes(result: Result, values: Floats, label: str) -> Chart:
    sizes = result.community.grid.size
    species = ChartedSpecies.of(result, len(sizes))
    return Chart(series=species.lines(sizes, values), y_label=label, note=species.note, **size_axis(result))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
