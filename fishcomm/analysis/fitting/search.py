"""Fits a scenario, and for the default one also decides whether predation belongs in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fishcomm.analysis.fitting.compositions import Diet
from fishcomm.analysis.fitting.data import Data
from fishcomm.analysis.fitting.default_model import FISH_EATEN, PREDATION, PREDATION_SD, with_predation
from fishcomm.analysis.fitting.estimates import predation_mortality
from fishcomm.analysis.fitting.history import history_of
from fishcomm.analysis.fitting.inputs import FitInputs
from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.optimiser import MOST_ITERATIONS, Optimum, Progress, optimise
from fishcomm.analysis.fitting.priors import LogNormalPrior, Priors, YearlyVariation
from fishcomm.analysis.fitting.reconstruction import Held
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError
from fishcomm.support.fields import POSITIVE_INTEGER

HARMLESS = 1.0  # predation is kept unless it lowers the log evidence by more than this (Kass and Raftery 1995)
AGREEMENT = 0.02  # relative, between the SSB of the search, which holds predation, and that of the full model
JOINT_AT_ONCE, MOST_JOINT = 600, 2500  # unknowns. A joint fit needs a run for each, and not only for one species'.


class FitSettings(NamedTuple):
    """The arguments of `fit` that are not data."""

    parameters: Priors | None = None
    variation: YearlyVariation = YearlyVariation()
    predation: bool | None = None
    most_iterations: int = MOST_ITERATIONS

    def check(self, inputs: FitInputs) -> None:
        POSITIVE_INTEGER.check("max_iterations", self.most_iterations)
        if not isinstance(self.variation, YearlyVariation):
            raise InputError(f"variation is {self.variation!r}. Give YearlyVariation(...).")
        if self.predation not in (True, False, None):
            raise InputError(f"predation is {self.predation!r}. Give True, False, or None to let the data decide.")
        if inputs.scenario and self.predation is not None:
            raise InputError("A scenario is fitted with the processes that it has. Leave out the choice of predation.")


class Search(NamedTuple):
    """The chosen fit, and each that was made, by whether it has predation. A user's scenario has only the first."""

    chosen: Optimum
    by_predation: dict[bool, Optimum]


def search(inputs: FitInputs, settings: FitSettings, progress: Progress, last_year: int | None = None) -> Search:
    def posterior_of(scenario: Scenario, priors: Priors | None, data: Sequence[Data] = inputs.data) -> Posterior:
        return Posterior(history_of(scenario, data, last_year), priors, settings.variation)

    def solve(posterior: Posterior, stage: str, start: dict[str, float], held: Held | None = None) -> Optimum:
        x = np.array(
            [start.get(*pair) for pair in zip(posterior.unknowns.names, posterior.unknowns.start, strict=True)]
        )
        return optimise(posterior, x, held, lambda text: progress(stage + text), settings.most_iterations)

    settings.check(inputs)
    scenario, given = inputs.starting_scenario(), settings.parameters
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        if inputs.scenario:
            history = history_of(scenario, inputs.data, last_year)
            found = solve(Posterior(history, given, settings.variation, JOINT_AT_ONCE), "", {})
            if _needs_joint_fit(found):
                found = solve(Posterior(history, given, settings.variation, MOST_JOINT), "jointly, ", {})
            return Search(found, {})
        tries = settings.predation is not False and any(each.eats_fish for each in scenario.community.species)
        no_diets = [each for each in inputs.data if not (isinstance(each, Diet) and each.proportions)]
        has_diets = len(no_diets) < len(inputs.data)
        if has_diets and not tries:
            raise InputError("Diets need predation. Leave out predation=False, and give the predators a trophic_level.")
        if settings.predation and not tries:
            raise InputError("predation is asked for, but no species eats fish. Give a predator's trophic_level.")
        own = {k: v for k, v in given.items() if not _is_of_predation(k)} if tries and given else given
        alone = solve(posterior_of(scenario, own, no_diets), "without predation, " * tries, {})
        if not tries:
            return Search(alone, {False: alone})
        estimate = dict(zip(alone.laplace.posterior.unknowns.names, alone.laplace.x.tolist(), strict=True))
        same_unknowns = {**(own or {}), "interaction.*.*": None} if has_diets else own
        probe = posterior_of(with_predation(scenario, 1.0), same_unknowns)
        scenario, held = _with_scaled_predation(scenario, alone, probe)
        posterior = posterior_of(scenario, {PREDATION: LogNormalPrior(sd=PREDATION_SD), **(given or {})})
        start = {name: value for name, value in estimate.items() if not name.endswith(".mortality.coefficient")}
        together = solve(posterior, "with predation, ", start, held)
        if has_diets:
            return Search(together, {True: together})
        is_harmless = together.laplace.log_evidence() >= alone.laplace.log_evidence() - HARMLESS
    is_kept = settings.predation or (is_harmless and len(together.unsettled) <= len(alone.unsettled))
    return Search(together if is_kept else alone, {False: alone, True: together})


def _needs_joint_fit(found: Optimum) -> bool:
    """Whether a search that held predation has failed, as it does where the species depend strongly on each other."""
    laplace, posterior = found.laplace, found.laplace.posterior
    if posterior.unknowns.is_joint or not laplace.held or len(laplace.x) > MOST_JOINT:
        return False
    runs = (posterior.reconstruction.trajectory(laplace.x), laplace.base)
    full_ssb, held_ssb = (each.sums[:, posterior.sums_of[posterior.stocks]][:, ::2] for each in runs)
    return bool(found.unsettled) or not np.allclose(full_ssb, held_ssb, rtol=AGREEMENT)


def _is_of_predation(path: str) -> bool:
    return str(path).startswith(("processes.predation.", "interaction.", "size_rule."))


def _with_scaled_predation(scenario: Scenario, alone: Optimum, probe: Posterior) -> tuple[Scenario, Held]:
    """The scenario with the predation at which piscivores eat `FISH_EATEN`, given the stocks of the fit without it."""
    run, x = probe.reconstruction.trajectory, alone.laplace.x
    model = probe.reconstruction.model(x)
    trajectory = run(x, [np.zeros_like(each) for each in run(x).coupling], probes=True)
    m2, layout = predation_mortality(trajectory), model.compiled.layout
    biomass = trajectory.states[:-1, : layout.live.size].reshape(m2.shape) * layout.weight
    predators = biomass[:, [each.eats_fish for each in layout.community.species]].sum()
    coefficient = FISH_EATEN * predators / (m2 * biomass).sum()
    held = [coefficient * each for each in trajectory.coupling]
    return with_predation(scenario, coefficient, coefficient * m2.mean(axis=0)), held
