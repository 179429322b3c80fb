"""Which figures a report shows. A new kind of result adds its entries to `FIGURES`."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.summary import averaged_years
from fishcomm.engine.result import Result
from fishcomm.report.shares import size_group_shares, species_by_size, species_shares
from fishcomm.report.time_series import through_time
from fishcomm.report.web import food_web


@attrs.frozen
class Entry:
    """A figure for any result that has the variables in `needs`, and for which it is `wanted`."""

    section: str
    title: str
    caption: str
    needs: tuple[str, ...]
    draw: Callable[[Result], Figure]
    wanted: Callable[[Result], bool] = lambda result: True


def figures_for(result: Result) -> list[Entry]:
    return [entry for entry in FIGURES if all(name in result for name in entry.needs) and entry.wanted(result)]


def _changing(variable: str, title: str, caption: str) -> Entry:
    def wanted(result: Result) -> bool:
        values = result.variables[variable]
        return values.dims == ("year", "species") and len(values.data) > 1 and bool((values.data > 0).any())

    return Entry("Through time", title, caption, (variable,), partial(through_time, variable=variable), wanted)


def _heaviest_by_size(result: Result) -> Figure:
    heaviest = np.argmax(result.array("biomass")[averaged_years(result)].mean(axis=0))
    return species_by_size(result, str(result.array("species")[heaviest]))


COMMUNITY = ("year", "numbers")
FIGURES = [
    _changing("abundance", "Abundance", "The number of fish of each species as each year starts, on a log scale."),
    _changing("biomass", "Biomass", "The weight of each species as each year starts, on a log scale."),
    _changing("ssb", "Spawning stock biomass", "The weight of each species' mature fish, on a log scale."),
    _changing("catch", "Catch", "The weight of each species that the fleets take during each year."),
    Entry("Composition", "Shares by species", "Each species' share of all fish, by number.", COMMUNITY, species_shares),
    Entry(
        "Composition",
        "Shares by size group",
        "Each size group's share of all fish, by number, from the smallest group to the largest.",
        COMMUNITY,
        size_group_shares,
    ),
    Entry(
        "Composition",
        "The species with most biomass, by size",
        "Its mean, least and greatest abundance in each size group, on a log scale, and each group's share.",
        COMMUNITY,
        _heaviest_by_size,
    ),
    *(
        Entry(
            "Food web",
            f"Food web by {level}",
            "Wider arrows carry more prey, and larger circles hold more biomass. "
            "Food other than fish is assumed to lie at trophic level 2.",
            (*COMMUNITY, "eaten"),
            partial(food_web, level=level),
        )
        for level in ("size group", "species")
    ),
]
