"""Which figures a report shows. A new kind of result adds its entries to `FIGURES`."""

from collections.abc import Callable
from functools import partial

import attrs
from matplotlib.figure import Figure

from fishcomm.analysis.indicators import flow_rows, last_flow_row
from fishcomm.analysis.lengths import has_weight_classes, is_size_structured
from fishcomm.engine.result import Result
from fishcomm.report.charts import by_size, food_web, life_cycle, stocks
from fishcomm.report.charts.chart import Chart
from fishcomm.report.plots.life_history import life_history_policy

MAX_GROUPS = 20  # for a figure that names every size group
MAX_CLASSES = 2000  # for a figure that needs the food web between all age or size classes


@attrs.frozen
class Entry:
    """A figure of the report. It is drawn if the result has all `required_variables` and `is_relevant` is true."""

    section: str
    title: str
    caption: str
    required_variables: tuple[str, ...]
    draw: Callable[[Result], Chart | Figure]
    is_relevant: Callable[[Result], bool] = lambda result: True


def figures_for(result: Result) -> list[Entry]:
    return [
        entry
        for entry in FIGURES
        if all(name in result for name in entry.required_variables) and entry.is_relevant(result)
    ]


def _by_species(variable: str, title: str, caption: str) -> Entry:
    def is_relevant(result: Result) -> bool:
        values = result.variables[variable]
        return values.dims == ("year", "species") and bool((values.data > 0).any())

    return Entry("Stocks", title, caption, (variable,), partial(stocks.by_species, variable=variable), is_relevant)


def _has_length_classes(result: Result) -> bool:
    return is_size_structured(result) and not has_weight_classes(result)


def _has_run(result: Result) -> bool:
    return bool(flow_rows(result))


def _has_predation(result: Result) -> bool:
    """Whether any fish was eaten in the last year that was run."""
    return _has_run(result) and bool((result.array("eaten")[last_flow_row(result)] > 0).any())


def _has_diets(result: Result) -> bool:
    return _has_predation(result) or ("resource" in result and _has_run(result))


def _has_few_size_groups(result: Result) -> bool:
    return len(result.array("size_group")) <= MAX_GROUPS


def _indicator(name: str, title: str, caption: str, applies: Callable[[Result], bool] = _has_length_classes) -> Entry:
    def is_relevant(result: Result) -> bool:
        return applies(result) and len(result.array("year")) > 1

    return Entry("Indicators", title, caption, COMMUNITY_VARIABLES, partial(stocks.indicator, name=name), is_relevant)


def _replacement(title: str, caption: str, draw: Callable[[Result], Chart | Figure]) -> Entry:
    return Entry("Replacement", title, caption, ("net_reproductive_rate",), draw)


def _life_history(title: str, caption: str, draw: Callable[[Result], Chart | Figure]) -> Entry:
    return Entry("Life history", title, caption, ("policy",), draw)


COMMUNITY_VARIABLES = ("year", "numbers")
FIGURES = [
    _life_history("Through life", "Means over the fish that are alive at each age.", life_cycle.through_life),
    _life_history(
        "Habitat through life",
        "The survivors' mean habitat, numbered in the environment's order.",
        life_cycle.habitat_through_life,
    ),
    _life_history(
        "Policy",
        "The optimal decisions of a fish in full condition that carries no batch of eggs.",
        life_history_policy,
    ),
    _replacement(
        "Net reproductive rate",
        "The expected lifetime egg production per egg, for each species.",
        partial(life_cycle.against_asymptotic_length, variable="net_reproductive_rate", label="R"),
    ),
    _replacement(
        "Recruits per SSB",
        "The survivors at age 1 divided by their lifetime SSB without fishing.",
        partial(life_cycle.against_asymptotic_length, variable="recruits_per_ssb", label="Recruits per SSB (1/g)"),
    ),
    _replacement(
        "Natural mortality",
        "From first feeding, on log axes.",
        partial(life_cycle.life_table, variable="natural_mortality", label="Natural mortality (1/yr)"),
    ),
    _replacement(
        "Survival",
        "The proportion of eggs that reach each length, on log axes.",
        partial(life_cycle.life_table, variable="survivors", label="Survivors per egg"),
    ),
    _by_species("biomass", "Biomass", "The weight of each species as the year starts."),
    _by_species("ssb", "Spawning stock biomass", "The weight of each species' mature fish."),
    _by_species("abundance", "Abundance", "The number of fish of each species as the year starts."),
    _by_species("catch", "Catch", "The weight of each species that the fleets take during the year."),
    *(
        attrs.evolve(_by_species(name, name.capitalize(), caption), required_variables=(name, f"fleet_{name}"))
        for name, caption in (
            ("landings", "The weight of each species that the fleets land during the year."),
            ("discards", "The weight of each species that the fleets discard during the year, dead or alive."),
        )
    ),
    Entry(
        "Stocks",
        "Catch against quota",
        "The catch of each species by the fleets that have a quota or a given catch for it.",
        ("target_catch",),
        stocks.catch_against_target,
        lambda result: len(result.array("year")) > 2 and bool((result.array("target_catch") > 0).any()),
    ),
    Entry(
        "Stocks",
        "Profit",
        "The value of each fleet's landings, less the cost of its effort.",
        ("profit",),
        stocks.profit,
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
            partial(by_size.weight_spectrum, variable=variable),
            has_weight_classes,
        )
        for variable, title in (("biomass", "Biomass spectrum"), ("abundance", "Number spectrum"))
    ),
    Entry(
        "By size",
        "Size spectrum",
        "The final state on a log scale, with the line fitted from 20 to 100 cm.",
        COMMUNITY_VARIABLES,
        by_size.length_spectrum,
        _has_length_classes,
    ),
    Entry(
        "By size",
        "Mortality at size",
        "Mortality by cause in the last time step. The mean over all species jumps at each one's maximum size.",
        (*COMMUNITY_VARIABLES, "mortality"),
        by_size.mortality_by_cause,
        lambda result: is_size_structured(result) and bool((result.array("mortality") > 0).any()),
    ),
    Entry(
        "By size",
        "Growth curves",
        "Length at age, if the last step's growth rates held for life.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        by_size.growth_curves,
        _has_run,
    ),
    Entry(
        "By size",
        "Feeding level",
        "Consumption as a proportion of maximum consumption, in the last time step.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        by_size.feeding_level,
        _has_run,
    ),
    Entry(
        "Composition",
        "Catch by fleet",
        "Each species' catch in the last year, by the fleet that took it.",
        (*COMMUNITY_VARIABLES, "fleet_catch"),
        stocks.catch_by_fleet,
        lambda result: _has_run(result) and bool((result.array("fleet_catch")[last_flow_row(result)] > 0).any()),
    ),
    Entry(
        "Composition",
        "Species composition",
        "Each species' proportion of all fish, by number.",
        COMMUNITY_VARIABLES,
        partial(stocks.species_shares, variable="abundance"),
        lambda result: "feeding_level" not in result,
    ),
    Entry(
        "Composition",
        "Species composition",
        "Each species' proportion of the biomass of fish.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        partial(stocks.species_shares, variable="biomass"),
    ),
    Entry(
        "Composition",
        "Size composition",
        "Each size group's proportion of the fish, by number.",
        COMMUNITY_VARIABLES,
        stocks.size_shares,
        _has_few_size_groups,
    ),
    *(
        Entry(
            "Food web",
            f"Food web by {level}",
            "Each line has the predator's colour, and is wider if more was eaten in the last year. "
            f"Choose a {level} to see its prey and predators; until then the 60 widest lines are drawn. "
            f"Cannibalism is left out, as are links under {food_web.WEAK_LINK:.0%} of both the predator's diet and "
            "the prey's losses. Food other than fish is assumed to lie at trophic level 2.",
            (*COMMUNITY_VARIABLES, "eaten"),
            partial(food_web.web, level=level),
            is_relevant,
        )
        for level, is_relevant in (("species", lambda result: True), ("size group", _has_few_size_groups))
    ),
    Entry(
        "Food web",
        "Diet",
        "Darker cells are more of the fish and resources that a predator ate in the last year. Other food is left out.",
        (*COMMUNITY_VARIABLES, "eaten"),
        food_web.diets,
        _has_diets,
    ),
    Entry(
        "Food web",
        "Prey size",
        "Darker cells are more of the fish that predators of a size ate in the last year.",
        (*COMMUNITY_VARIABLES, "eaten"),
        food_web.sizes_eaten,
        lambda result: is_size_structured(result) and _has_predation(result),
    ),
    Entry(
        "Food web",
        "Trophic level by size",
        "From the last year's diets. Resources are assumed to lie at level 2.",
        (*COMMUNITY_VARIABLES, "feeding_level"),
        by_size.trophic_level,
        lambda result: int((result.array("size_group_index") >= 0).sum()) <= MAX_CLASSES,
    ),
    Entry(
        "Food web",
        "Diet by size",
        "The fish and resources that each predator eats as it grows, in the final state.",
        (*COMMUNITY_VARIABLES, "eaten"),
        food_web.diet_by_size,
        _has_diets,
    ),
]
