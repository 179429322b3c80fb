"""The numbers that the page shows of one result, in the units in which it shows them."""

from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.analysis.diet import prey_names
from fishcomm.analysis.food_web import yearly_flows
from fishcomm.analysis.growth_curves import growth_arrays
from fishcomm.analysis.indicators import final_indicators, last_flow_row
from fishcomm.analysis.lengths import Lengths, has_weight_classes, is_size_structured
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.tables.summary import HEADLINE_INDICATORS, WEIGHT_INDICATORS
from fishcomm.report.units import ARBITRARY, as_drawn, has_arbitrary_units, plot_unit
from fishcomm.support.arrays import Floats

MAX_AGE = 20.0  # years, on a growth curve
TOTALS = ("total_biomass", "total_ssb", "total_catch")


@attrs.frozen(eq=False)
class Curves:
    """One curve for each species, as `y[species, point]`, and the labels of the axes."""

    x: Floats
    y: Floats
    x_label: str
    y_label: str


@attrs.frozen(eq=False)
class View:
    """What is drawn of a community's result.

    Attributes
    ----------
    amounts : mapping
        "biomass" at the end and "yield" in the last whole year, by species. Yield is the catch that is landed.
    histories : mapping
        The same two through time. An equilibrium has one year.
    diet : array
        The percentage by weight of each of `prey` in each species' food, as `[predator, prey]`.
    """

    amounts: Mapping[str, Floats]
    histories: Mapping[str, Curves]
    spectrum: Curves
    growth: Curves
    prey: list[str]
    diet: Floats
    indicators: Mapping[str, Variable]

    @staticmethod
    def of(result: Result) -> "View":
        yearly, unit = every_year(result), plot_unit(result)
        years, biomass, landings = yearly.array("year"), yearly.array("biomass"), yearly.array("landings")
        eaten = yearly_flows(result, None).eaten[: biomass.shape[1]]
        totals = eaten.sum(axis=1, keepdims=True)
        indicators = final_indicators(result)
        shown = WEIGHT_INDICATORS if has_weight_classes(result) else HEADLINE_INDICATORS
        return View(
            amounts={"biomass": biomass[-1] / unit.size, "yield": landings[last_flow_row(yearly)] / unit.size},
            histories={
                "biomass": Curves(years, biomass.T / unit.size, "Year", unit.label("Biomass")),
                "yield": Curves(years, landings.T / unit.size, "Year", unit.per_year.label("Yield")),
            },
            spectrum=_spectrum(result),
            growth=_growth(result),
            prey=prey_names(result),
            diet=np.divide(100 * eaten, totals, out=np.zeros_like(eaten), where=totals > 0),
            indicators={name: as_drawn(indicators[name], result) for name in (*TOTALS, *shown)},
        )


def _spectrum(result: Result) -> Curves:
    """The final number density, per g in weight classes and otherwise per cm."""
    numbers, note = result.array("numbers")[-1], f" ({ARBITRARY})" * has_arbitrary_units(result)
    if has_weight_classes(result):
        width = result.array("size_upper") - result.array("size_lower")
        return Curves(result.community.grid.size, numbers / width, "Weight (g)", f"Fish per g{note}")
    lengths = Lengths.of(result)
    by_class = np.array([lengths.only([index]).by_class(numbers[[index]]) for index in range(len(numbers))])
    return Curves(lengths.midpoints, by_class / np.diff(lengths.edges), "Length (cm)", f"Fish per cm{note}")


def _growth(result: Result) -> Curves:
    """Length at age: from the last growth rates in size classes, and as it is given in age classes."""
    if not is_size_structured(result):
        return Curves(result.array("stage"), result.array("length"), "Age class", "Length (cm)")
    if "growth_rate" not in result or np.isnan(result.array("growth_rate")).all():
        return Curves(np.empty(0), np.empty((len(result.array("species")), 0)), "Age (yr)", "Length (cm)")
    curves = growth_arrays(result, MAX_AGE)
    return Curves(curves["age"].data, curves["length"].data, "Age (yr)", "Length (cm)")
