"""Running several management strategies through the same futures."""

import os
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.ensemble import drawn_values, member_labels, member_seeds
from fishcomm.analysis.management import advice
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.management.futures import Past, is_stochastic, lived
from fishcomm.analysis.management.plan import Plan, operating_models
from fishcomm.analysis.management.projection import Outputs, Projection
from fishcomm.analysis.management.settings import Settings
from fishcomm.analysis.runs.outcomes import Outcome, stacked
from fishcomm.analysis.runs.outlook import Fitted
from fishcomm.analysis.runs.running import run_variants
from fishcomm.community.controls import NoisyEstimate
from fishcomm.engine.labelled import Variable
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import ScenarioLike
from fishcomm.scenario.sources import read
from fishcomm.support.errors import InputError, located, shortened_list, warn
from fishcomm.support.lanes import RUNS
from fishcomm.support.scalars import python_arguments


@python_arguments
def evaluate(
    scenario: ScenarioLike | Fitted | Mapping[str, ScenarioLike | Fitted] | Sequence[ScenarioLike | Fitted],
    strategies: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    members: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    first_year: int | None = None,
    period: Sequence[int] | None = None,
    blim: Mapping[str, float] | None = None,
    draw: Mapping[str, Any] | None = None,
    recruitment_sd: float | None = None,
    assessment: NoisyEstimate | None = None,
    implementation_cv: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    observe: Callable[[], object] | None = None,
) -> Evaluation:
    """Evaluate management strategies in a closed loop, by running each through the same futures.

    The scenario's own run, or its equilibrium, is the history, and the strategies take over at its end. A member
    (replicate) has the same parameters, recruitment deviations, observation errors and implementation errors under
    every strategy. Each of these has its own random stream.

    Parameters
    ----------
    scenario : Scenario, Fit, str, path, or a dict or list of them
        The truth, or operating model. Several must have the same species, and give the result a dimension `model`.
        A `Fit`, or the folder that it was saved in, is managed from the year after its data, with its `draws`.
    strategies : dict or path, optional
        By name: None for the status quo; a rule, a list of rules, a function, a `Quota` or an `EffortControl`, whose
        advice the fleets share; or a dict. Its keys are fleets' names for their own controls, "control" for a shared
        one, and dotted paths for other changes. A path is that of a strategies file, whose settings the arguments
        override. By default, the status quo and the ICES advice rule at FMSY, with assumed errors.
    members : int, optional
        The number of futures, by default 100. Adding members leaves the earlier ones unchanged.
    years : int, optional
        The number of managed years, by default 20.
    seed : int, optional
        The seed of the futures, by default 0.
    first_year : int, optional
        The first managed year. By default the year after the scenario's run.
    period : pair of int, optional
        The first and last year of the statistics. By default all the managed years.
    blim : dict, optional
        The limit SSB in g, by species, for all strategies. By default 20% of unfished SSB, or of the SSB at the start
        if that is larger. The result's notes say so.
    draw : dict, optional
        Uncertain parameters, as in `ensemble`. They act in the history too. Lists can hold a joint sample.
    recruitment_sd : float, optional
        The standard deviation of log recruitment in the managed years. By default the scenario's own.
    assessment : NoisyEstimate, optional
        The observation error and lag of each strategy's control that has no `observe` of its own.
    implementation_cv : float, optional
        The implementation error of each strategy's control that has none of its own.
    workers : int, optional
        The number of worker processes. By default one for each core, if the job is long enough to gain from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    checkpoint : path, optional
        A folder in which finished runs are stored. The same call resumes from it after an interruption.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.

    Returns
    -------
    Evaluation
        The time series of every run, and the statistics that compare the strategies.

    References
    ----------
    Punt et al. (2016). Management strategy evaluation: best practices. Fish and Fisheries 17: 303-334.

    Examples
    --------
    >>> import fishcomm as fc
    >>> strategies = {"status quo": None, "light": fc.ConstantF(species="L130", f=0.1)}
    >>> tried = fc.evaluate("pope-key", strategies, members=3, years=5, recruitment_sd=0.3)
    >>> tried.performance().fishing_mortality.sel(strategy="light", species="L130").round(6).item()
    0.1
    """
    given: dict[str, Any] = {"members": members, "years": years, "seed": seed, "first_year": first_year}
    given |= {"period": period, "blim": blim, "draw": draw, "recruitment_sd": recruitment_sd, "assessment": assessment}
    plan = planned(scenario, strategies, **given, implementation_cv=implementation_cv)
    return run_plan(plan, workers=workers, cluster=cluster, checkpoint=checkpoint, observe=observe)


def planned(scenario: Any, strategies: Any, overrides: Mapping[str, Any] | None = None, **arguments: Any) -> Plan:
    """Lay the arguments that are not None over any strategies file, and check them all.

    The scenario already has `overrides`, which the file's `set` must not undo.
    """
    if isinstance(strategies, str | os.PathLike):
        settings = read("strategies", strategies)
    elif isinstance(strategies, Mapping) and not strategies:
        raise InputError("strategies is empty. Give at least one, such as {'status quo': None}.")
    else:
        settings = Settings(strategies={} if strategies is None else strategies)
    given = {name: value for name, value in arguments.items() if value is not None}
    for name in given.keys() & {"blim", "draw"}:
        if hasattr(given[name], "items"):
            given[name] = {**getattr(settings, name), **dict(given[name].items())}
    moved = [name for name in ("years", "first_year") if name in given and given[name] != getattr(settings, name)]
    if moved and settings.period and "period" not in given:
        note = f"As {moved[0]} is changed, the statistics cover all the managed years, and not the file's period."
        given |= {"period": None, "notes": (*settings.notes, note)}
    settings = attrs.evolve(settings, **given)
    changes = settings.set and {**settings.set, **(overrides or {})}
    models, has_model_axis = operating_models(scenario, changes)
    if not settings.strategies:
        assumed: dict[str, Any] = {n: value for n, value in advice.ASSUMED.items() if getattr(settings, n) is None}
        if any(is_stochastic(each.scenario) for each in models.values()):
            assumed.pop("recruitment_sd", None)
        notes = [f"{name} is assumed to be {value}." for name, value in assumed.items()]
        settings = attrs.evolve(
            settings, strategies=advice.DEFAULT_STRATEGIES, notes=(*settings.notes, *notes), **assumed
        )
    return Plan.of(models, has_model_axis, settings)


def run_plan(plan: Plan, *, workers: int | None = None, cluster: Any = None, **options: Any) -> Evaluation:
    """Run every strategy in every future. `options` go to `run_variants`."""
    settings, strategies, (base, *_) = plan.settings, plan.strategies, plan.models.values()
    species, notes = base.community.names, [*settings.notes, *plan.describe_futures()]
    pasts = [Past(model, plan.first_year, plan.lag) for model in plan.models.values()]
    blims = [advice.limit_biomass(past, settings.blim, notes) for past in pasts]
    if any(advice.needs_fmsy(control) for strategy in strategies.values() for control in strategy.controls):
        rules = advice.rules_at_fmsy(base, blims[0], notes, workers=workers, cluster=cluster)
        strategies = {name: advice.with_fmsy(strategy, rules, base) for name, strategy in strategies.items()}
    seeds = member_seeds(settings.seed, settings.members)
    futures = [
        (past.for_member({key: values[member] for key, values in drawn.items()}, seed), seed)
        for past, posterior in zip(pasts, plan.posteriors.values(), strict=True)
        for drawn in [posterior | drawn_values(past.model, settings.draw, settings.members, settings.seed)]
        for member, seed in enumerate(seeds)
    ]
    # Neighbouring runs have one strategy, so that they can be stepped together.
    order = sorted(product(strategies, range(len(futures))), key=lambda run: run[1] // RUNS)
    variants = [
        Projection(futures[future][0], strategies[name], settings.years, futures[future][1], settings.recruitment_sd)
        for name, future in order
    ]
    try:
        outcomes = run_variants(base, variants, Outputs(tuple(species)), workers=workers, cluster=cluster, **options)
    finally:
        lived.cache_clear()
    by_run = dict(zip(order, outcomes, strict=True))
    by_strategy = {name: [by_run[name, future] for future in range(len(futures))] for name in strategies}
    _report_failures(by_strategy)
    axes = {"strategy": list(strategies), "model": list(plan.models), "member": range(settings.members)}
    axes = {name: labels for name, labels in axes.items() if name != "model" or plan.has_model_axis}
    in_order = [outcome for runs in by_strategy.values() for outcome in runs]
    blim = np.array([[each[name] for name in species] for each in blims], dtype=float)
    variables = {name: Variable((name,), np.array(labels)) for name, labels in axes.items()}
    shared = {} if plan.has_model_axis else next(iter(plan.posteriors.values()))
    variables |= member_labels(shared | plan.drawn | {"seed": seeds}, settings.members)
    variables |= stacked(in_order, tuple(axes), tuple(map(len, axes.values())))
    variables["blim"] = Variable(
        (*tuple(axes)[1:-1], "species"), blim if plan.has_model_axis else blim[0], "g", "limit SSB, Blim"
    )
    variables["description"] = Variable(("strategy",), np.array([each.describe() for each in strategies.values()]))
    notes += _shortfalls(variables)
    warn(*advice.amounts_in_tonnes(strategies, settings.blim, variables))
    about = attrs.evolve(
        base.about,
        notes=tuple(dict.fromkeys([*base.about.notes, *notes])),
        labels={**base.about.labels, **settings.labels},
    )
    return Evaluation(variables=variables, keys=tuple(axes), inputs=plain_inputs(base), about=about, period=plan.period)


def _report_failures(by_strategy: Mapping[str, Sequence[Outcome]]) -> None:
    """Warn of failed runs. If all of one strategy's failed, raise the first error."""
    for name, outcomes in by_strategy.items():
        errors = [outcome.error for outcome in outcomes if outcome.error is not None]
        if len(errors) == len(outcomes):
            with located(f"Strategy {name!r}"):
                raise errors[0]
        if errors:
            warn(
                f"Strategy {name!r}: {len(errors)} of {len(outcomes)} runs failed. Its statistics leave them out, so "
                f"its risks may be too low. The first error: {errors[0]}"
            )


def _shortfalls(variables: Mapping[str, Variable]) -> list[str]:
    """A note for each strategy under which some catch or quota was out of reach."""
    if "shortfall" not in variables:
        return []
    return [
        f"Under {name!r}, the limit on F or effort left some of the catch of "
        f"{shortened_list(variables['species'].data[missed.any(axis=0)].tolist(), 12)} untaken: see `shortfall`."
        for name, shortfall in zip(variables["strategy"].data.tolist(), variables["shortfall"].data, strict=True)
        if (missed := (shortfall > 0).reshape(-1, shortfall.shape[-1])).any()
    ]
