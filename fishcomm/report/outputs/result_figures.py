"""Which figures a report shows. A new kind of result adds its entries to `FIGURES`."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.indicators import flow_rows
from fishcomm.analysis.lengths import has_weight_classes, is_size_structured
from fishcomm.analysis.summary import averaged_years
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.report.plots.by_size import indicator_through_time, mortality_at_size, size_spectrum
from fishcomm.report.plots.by_weight import diet_at_size, feeding_level, growth_curves, trophic_level, weight_spectrum
from fishcomm.report.plots.composition import size_group_shares, species_by_size, species_shares
from fishcomm.report.plots.fleets import catch_against_target, profit_through_time
from fishcomm.report.plots.life_history import habitat_through_year, life_history_panels, life_history_policy
from fishcomm.report.plots.removals import catch_by_fleet, diet
from fishcomm.report.plots.replacement import life_table_curves, replacement_curves
from fishcomm.report.plots.time_series import through_time
from fishcomm.report.plots.web import food_web

MAX_GROUPS = 20  # for a figure that names every size group
MAX_CLASSES = 2000  # for a figure that needs the food web between all age or size classes


@attrs.frozen
class Entry:
    """A figure of the report. It is drawn if the result has all `required_variables` and `is_relevant` is true."""

    section: str
    title: str
    caption: str
    required_variables: tuple[str, ...]
    draw: Callable[[Result], Figure]
    is_relevant: Callable[[Result], bool] = lambda result: True


def figures_for(result: Result) -> list[Entry]:
    return [
        entry
        for entry in FIGURES
        if all(name in result for name in entry.required_variables) and entry.is_relevant(result)
    ]


def _time_series(variable: str, title: str, caption: str) -> Entry:
    def is_relevant(result: Result) -> bool:
        values = result.variables[variable]
        return values.dims == ("year", "species") and len(values.data) > 1 and bool((values.data > 0).any())

    return Entry("Through time", title, caption, (variable,), partial(through_time, variable=variable), is_relevant)


def _largest_by_biomass(result: Result) -> str:
    result = every_year(result)
    heaviest = np.argmax(result.array("biomass")[averaged_years(result)].mean(axis=0))
    return str(result.array("species")[heaviest])


def _has_length_classes(result: Result) -> bool:
    return is_size_structured(result) and not has_weight_classes(result)


def _has_run(result: Result) -> bool:
    return bool(flow_rows(result))


def _has_few_size_groups(result: Result) -> bool:
    return len(result.array("size_group")) <= MAX_GROUPS


def _indicator(name: str, title: str, caption: str, applies: Callable[[Result], bool] = _has_length_classes) -> Entry:
    def is_relevant(result: Result) -> bool:
        return applies(result) and len(result.array("year")) > 1

    return Entry(
        "Indicators", title, caption, COMMUNITY_VARIABLES, partial(indicator_through_time, name=name), is_relevant
    )


def _replacement(title: str, caption: str, draw: Callable[[Result], Figure]) -> Entry:
    return Entry("Replacement", title, caption, ("net_reproductive_rate",), draw)


def _life_history(title: str, caption: str, draw: Callable[[Result], Figure]) -> Entry:
    return Entry("Life history", title, caption, ("policy",), draw)


COMMUNITY_VARIABLES = ("year", "numbers")
FIGURES = [
    _life_history("Through life", "Means over the fish that are alive at each age.", life_history_panels),
    _life_history(
        "Habitat through the year",
        "The survivors' mean habitat, numbered in the environment's order. Each year of life starts at its dot.",
        habitat_through_year,
    ),
    _life_history(
        "Policy",
        "The optimal decisions of a fish in full condition that carries no batch of eggs.",
        life_history_policy,
    ),
    _replacement(
        "Net reproductive rate", "The expected lifetime egg production per egg, for each species.", replacement_curves
    ),
    _replacement(
        "Recruits per SSB",
        "The survivors at age 1 divided by their lifetime SSB without fishing, on a log scale.",
        partial(replacement_curves, variable="recruits_per_ssb", log=True),
    ),
    _replacement("Natural mortality", "From first feeding, for a few of the species.", life_table_curves),
    _replacement(
        "Survival", "The proportion of eggs that reach each length.", partial(life_table_curves, variable="survivors")
    ),
    _time_series("abundance", "Abundance", "The number of fish of each species as each year starts, on a log scale."),
    _time_series("biomass", "Biomass", "The weight of each species as each year starts, on a log scale."),
    _time_series("ssb", "Spawning stock biomass", "The weight of each species' mature fish, on a log scale."),
    _time_series("catch", "Catch", "The weight of each species that the fleets take during each year."),
    *(
        attrs.evolve(_time_series(name, name.capitalize(), caption), required_variables=(name, f"fleet_{name}"))
        for name, caption in (
            ("landings", "The weight of each species that the fleets land during each year."),
            ("discards", "The weight of each species that the fleets discard during each year, dead or alive."),
        )
    ),
    Entry(
        "Through time",
        "Catch against quota",
        "The catch of each species by the fleets that have a quota or a given catch for it.",
        ("target_catch",),
        catch_against_target,
        lambda result: len(result.array("year")) > 2 and bool((result.array("target_catch") > 0).any()),
    ),
    Entry(
        "Through time",
        "Profit",
        "The value of each fleet's landings, less the cost of its effort.",
        ("profit",),
        profit_through_time,
        lambda result: len(result.array("year")) > 2,
    ),
    _indicator("spectrum_slope", "Spectrum slope", "The slope of ln fish per cm on length, from 20 to 100 cm."),
    _indicator(
        "large_fish_indicator", "Large fish indicator", "The proportion of the biomass in fish of 40 cm or more."
    ),
    _indicator("mean_maximum_length", "Mean maximum length", "The species' mean L∞, weighted by biomass."),
    _indicator("typical_length", "Typical length", "The geometric mean length, weighted by biomass."),
    *(
        _indicator(name, title, f"{caption}, among fish of 10 to 5,000 g.", has_weight_classes)
        for name, title, caption in (
            ("biomass_spectrum_slope", "Spectrum slope", "The slope of ln biomass density on ln weight"),
            ("large_fish_proportion", "Large fish proportion", "The proportion of the biomass in fish over 500 g"),
            ("mean_weight_in_range", "Mean weight", "Biomass divided by numbers"),
            ("mean_winf_by_biomass", "Mean maximum weight", "The species' mean W∞, weighted by biomass"),
        )
    ),
    *(
        Entry(
            "By size",
            title,
            "The final state, on log axes.",
            COMMUNITY_VARIABLES,
            partial(weight_spectrum, variable=variable),
            has_weight_classes,
        )
        for variable, title in (("biomass", "Biomass spectrum"), ("abundance", "Number spectrum"))
    ),
    Entry(
        "By size",
        "Size spectrum",
        "The final state on a log scale, with the line fitted from 20 to 100 cm.",
        COMMUNITY_VARIABLES,
        size_spectrum,
        _has_length_classes,
    ),
    Entry(
        "By size",
        "Mortality at size",
        "Mortality by cause in the last step, averaged over the fish of each size. It jumps at each maximum size.",
        (*COMMUNITY_VARIABLES, "mortality"),
        mortality_at_size,
        is_size_structured,
    ),
    Entry(
        "By size",
        "Predation mortality (M2)",
        "Each species' M2 in the last time step.",
        (*COMMUNITY_VARIABLES, "mortality"),
        partial(mortality_at_size, cause="predation"),
        lambda result: is_size_structured(result) and bool((result.array("eaten") > 0).any()),
    ),
    Entry(
        "By size",
        "Growth curves",
        "Length at age, if the last step's growth rates held for life.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        growth_curves,
        _has_run,
    ),
    Entry(
        "By size",
        "Feeding level",
        "Consumption as a proportion of maximum consumption, in the last time step.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        feeding_level,
        _has_run,
    ),
    Entry(
        "Composition",
        "Catch by fleet",
        "Each species' catch in the last year, by the fleet that took it.",
        (*COMMUNITY_VARIABLES, "fleet_catch"),
        catch_by_fleet,
        lambda result: bool((result.array("fleet_catch") > 0).any()),
    ),
    Entry(
        "Composition",
        "Species composition",
        "Each species' proportion of all fish, by number.",
        COMMUNITY_VARIABLES,
        species_shares,
        lambda result: "feeding_level" not in result,
    ),
    Entry(
        "Composition",
        "Species composition",
        "Each species' proportion of the biomass of fish.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        partial(species_shares, variable="biomass"),
    ),
    Entry(
        "Composition",
        "Size composition",
        "Each size group's proportion of all fish, by number, from the smallest group to the largest.",
        COMMUNITY_VARIABLES,
        size_group_shares,
        _has_few_size_groups,
    ),
    Entry(
        "Composition",
        "The species with most biomass, by size",
        "Its mean, minimum and maximum abundance in each size group, on a log scale, and each group's proportion.",
        COMMUNITY_VARIABLES,
        lambda result: species_by_size(result, _largest_by_biomass(result)),
        _has_few_size_groups,
    ),
    *(
        Entry(
            "Food web",
            f"Food web by {level}",
            "Wider arrows carry more prey, and larger circles hold more biomass. "
            "Food other than fish is assumed to lie at trophic level 2.",
            (*COMMUNITY_VARIABLES, "eaten"),
            partial(food_web, level=level),
            is_relevant,
        )
        for level, is_relevant in (("size group", _has_few_size_groups), ("species", lambda result: True))
    ),
    Entry(
        "Food web",
        "Diet",
        "A bar for each predator, divided among the fish and resources that it ate in the last year. "
        "Other food is left out.",
        (*COMMUNITY_VARIABLES, "eaten"),
        diet,
        lambda result: is_size_structured(result) and (bool((result.array("eaten") > 0).any()) or "resource" in result),
    ),
    Entry(
        "Food web",
        "Diet by size",
        "What the largest species eats in the final state, as it grows.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        lambda result: diet_at_size(result, str(result.array("species")[result.array("asymptotic_weight").argmax()])),
    ),
    Entry(
        "Food web",
        "Trophic level by size",
        "From the last year's diets. Resources are assumed to lie at level 2.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        trophic_level,
        lambda result: int((result.array("size_group_index") >= 0).sum()) <= MAX_CLASSES,
    ),
]
