"""Which figures a report shows. A new kind of result adds its entries to `FIGURES`."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.lengths import staged_by_size
from fishcomm.analysis.summary import averaged_years
from fishcomm.engine.result import Result
from fishcomm.report.by_size import indicator_through_time, mortality_at_size, size_spectrum
from fishcomm.report.life_history_plots import habitat_through_year, life_history_panels, life_history_policy
from fishcomm.report.removals import catch_by_fleet, diet
from fishcomm.report.replacement_plots import life_table_curves, replacement_curves
from fishcomm.report.shares import size_group_shares, species_by_size, species_shares
from fishcomm.report.time_series import through_time
from fishcomm.report.web import food_web

MOST_GROUPS = 20  # for a figure that names every size group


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


def _few_groups(result: Result) -> bool:
    return len(result.array("size_group")) <= MOST_GROUPS


def _indicator(name: str, title: str, caption: str) -> Entry:
    def wanted(result: Result) -> bool:
        return staged_by_size(result) and len(result.array("year")) > 1

    return Entry("Indicators", title, caption, COMMUNITY, partial(indicator_through_time, name=name), wanted)


def _replacement(title: str, caption: str, draw: Callable[[Result], Figure]) -> Entry:
    return Entry("Replacement", title, caption, ("net_reproductive_rate",), draw)


def _life_history(title: str, caption: str, draw: Callable[[Result], Figure]) -> Entry:
    return Entry("Life history", title, caption, ("policy",), draw)


COMMUNITY = ("year", "numbers")
FIGURES = [
    _life_history("Through life", "Means over the fish that are alive at each age.", life_history_panels),
    _life_history(
        "Habitat through the year",
        "The survivors' mean habitat, numbered in the environment's order. Each year of life starts at its dot.",
        habitat_through_year,
    ),
    _life_history("Policy", "The best choices of a fish in full condition that has no batch.", life_history_policy),
    _replacement("Net reproductive rate", "The eggs that one egg leads to, for each species.", replacement_curves),
    _replacement(
        "Recruits per SSB",
        "The survivors at age 1 over their lifetime SSB without fishing, on a log scale.",
        partial(replacement_curves, variable="recruits_per_ssb", log=True),
    ),
    _replacement("Natural mortality", "From first feeding, for a few of the species.", life_table_curves),
    _replacement(
        "Survival", "The share of eggs that reach each length.", partial(life_table_curves, variable="survivors")
    ),
    _changing("abundance", "Abundance", "The number of fish of each species as each year starts, on a log scale."),
    _changing("biomass", "Biomass", "The weight of each species as each year starts, on a log scale."),
    _changing("ssb", "Spawning stock biomass", "The weight of each species' mature fish, on a log scale."),
    _changing("catch", "Catch", "The weight of each species that the fleets take during each year."),
    _indicator("spectrum_slope", "Spectrum slope", "The slope of ln fish per cm on length, from 20 to 100 cm."),
    _indicator("large_fish_indicator", "Large fish indicator", "The share of the biomass in fish of 40 cm or more."),
    _indicator("mean_maximum_length", "Mean maximum length", "The species' mean L∞, weighted by biomass."),
    _indicator("typical_length", "Typical length", "The geometric mean length, weighted by biomass."),
    Entry(
        "By size",
        "Size spectrum",
        "The final state on a log scale, with the line fitted from 20 to 100 cm.",
        COMMUNITY,
        size_spectrum,
        staged_by_size,
    ),
    Entry(
        "By size",
        "Mortality at size",
        "The last step's mortality by cause, as a mean over the fish of each length.",
        (*COMMUNITY, "mortality"),
        mortality_at_size,
        staged_by_size,
    ),
    Entry(
        "Composition",
        "Catch by fleet",
        "Each species' catch in the last year, by the fleet that took it.",
        (*COMMUNITY, "fleet_catch"),
        catch_by_fleet,
        lambda result: bool((result.array("fleet_catch") > 0).any()),
    ),
    Entry("Composition", "Shares by species", "Each species' share of all fish, by number.", COMMUNITY, species_shares),
    Entry(
        "Composition",
        "Shares by size group",
        "Each size group's share of all fish, by number, from the smallest group to the largest.",
        COMMUNITY,
        size_group_shares,
        _few_groups,
    ),
    Entry(
        "Composition",
        "The species with most biomass, by size",
        "Its mean, least and greatest abundance in each size group, on a log scale, and each group's share.",
        COMMUNITY,
        _heaviest_by_size,
        _few_groups,
    ),
    *(
        Entry(
            "Food web",
            f"Food web by {level}",
            "Wider arrows carry more prey, and larger circles hold more biomass. "
            "Food other than fish is assumed to lie at trophic level 2.",
            (*COMMUNITY, "eaten"),
            partial(food_web, level=level),
            wanted,
        )
        for level, wanted in (("size group", _few_groups), ("species", lambda result: True))
    ),
    Entry(
        "Food web",
        "Diet",
        "A bar for each predator, divided among the fish that it ate in the last year. Other food is left out.",
        (*COMMUNITY, "eaten"),
        diet,
        lambda result: staged_by_size(result) and bool((result.array("eaten") > 0).any()),
    ),
]
