"""The food web that a year's predation realised: who ate how much of whom, and at what trophic level."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import last_flow_row
from fishcomm.community.graph import nodes_at
from fishcomm.engine.compiled_model import ActiveProcess, CompiledModel
from fishcomm.engine.predation import PredationTerms
from fishcomm.engine.process import cause_of, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start, require_community
from fishcomm.engine.run import resumed as resumed
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import POSITIVE

if TYPE_CHECKING:
    import networkx as nx

PETERS_COEFFICIENT, PETERS_EXPONENT = 3.504, 0.82  # Peters' ration, as in Martínez Murillo 2001


@attrs.frozen
class Flows:
    """One year's feeding, in g. Every axis runs along `nodes`."""

    year: int
    nodes: dict[Hashable, dict[str, Any]]
    biomass: Floats  # as the year starts
    eaten: Floats  # [predator, prey]
    other_food: Floats
    resources: int = 0  # so many of the nodes, at the end, are resources


def food_web(
    result: Result, year: int | None = None, level: str = "species", *, other_food_level: float = 2.0
) -> "nx.DiGraph[Any]":
    """The web of one year, by default the last that was run, between each "species", "size group" or "cohort".

    Edges lead from predator to prey, and hold the year's `flow` in g. Nodes hold their `biomass` as the year
    starts, the `other_food` that they ate in g, and a `trophic_level`, which is NaN where there are no fish.

    Each resource is a node too, and lies at `other_food_level`. So does other food: the part of a ration that fish
    did not meet. Fish that grow from what they eat have none. The ration is that of the fish that survive each step.
    Where no process gives one, Peters' 3.504 w^0.82 g a year is assumed.
    """
    import networkx as nx  # slow to import, and a report can do without

    POSITIVE.check("other_food_level", other_food_level)
    flows = yearly_flows(result, year, level)
    levels = trophic_levels(flows, other_food_level)
    graph: nx.DiGraph[Any] = nx.DiGraph(level=level, year=flows.year)
    for place, (node, described) in enumerate(flows.nodes.items()):
        graph.add_node(
            node,
            **described,
            biomass=float(flows.biomass[place]),
            other_food=float(flows.other_food[place]),
            trophic_level=float(levels[place]),
        )
    names = list(flows.nodes)
    graph.add_edges_from(
        (names[predator], names[prey], {"flow": float(flows.eaten[predator, prey])})
        for predator, prey in np.argwhere(flows.eaten > 0)
    )
    return graph


def yearly_flows(result: Result, year: int | None = None, level: str = "species") -> Flows:
    """Replay a year from its saved state, and share each step's kills among the predators that made them."""
    require_community(result, "to draw a food web from")
    start = Start(result, _last_year_run(result) if year is None else year)
    nodes, places = nodes_at(result.community, level)
    model = resumed(start)
    layout = model.layout
    node_of = np.full(layout.shape, -1)
    node_of[layout.live] = places

    fish, bins = len(nodes), result.community.resource_grid.weight
    for resource in result.community.resources:
        nodes[resource.name + " (resource)" * (resource.name in nodes)] = {"resource": True}
    biomass = _by_node(model.numbers * layout.weight, node_of, len(nodes))
    biomass[fish:] = model.resource @ bins
    eaten, other_food = np.zeros((len(nodes), len(nodes))), np.zeros(layout.shape)
    unattributed: dict[str, float] = {}
    for kills, survivors, resources in _steps(model, unattributed):
        unmet = survivors * _ration([hunt for hunt, _ in kills], layout.weight) / model.clock.steps_per_year
        for hunt, killed in kills:
            unmet -= _share_out(hunt, killed, node_of, eaten)
            for row, grazed in enumerate(_grazed(hunt, resources * bins), start=fish):
                eaten[:, row] += _by_node(grazed, node_of, len(nodes)) / model.clock.steps_per_year
        if not any("intake" in each.process.writes and each.out.predation for each in model.active):
            other_food += np.maximum(unmet, 0.0)
    _check_replay(start, model)
    report_unattributed(unattributed, model)
    other = _by_node(other_food, node_of, len(nodes))
    return Flows(model.clock.year, nodes, biomass, eaten, other, len(nodes) - fish)


def trophic_levels(flows: Flows, other_food_level: float = 2.0) -> Floats:
    """One more than the mean level of each node's food, solved together so that cycles are allowed.

    A level is NaN where there are no fish, or where some of the food comes from a cycle that nothing else feeds.
    """
    food = flows.eaten.sum(axis=1) + flows.other_food
    diet = flows.eaten / np.where(food > 0, food, 1.0)[:, None]
    other = np.divide(flows.other_food, food, out=np.ones_like(food), where=food > 0)
    known = ~_and_their_predators(~_and_their_predators(other > 0, diet), diet)
    levels = np.full(len(food), np.nan)
    is_fish = np.arange(len(food)) < len(food) - flows.resources
    levels[known] = np.linalg.solve(
        np.eye(known.sum()) - diet[np.ix_(known, known)], (is_fish + other * other_food_level)[known]
    )
    present = (flows.biomass > 0) | (food > 0) | flows.eaten.any(axis=0)
    return np.where(present, levels, np.nan)


def _and_their_predators(chosen: Flags, diet: Floats) -> Flags:
    added = chosen
    while added.any():
        added = diet[:, added].any(axis=1) & ~chosen
        chosen = chosen | added
    return chosen


def _last_year_run(result: Result) -> int:
    return int(result.array("year")[last_flow_row(result)])


def committed_by(context: UpdateContext, model: CompiledModel) -> list[ActiveProcess]:
    """The processes whose deaths this phase's rule books."""
    return [each for each in model.active if each.deaths is not None and np.shares_memory(each.deaths, context.deaths)]


def predators_of(
    each: ActiveProcess, biomass: Floats, losses: Floats, unattributed: dict[str, float]
) -> tuple[PredationTerms, Floats] | None:
    """What a process says of its predators, and their summed search rate times preference for each prey.

    The part of the prey's `losses` that it gives no predator is added to `unattributed`.
    """
    name, pressure = name_of(each.process), np.zeros_like(biomass)
    terms = each.out.predation and each.out.predation.by_stage(biomass)
    if terms:
        terms.preferences.over_predators(terms.search_rate, pressure)()
        if not (terms.search_rate.min() >= 0 and -1e-9 * pressure.max() <= pressure.min() and pressure.max() < np.inf):
            raise InputError(f"Process {name!r} gives out.hunts a value that is negative or not finite.")
    if (terms or cause_of(each.process) == "predation") and (lost := losses[pressure <= 0].sum()) > 1e-9 * losses.sum():
        unattributed[name] = unattributed.get(name, 0.0) + float(lost)
    return (terms, pressure) if terms else None


def report_unattributed(unattributed: dict[str, float], model: CompiledModel) -> None:
    """Warn of predation that has no predator, or refuse if that is all there is."""
    for name in unattributed:
        problem = f"Process {name!r} books deaths to predation without saying who the predators are"
        fix = "Name each prey's predators in out.hunts(...). For predators outside the community, use another cause."
        if not any(each.out.predation for each in model.active):
            raise InputError(f"{problem}. {fix}")
        warn(f"{problem}, so those deaths are left out of diets and the food web. {fix}")


def _steps(
    model: CompiledModel, unattributed: dict[str, float]
) -> Iterator[tuple[list[tuple[PredationTerms, Floats]], Floats, Floats]]:
    """Run the year. Each step gives its predators with the grams killed, the survivors, and its starting resources."""
    weight, biomass = model.layout.weight, np.zeros(model.layout.shape)
    killers = [each for each in model.active if each.deaths is not None]
    kills: list[tuple[PredationTerms, Floats]] = []
    booked = model.deaths[:-1].copy()  # the last row is old age, which comes after the feeding

    def note_biomass(_: UpdateContext) -> None:
        np.multiply(model.numbers, weight, biomass)

    def note_kills(context: UpdateContext) -> None:
        committed = committed_by(context, model)
        for each, now, earlier in zip(killers, model.deaths, booked, strict=False):
            if any(each is other for other in committed):
                killed = (now - earlier) * weight
                if found := predators_of(each, biomass, killed, unattributed):
                    kills.append((found[0], killed))

    for _ in range(model.clock.steps_per_year):
        numbers, resources, booked[:] = model.numbers.copy(), model.resource.copy(), model.deaths[:-1]
        kills.clear()
        model.advance(1, before=note_biomass, after=note_kills)
        yield kills, np.maximum(numbers - (model.deaths[:-1] - booked).sum(axis=0), 0.0), resources


def _grazed(hunt: PredationTerms, biomass: Floats) -> Iterator[Floats]:
    """For each resource, the g a year that each predator cohort eats of it."""
    if hunt.resources is not None:
        for row in range(len(biomass)):
            met = np.zeros_like(hunt.search_rate)
            hunt.resources.over_prey(biomass * (np.arange(len(biomass)) == row)[:, None], met)()
            yield met * hunt.search_rate


def _ration(hunts: list[PredationTerms], weight: Floats) -> Floats:
    given = [np.broadcast_to(hunt.ration, weight.shape) for hunt in hunts if hunt.ration is not None]
    return np.max(given, axis=0) if given else PETERS_COEFFICIENT * weight**PETERS_EXPONENT


def _share_out(hunt: PredationTerms, killed: Floats, node_of: Ints, eaten: Floats) -> Floats:
    """Add the kills to `eaten`, by predator and prey. Gives the grams that each predator cohort got."""
    effort, pressure, got = hunt.search_rate.copy(), np.zeros_like(killed), np.zeros_like(killed)
    find_pressure = hunt.preferences.over_predators(effort, pressure)
    find_pressure()
    per_pressure = np.divide(killed, pressure, out=np.zeros_like(killed), where=pressure > 0)
    for predator in np.unique(node_of[(hunt.search_rate > 0) & (node_of >= 0)]):
        np.multiply(hunt.search_rate, node_of == predator, out=effort)
        find_pressure()
        eaten[predator] += _by_node(pressure * per_pressure, node_of, len(eaten))
    hunt.preferences.over_prey(per_pressure, got)()
    return got * hunt.search_rate


def _by_node(values: Floats, node_of: Ints, count: int) -> Floats:
    return np.bincount(node_of.ravel() + 1, values.ravel(), count + 1)[1:].astype(float)


def _check_replay(start: Start, model: CompiledModel) -> None:
    saved = start.result.array("eaten")[start.row]
    predation = np.array(model.causes) == "predation"
    replayed = (model.deaths[predation] * model.layout.weight).sum(axis=(0, 2))
    if not np.isnan(saved).any() and not np.allclose(replayed, saved, rtol=1e-6, atol=1e-12 * saved.max()):
        raise InputError(
            f"Year {model.clock.year} comes out differently when it is run again, so its food web is unknown. "
            "Let each process declare its state as `memory`, and draw only from state.random."
        )
