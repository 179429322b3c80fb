"""The realised food web of one year: the biomass flows from prey to predators, and trophic levels."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.external_foods import external_biomass, external_food_names, external_intake
from fishcomm.analysis.indicators import last_flow_row
from fishcomm.analysis.predation_attribution import predators_of, processes_applied_by, report_unattributed
from fishcomm.community.graph import nodes_at
from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.predation import PredationTerms
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start, model_at, require_community
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import POSITIVE
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import networkx as nx

PETERS_COEFFICIENT, PETERS_EXPONENT = 3.504, 0.82  # Peters' ration, as in Martínez Murillo 2001


@attrs.frozen
class Flows:
    """One year's consumption, in g. Every axis runs along `nodes`."""

    year: int
    nodes: dict[Hashable, dict[str, Any]]
    biomass: Floats  # as the year starts
    eaten: Floats  # [predator, prey]
    other_food: Floats
    resources: int = 0  # the number of nodes, at the end, that are resources or external foods


@python_arguments
def food_web(
    result: Result, year: int | None = None, level: str = "species", *, other_food_level: float = 2.0
) -> "nx.DiGraph[Any]":
    r"""Build the realised food web of one year, with its biomass flows and trophic levels.

    With $p_{ij}$ the proportion of prey $j$ in the diet of predator $i$, the trophic levels $T$ solve

    $$
    T_i = 1 + \sum_j p_{ij} T_j.
    $$

    Each resource is a node too, at `other_food_level`, and so is each food from outside the size spectrum, such as
    `Carrion`. Other food is at that level as well. In each time step, it is
    the surviving fish's ration minus the prey fish that they ate. Fish with food-dependent growth eat no other food.
    If no process gives a ration, Peters' $3.504 w^{0.82}$ g a year is assumed, for a weight $w$ in g.

    Parameters
    ----------
    result : Result
        The result of running a community.
    year : int, optional
        A saved year. By default the last that was completed.
    level : {"species", "size group", "cohort"}
        What a node is. A "cohort" is one age or size class of one species.
    other_food_level : float
        The trophic level of resources and other food.

    Returns
    -------
    networkx.DiGraph
        Edges lead from predator to prey, and have the year's `flow` in g. Nodes have their `biomass` at the start of
        the year and the `other_food` eaten, in g, and a `trophic_level`, which is NaN where there are no fish.
        The biomass of `ExternalFood` is NaN too.

    References
    ----------
    Peters' ration is as given by Martínez Murillo (2001).

    Examples
    --------
    >>> import fishcomm as fc
    >>> web = fc.food_web(fc.load_scenario("newfoundland", {"years": 5}).run())
    >>> round(web.nodes["Gm"]["trophic_level"], 1)  # cod
    3.0
    """
    import networkx as nx  # slow to import, and a report can do without

    POSITIVE.check("other_food_level", other_food_level)
    flows = yearly_flows(result, year, level)
    levels = trophic_levels(flows, other_food_level)
    graph: nx.DiGraph[Any] = nx.DiGraph(level=level, year=flows.year)
    for index, (node, attributes) in enumerate(flows.nodes.items()):
        graph.add_node(
            node,
            **attributes,
            biomass=float(flows.biomass[index]),
            other_food=float(flows.other_food[index]),
            trophic_level=float(levels[index]),
        )
    names = list(flows.nodes)
    graph.add_edges_from(
        (names[predator], names[prey], {"flow": float(flows.eaten[predator, prey])})
        for predator, prey in np.argwhere(flows.eaten > 0)
    )
    return graph


def yearly_flows(result: Result, year: int | None = None, level: str = "species") -> Flows:
    """Replay a year from its saved state, and attribute each time step's predation deaths to the predators."""
    require_community(result, "to draw a food web from")
    start = Start(result, _last_year_run(result) if year is None else year)
    nodes, node_indices = nodes_at(result.community, level)
    model = model_at(start)
    layout = model.layout
    node_of = np.full(layout.shape, -1)
    node_of[layout.live] = node_indices

    fish, resource_weights = len(nodes), result.community.resource_grid.weight
    for resource in result.community.resources:
        nodes[resource.name + " (resource)" * (resource.name in nodes)] = {"resource": True}
    first_external = len(nodes)
    nodes |= {name: {"resource": True} for name in external_food_names(result)}
    biomass = _by_node(model.numbers * layout.weight, node_of, len(nodes))
    biomass[fish:] = [*model.resource @ resource_weights, *external_biomass(model)]
    eaten, other_food = np.zeros((len(nodes), len(nodes))), np.zeros(layout.shape)
    unattributed: dict[str, float] = {}
    for kills, numbers, survivors, resources in _predation_by_step(model, unattributed):
        for column, intake in enumerate(external_intake(model), start=first_external):
            eaten[:, column] += _by_node(intake * numbers, node_of, len(nodes)) / model.clock.steps_per_year
        ration_deficit = survivors * _ration([terms for terms, _ in kills], layout.weight) / model.clock.steps_per_year
        for terms, killed in kills:
            ration_deficit -= _attribute_to_predators(terms, killed, node_of, eaten)
            for row, grazed in enumerate(_grazed(terms, resources * resource_weights), start=fish):
                eaten[:, row] += _by_node(grazed, node_of, len(nodes)) / model.clock.steps_per_year
        if not any("intake" in active.process.writes and active.out.predation for active in model.active):
            other_food += np.maximum(ration_deficit, 0.0)
    _check_replay(start, model)
    report_unattributed(unattributed, model)
    other = _by_node(other_food, node_of, len(nodes))
    return Flows(model.clock.year, nodes, biomass, eaten, other, len(nodes) - fish)


def trophic_levels(flows: Flows, other_food_level: float = 2.0) -> Floats:
    """Return each node's trophic level, which is 1 plus the mean level of its food, by solving one linear system.

    A level is NaN where there are no fish. It is also NaN where some of the food comes from a closed cycle of nodes
    that eat only each other, as the system then has no solution.
    """
    food = flows.eaten.sum(axis=1) + flows.other_food
    diet = flows.eaten / np.where(food > 0, food, 1.0)[:, None]
    other = np.divide(flows.other_food, food, out=np.ones_like(food), where=food > 0)
    solvable = ~_with_their_predators(~_with_their_predators(other > 0, diet), diet)
    levels = np.full(len(food), np.nan)
    is_fish = np.arange(len(food)) < len(food) - flows.resources
    levels[solvable] = np.linalg.solve(
        np.eye(solvable.sum()) - diet[np.ix_(solvable, solvable)], (is_fish + other * other_food_level)[solvable]
    )
    present = (flows.biomass > 0) | (food > 0) | flows.eaten.any(axis=0)
    return np.where(present, levels, np.nan)


def _with_their_predators(is_selected: Flags, diet: Floats) -> Flags:
    """Return a mask of the selected nodes and of every node that feeds on them, directly or indirectly."""
    new_predators = is_selected
    while new_predators.any():
        new_predators = diet[:, new_predators].any(axis=1) & ~is_selected
        is_selected = is_selected | new_predators
    return is_selected


def _last_year_run(result: Result) -> int:
    return int(result.array("year")[last_flow_row(result)])


def _predation_by_step(
    model: CompiledModel, unattributed: dict[str, float]
) -> Iterator[tuple[list[tuple[PredationTerms, Floats]], Floats, Floats, Floats]]:
    """Run one year, and yield four things for each time step.

    They are each process's predation terms paired with the biomass that it killed (g), the numbers of fish
    at the start of the step, those that survived it, and the resource numbers at the start of the step.
    """
    weight, biomass = model.layout.weight, np.zeros(model.layout.shape)
    mortality_processes = [active_process for active_process in model.active if active_process.deaths is not None]
    kills: list[tuple[PredationTerms, Floats]] = []
    previous_deaths = model.deaths[:-1].copy()  # the last row is old age, which comes after the feeding

    def record_biomass(_: UpdateContext) -> None:
        np.multiply(model.numbers, weight, biomass)

    def record_kills(context: UpdateContext) -> None:
        applied_processes = processes_applied_by(context, model)
        for active_process, deaths_now, deaths_before in zip(
            mortality_processes, model.deaths, previous_deaths, strict=False
        ):
            if any(active_process is other for other in applied_processes):
                killed = (deaths_now - deaths_before) * weight
                if predation := predators_of(active_process, biomass, killed, unattributed):
                    kills.append((predation[0], killed))

    for _ in range(model.clock.steps_per_year):
        numbers, resources, previous_deaths[:] = model.numbers.copy(), model.resource.copy(), model.deaths[:-1]
        kills.clear()
        model.advance(1, before=record_biomass, after=record_kills)
        yield kills, numbers, np.maximum(numbers - (model.deaths[:-1] - previous_deaths).sum(axis=0), 0.0), resources


def _grazed(terms: PredationTerms, biomass: Floats) -> Iterator[Floats]:
    """Yield, for each resource, its consumption by each age or size class of predator, in g a year."""
    if terms.resources is not None:
        for row in range(len(biomass)):
            available = np.zeros_like(terms.search_rate)
            terms.resources.over_prey(biomass * (np.arange(len(biomass)) == row)[:, None], available)()
            yield available * terms.search_rate


def _ration(all_terms: list[PredationTerms], weight: Floats) -> Floats:
    """Return one fish's annual ration in g: the maximum over the processes, or Peters' ration if none sets one."""
    rations = [np.broadcast_to(terms.ration, weight.shape) for terms in all_terms if terms.ration is not None]
    return np.max(rations, axis=0) if rations else PETERS_COEFFICIENT * weight**PETERS_EXPONENT


def _attribute_to_predators(terms: PredationTerms, killed: Floats, node_of: Ints, eaten: Floats) -> Floats:
    """Add the biomass killed to `eaten[predator, prey]`. Return each predator class's consumption, in g."""
    search_rate, pressure, consumed = terms.search_rate.copy(), np.zeros_like(killed), np.zeros_like(killed)
    find_pressure = terms.preferences.over_predators(search_rate, pressure)
    find_pressure()
    per_pressure = np.divide(killed, pressure, out=np.zeros_like(killed), where=pressure > 0)
    for predator in np.unique(node_of[(terms.search_rate > 0) & (node_of >= 0)]):
        np.multiply(terms.search_rate, node_of == predator, out=search_rate)
        find_pressure()
        eaten[predator] += _by_node(pressure * per_pressure, node_of, len(eaten))
    terms.preferences.over_prey(per_pressure, consumed)()
    return consumed * terms.search_rate


def _by_node(values: Floats, node_of: Ints, count: int) -> Floats:
    return np.bincount(node_of.ravel() + 1, values.ravel(), count + 1)[1:].astype(float)


def _check_replay(start: Start, model: CompiledModel) -> None:
    """Raise an InputError if the biomass eaten in the repeated year differs from the saved value."""
    saved = start.result.array("eaten")[start.row]
    predation = np.array(model.causes) == "predation"
    replayed = (model.deaths[predation] * model.layout.weight).sum(axis=(0, 2))
    if not np.isnan(saved).any() and not np.allclose(replayed, saved, rtol=1e-6, atol=1e-12 * saved.max()):
        raise InputError(
            f"Year {model.clock.year} comes out differently when it is run again, so its food web is unknown. "
            "Let each process declare its state as `memory`, and draw only from state.random."
        )
