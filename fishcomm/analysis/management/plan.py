"""Checking an evaluation's operating models and strategies against each other, before anything runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fishcomm.analysis.ensemble import drawn_values
from fishcomm.analysis.management.futures import first_managed_year, is_stochastic, with_recruitment_sd
from fishcomm.analysis.management.performance import checked_period
from fishcomm.analysis.management.settings import Settings
from fishcomm.analysis.management.strategies import Strategy
from fishcomm.analysis.runs.outcomes import check_parameter_paths
from fishcomm.analysis.runs.outlook import JointDraws, Outlook
from fishcomm.engine.run import Run
from fishcomm.engine.state import Clock
from fishcomm.scenario.overrides import SOLVER_PATHS
from fishcomm.scenario.paths import split_path
from fishcomm.scenario.scenario import Scenario, with_values
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support import limits
from fishcomm.support.errors import InputError, Problems, located, shortened_list
from fishcomm.support.fields import check_unique


def operating_models(given: Any, changes: Mapping[str, Any]) -> tuple[dict[str, Outlook], bool]:
    """The scenarios by name, each with its fit's draws if it has any, and whether they were given as a collection."""
    is_collection = isinstance(given, Mapping | list | tuple)
    outlooks = list(
        map(Outlook.of, given.values() if isinstance(given, Mapping) else given if is_collection else [given])
    )
    models = [_before_management(each) for each in outlooks]
    if isinstance(given, Mapping):
        names = list(map(str, given))
    else:
        names = [model.about.name for model in models]
        if len(set(names)) < len(names) or "" in names:
            names = [f"{name or 'model'} {number}" for number, name in enumerate(names, 1)]
    if not models:
        raise InputError("There is no operating model. Give at least one scenario.")
    check_unique("operating model", names)
    for name, model in zip(names, models, strict=True):
        if odd := sorted(set(model.community.names) ^ set(models[0].community.names)):
            raise InputError(
                f"The operating models {names[0]!r} and {name!r} differ in their species: {shortened_list(odd, 5)}. "
                "Give models of the same species."
            )
    with located("set"):
        models = [with_values(model, changes) if changes else model for model in models]
    outlooks = [attrs.evolve(each, scenario=model) for each, model in zip(outlooks, models, strict=True)]
    return dict(zip(names, outlooks, strict=True)), is_collection


def _before_management(outlook: Outlook) -> Scenario:
    """The scenario whose run is the history. That of a fit is over, so none of its forecast is run."""
    scenario = outlook.scenario
    if outlook.sample and isinstance(scenario.solver, TimeStepping):
        return attrs.evolve(scenario, solver=attrs.evolve(scenario.solver, years=0))
    return scenario


@attrs.frozen
class Plan:
    """An evaluation that has been checked. `lag` is the longest of any assessment."""

    models: Mapping[str, Scenario]
    has_model_axis: bool
    settings: Settings
    strategies: Mapping[str, Strategy]
    drawn: dict[str, list[Any]]
    first_year: int
    period: tuple[int, int]
    lag: int
    posteriors: Mapping[str, JointDraws]  # by model; empty for one that is not a fit

    @property
    def runs(self) -> int:
        return len(self.models) * len(self.strategies) * self.settings.members

    @staticmethod
    def of(outlooks: Mapping[str, Outlook], has_model_axis: bool, settings: Settings) -> "Plan":
        models = {name: each.scenario for name, each in outlooks.items()}
        base, *others = models.values()
        first_year = first_managed_year(base, settings.first_year)
        if any(first_managed_year(model, settings.first_year) != first_year for model in others):
            raise InputError("The operating models end in different years. Give first_year, the first managed year.")
        period = checked_period(settings.period, first_year, first_year + settings.years - 1)
        runs, names = len(models) * len(settings.strategies) * settings.members, base.community.names
        limits.within("runs", runs, limits.RUNS, "Use fewer members.")
        limits.check_memory_use(
            "The runs' SSB", runs * (settings.years + 1) * len(names), "Use fewer members or years."
        )
        with located("blim"):
            for species in settings.blim:
                base.community.index(species)
        drawn = drawn_values(base, settings.draw, settings.members, settings.seed)
        for key in drawn:
            if split_path(key)[0] in SOLVER_PATHS:
                raise InputError(f"{key} cannot be drawn, as the evaluation sets it. Leave it out of draw.")
        samples = [{key: values[m] for key, values in drawn.items()} for m in range(min(settings.members, 20))]
        for model in models.values() if drawn else ():
            check_parameter_paths(model, samples)
        problems, strategies, lags = Problems(), {}, [0]
        for name, given in settings.strategies.items():
            with problems.gathered(), located(f"Strategy {name!r}"):
                strategy = Strategy.of(given, base).with_errors(settings.assessment, settings.implementation_cv)
                strategies[name] = strategy
                for model in models.values():
                    managed = strategy.applied(model, first_year, None)
                    scheduler = with_recruitment_sd(managed.scheduler, settings.recruitment_sd)
                    Run(managed.community, scheduler, Clock(first_year, scheduler.steps_per_year))
                    controls = [fleet.management for fleet in managed.community.fleets]
                    lags += [control.observe.lag for control in controls if control and control.observe]
        problems.raise_any()
        posteriors = {name: each.draws(settings.members, settings.seed, drawn) for name, each in outlooks.items()}
        return Plan(models, has_model_axis, settings, strategies, drawn, first_year, period, max(lags), posteriors)

    def describe_futures(self) -> Iterator[str]:
        """Yield notes on what differs between the members."""
        settings, controls = self.settings, [c for each in self.strategies.values() for c in each.controls]
        if any(self.posteriors.values()):
            yield "Each member has its own parameters, starting numbers and last F, drawn jointly from the fit."
        if settings.recruitment_sd:
            yield f"Log recruitment has a standard deviation of {settings.recruitment_sd:g} in the managed years."
        elif not (self.drawn or any(map(is_stochastic, self.models.values()))):
            if any(control.is_stochastic for control in controls):
                yield "Recruitment does not vary, so the risks are too low. Give recruitment_sd."
            elif settings.members > 1:
                yield "Nothing differs between the members, so each risk is 0 or 1. Give recruitment_sd or draw."
        if not controls and (settings.assessment or settings.implementation_cv):
            yield "assessment and implementation_cv have no effect, as no strategy has a control."
