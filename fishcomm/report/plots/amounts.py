"""Abundance, biomass and catch from a result, summed and scaled for plotting."""

import numpy as np

from fishcomm.analysis.summary import averaged_years
from fishcomm.engine.result import Result
from fishcomm.report.units import as_drawn, plot_unit
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError, unknown


def names_along(result: Result, dimension: str) -> list[str]:
    return [str(name) for name in result.array(dimension)]


def by_species(result: Result, variable: str) -> Floats:
    """Return a variable as an array `[year, species]`, with weights in display units."""
    valid_names = [name for name, stored in result.variables.items() if stored.dims == ("year", "species")]
    if variable not in valid_names:
        raise unknown("variable by year and species called", variable, valid_names)
    return as_drawn(result.variables[variable], result).data


def by_size_group(result: Result, variable: str, species: list[int]) -> Floats:
    """Return an array `[year, size group]` summed over the `species` indices, with weights in display units."""
    factors = {"abundance": (), "biomass": ("weight",), "ssb": ("weight", "maturity")}
    if variable not in factors:
        raise unknown("variable by size group called", variable, factors)
    numbers, group = result.array("numbers"), result.array("size_group_index")
    totals = np.zeros((len(numbers), len(result.array("size_group"))))
    for index in species:
        class_exists = group[index] >= 0
        amount_per_fish = np.prod([result.array(name)[index, class_exists] for name in factors[variable]], axis=0)
        np.add.at(totals.T, group[index, class_exists], (numbers[:, index, class_exists] * amount_per_fish).T)
    return totals if variable == "abundance" else totals / plot_unit(result).size


def years_to_average(result: Result, values: Floats) -> tuple[Flags, str]:
    """The averaging years in which `values[year, ...]` is known, and a phrase that describes them."""
    year_mask = averaged_years(result) & ~np.isnan(values).any(axis=1)
    years = result.array("year")[year_mask]
    if not len(years):
        raise InputError("None of the averaged years was run, so there is no mean. Run at least one more year.")
    if "steady_state" in result.findings:
        return year_mask, "equilibrium"
    which = "years" if len(years) > years[-1] - years[0] else "the saved years from"
    return year_mask, f"year {years[0]}" if len(years) == 1 else f"mean of {which} {years[0]} to {years[-1]}"


def percentages(amounts: Floats) -> Floats:
    """Each amount as a percentage of their sum, or all 0 if the sum is 0."""
    return 100 * (amounts / (amounts.sum() or 1.0))


def meaning_of(result: Result, variable: str) -> str:
    return result.variables[variable].meaning or variable
