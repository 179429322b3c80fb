"""The defaults of an evaluation: each stock's Blim, and the ICES advice rule at its FMSY."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from fishcomm.analysis.fishing.reference_points import reference_points
from fishcomm.analysis.management.futures import Past, lived, projection, without_chance
from fishcomm.analysis.management.strategies import Strategy
from fishcomm.community.controls import Control, NoisyEstimate, Quota
from fishcomm.community.fleet import Fleet
from fishcomm.community.harvest_rules import ConstantCatch, Escapement, HarvestRule, Observed
from fishcomm.engine.labelled import Variable
from fishcomm.processes.effort import unfished
from fishcomm.processes.fishing import Fishing
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import InputError, shortened_list

BLIM_PROPORTION = 0.2
TRIGGER_OVER_BLIM = 1.4
UNFISHED_YEARS = 60
NEGLIGIBLE_PROPORTION = 1e-4  # of SSB; tonnes taken for g give about 1e-6
ASSUMED = {"recruitment_sd": 0.3, "assessment": NoisyEstimate(cv=0.2, lag=1), "implementation_cv": 0.1}


@attrs.frozen
class FmsyAdvice:
    """Stands for a `HarvestRule` for each fished stock, until its FMSY and Blim are known."""

    advises: ClassVar = "f"

    def __call__(self, _: Observed) -> dict[str, float]:
        return {}


DEFAULT_STRATEGIES = {"status quo": None, "FMSY advice": Quota(rule=FmsyAdvice(), stop="each")}


def limit_biomass(past: Past, given: Mapping[str, float], notes: list[str]) -> dict[str, float]:
    """Each species' Blim. Prey can be scarcer with no fishing than with it, so the default also uses present SSB."""
    names = past.model.community.names
    if not (missing := [name for name in names if name not in given]):
        return dict(given)
    scenario, start = lived(past)
    scenario = attrs.evolve(scenario, scheduler=unfished(without_chance(scenario.scheduler)))
    run = projection(scenario, start, UNFISHED_YEARS, past.seed)
    run.run(UNFISHED_YEARS)
    ssb = run.result().array("ssb")
    unfished_ssb = ssb[UNFISHED_YEARS // 2 :].mean(axis=0)
    notes.append(
        f"Blim is assumed{f' for {shortened_list(missing, 12)}' * bool(given)}: {BLIM_PROPORTION:.0%} of unfished "
        f"SSB, or of the SSB as year {past.first_year} begins if that is larger. Give `blim` to use your own."
    )
    return dict(zip(names, (BLIM_PROPORTION * np.maximum(unfished_ssb, ssb[0])).tolist(), strict=True)) | dict(given)


def rules_at_fmsy(model: Scenario, blim: Mapping[str, float], notes: list[str], **options: Any) -> list[HarvestRule]:
    """The advice rule for each stock that has an FMSY. `options` say where `reference_points` runs."""
    solver = model.solver
    if isinstance(solver, TimeStepping):
        solver = attrs.evolve(solver, years=max(solver.years, UNFISHED_YEARS), whole_fish=False)
    model = attrs.evolve(model, scheduler=without_chance(model.scheduler), solver=solver)
    effort = max([1.0, *(each.effort for each in model.scheduler.processes if isinstance(each, Fishing))])
    points = reference_points(model, nash=False, max_effort=3 * effort, **options)
    fmsy = {name: f for name, f in zip(model.community.names, points.array("msy_f").tolist(), strict=True) if f > 0}
    if not fmsy:
        raise InputError("No stock has an FMSY, as none gives a yield at equilibrium. Give strategies of your own.")
    notes.append(
        "The advice rule aims at each stock's FMSY, found with the other stocks fished as now: "
        f"{shortened_list((f'{name} {f:.3g}' for name, f in fmsy.items()), 15)}. "
        f"Its trigger is assumed to be {TRIGGER_OVER_BLIM:g} Blim, and it advises no catch below Blim."
    )
    if at_edge := points.array("species")[points.array("msy_at_edge") > 0].tolist():
        notes.append(
            f"The yield of {shortened_list(at_edge, 12)} still rises at an effort of {3 * effort:g}, the highest "
            "tried, so the F at that effort stands for FMSY."
        )
    if without := [name for name in model.community.names if name not in fmsy]:
        notes.append(f"There is no FMSY, and so no advice, for {shortened_list(without, 12)}.")
    return [
        HarvestRule(species=name, f_target=f, b_trigger=TRIGGER_OVER_BLIM * blim[name], b_limit=blim[name])
        for name, f in fmsy.items()
    ]


def amounts_in_tonnes(
    strategies: Mapping[str, Strategy], blim: Mapping[str, float], variables: Mapping[str, Variable]
) -> Iterator[str]:
    """Yield a warning if a Blim, or a weight in a rule, is so small beside the stock that it may be in tonnes."""
    names, ssb = variables["species"].data.tolist(), variables["ssb"].data
    first_ssb = dict(zip(names, np.nan_to_num(ssb[..., 0, :]).reshape(-1, len(names)).max(axis=0), strict=True))
    amounts = [("blim", species, grams) for species, grams in blim.items()]
    for rule in (rule for each in strategies.values() for control in each.controls for rule in control.rules):
        if isinstance(rule, HarvestRule | ConstantCatch | Escapement):
            weights = [field.name for field in attrs.fields(type(rule)) if field.metadata.get("unit") in ("g", "g/yr")]
            amounts += [(name, rule.species, getattr(rule, name)) for name in weights]
    if small := dict.fromkeys(
        f"{name} of {species} ({grams:,.0f} g)"
        for name, species, grams in amounts
        if 0 < grams < NEGLIGIBLE_PROPORTION * first_ssb.get(species, 0.0)
    ):
        yield (
            f"These are below {NEGLIGIBLE_PROPORTION:.2%} of the stock's SSB: {shortened_list(small, 8)}. "
            "Weights are in g: multiply tonnes by 1e6."
        )


def needs_fmsy(control: Control) -> bool:
    return any(isinstance(rule, FmsyAdvice) for rule in control.rules)


def with_fmsy(strategy: Strategy, rules: list[HarvestRule], model: Scenario) -> Strategy:
    """The strategy with `rules` in place of `FmsyAdvice`. A fleet gets those of the species that it catches."""
    community = strategy.changed(model).community

    def filled(control: Control | None, fleets: Sequence[Fleet]) -> Control | None:
        if control is None or not needs_fmsy(control):
            return control
        own = [rule for rule in control.rules if not isinstance(rule, FmsyAdvice)]
        caught = {
            name
            for name, fish in zip(community.names, community.fish, strict=True)
            if any(fleet.mortality_per_effort(fish) is not None for fleet in fleets)
        } - {getattr(rule, "species", None) for rule in own}
        return attrs.evolve(control, rule=(*own, *(rule for rule in rules if rule.species in caught)))

    fleets = {fleet.name: fleet for fleet in community.fleets}
    by_fleet = {name: filled(control, [fleets[name]]) for name, control in strategy.by_fleet.items()}
    return attrs.evolve(strategy, control=filled(strategy.control, community.fleets), by_fleet=by_fleet)
