"""A forager's life under its optimal policy, as labelled arrays and yearly figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.biology.environment import Environment
from fishcomm.biology.foraging import Forager
from fishcomm.community.species import Species
from fishcomm.engine.labelled import Variable
from fishcomm.solvers.dynamic_programming import TOTALS, Policy, forward
from fishcomm.solvers.foraging_tables import Tables
from fishcomm.support.arrays import Floats, Ints


def life_course(species: Species, environment: Environment, tables: Tables, policy: Policy) -> dict[str, Variable]:
    """Return the policy and the expected life. Means are over the fish alive as a step begins, or NaN if none is."""
    fish, steps, days = species.growth, len(policy), environment.days_per_step
    assert isinstance(fish, Forager)
    totals, habitats = forward(tables, policy)
    sums = dict(zip(TOTALS, totals.T, strict=True))
    alive = np.where(sums["alive"] > 0, sums["alive"], np.nan)
    light = np.broadcast_to(environment.array("light"), (environment.seasons, environment.habitats))
    in_habitat = habitats[:-1] / alive[:-1, None]
    future_reproduction = np.cumsum(sums["reproduction"][-2::-1])[::-1]

    def by_step(values: Floats, unit: str, meaning: str) -> Variable:
        return Variable(("step",), values[:steps], unit, meaning)

    def mean(name: str) -> Floats:
        return sums[name] / alive

    return {
        "step": Variable(("step",), np.arange(steps)),
        "habitat": Variable(("habitat",), np.arange(1, environment.habitats + 1)),
        "weight_node": Variable(("weight_node",), tables.weights, "g", "structural weight"),
        "oocyte_age": Variable(("oocyte_age",), np.arange(fish.ripening_steps + 1), "steps", "0 without a batch"),
        "condition_node": Variable(("condition_node",), tables.conditions, "1", "energy over the standard"),
        "policy": Variable(
            ("step", "weight_node", "oocyte_age", "condition_node"),
            policy,
            meaning="twice (habitat - 1), plus 1 to start a batch",
        ),
        "age": by_step(np.arange(steps) * days / 365, "yr", "age as the step begins"),
        "day_of_year": by_step(environment.day_of_year(steps), "d", "day of the year in the middle of the step"),
        "survival": by_step(sums["alive"], "1", "probability of being alive as the step begins"),
        "survival_after": by_step(sums["alive"][1:], "1", "probability of being alive as the step ends"),
        "mean_weight": by_step(mean("weight"), "g", "structural weight"),
        "mean_weight_after": by_step(mean("weight")[1:], "g", "structural weight as the step ends"),
        "mean_condition": by_step(mean("condition"), "1", "condition"),
        "feeding_level": by_step(mean("feeding"), "1", "proportion of maximum consumption"),
        "mortality_rate": by_step(mean("mortality") / days, "1/d", "mortality rate, apart from starvation"),
        "starvation": by_step(mean("starved"), "1", "proportion that starves in the step"),
        "spawning": by_step(mean("spawning"), "1", "proportion with a ripe batch"),
        "eggs": by_step(mean("eggs") * fish.batch_share / fish.egg_weight, "eggs", "eggs that one fish spawns"),
        "reproduction": by_step(mean("reproduction"), "eggs", "eggs times their larval survival"),
        "reproductive_value": by_step(future_reproduction / alive[:-1], "eggs", "expected future reproduction"),
        "habitat_share": Variable(("step", "habitat"), in_habitat, "1", "proportion of the fish in the habitat"),
        "mean_light": by_step((in_habitat * light[np.arange(steps) % len(light)]).sum(axis=1), "1", "light"),
    }


def yearly_findings(variables: Mapping[str, Variable], seasons: int) -> dict[str, Any]:
    """Return Rosland's (1997) outputs. Cumulative weight omits the last year, which the time horizon distorts."""
    by_year = {
        name: variable.data.reshape(-1, seasons) for name, variable in variables.items() if variable.dims == ("step",)
    }
    alive = by_year["survival"]
    with np.errstate(invalid="ignore"):
        columns = {
            "survival": by_year["survival_after"][:, -1] / alive[:, 0],
            "mean_light": by_year["mean_light"].mean(axis=1),
            "final_weight_g": by_year["mean_weight_after"][:, -1],
            "reproduction": np.nansum(by_year["reproduction"] * alive, axis=1),
        }
    return {
        "cumulative_weight_g": float(by_year["mean_weight"][: max(len(alive) - 1, 1)].sum()),
        "year_of_life": {
            str(year + 1): {name: float(values[year]) for name, values in columns.items()} for year in range(len(alive))
        },
    }


def individual_variables(tables: Tables, paths: Ints, reproduction: Floats) -> dict[str, Variable]:
    """Return the simulated fish's paths as labelled arrays."""
    node, age, condition, habitat, meals = np.moveaxis(paths, 2, 0)

    def path(values: Floats | Ints, unit: str, meaning: str) -> Variable:
        return Variable(("individual", "step"), np.where(node >= 0, values, np.nan).T, unit, meaning)

    return {
        "individual": Variable(("individual",), np.arange(1, paths.shape[1] + 1)),
        "individual_weight": path(tables.weights[node], "g", "structural weight; NaN once dead"),
        "individual_condition": path(tables.conditions[condition], "1", "condition"),
        "individual_oocyte_age": path(age, "steps", "oocyte age"),
        "individual_habitat": path(habitat + 1, "", "habitat"),
        "individual_feeding": path(meals / tables.levels, "1", "proportion of maximum consumption"),
        "individual_reproduction": path(reproduction, "eggs", "eggs times their larval survival"),
    }
