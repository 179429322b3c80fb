"""The true forecast: an ordinary run from the end of a fit, in which the later catches are only removed."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np
from scipy.special import ndtr

from fishcomm.analysis.fitting.estimates import SHRINK
from fishcomm.analysis.fitting.fitted_scenario import deviations_of, starting_from
from fishcomm.analysis.fitting.forecast import linear_changes, log_numbers_at
from fishcomm.analysis.fitting.laplace import Laplace
from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.reconstruction import Trajectory
from fishcomm.analysis.fitting.sampling import Samples
from fishcomm.analysis.fitting.terms import TINY
from fishcomm.community.fleet import Fleet
from fishcomm.engine.run import Run
from fishcomm.engine.state import Clock, seeded
from fishcomm.processes.deviations import Deviations
from fishcomm.scenario.overrides import overridden
from fishcomm.support.arrays import Flags, Floats

MAX_F = 0.9  # 1/yr, so that a catch cannot wipe out a stock that the forecast has too small
LIMITS = np.array([0.05, 0.95])
BISECTIONS = 40
LAST_FITTED = -2  # the place, among a trajectory's states, of the start of its last year


def log_catchability(posterior: Posterior, trajectory: Trajectory) -> Floats:
    surveys = posterior.surveys
    variance = posterior.survey_variance()
    return np.asarray(surveys.log_catchability(trajectory.sums[None, :, posterior.sums_of[surveys]], variance)[0])


@attrs.frozen
class Projection:
    """Forecasts of the `horizon` years after a fit's last. `fleets` hold the catches of all years."""

    laplace: Laplace
    fleets: Sequence[Fleet]
    horizon: int

    def expected(self) -> tuple[Floats, Flags]:
        """The `[lead, series]` log indices at the estimate, and the `[lead, species]` catches that were capped."""
        run = self._run(self.laplace.x, None)
        logs = self._log_surveyed(run, self.laplace.x) + log_catchability(self.laplace.posterior, self._full)
        shortfall = run.variables().get("shortfall")
        if shortfall is None:
            return logs, np.zeros((self.horizon, len(run.model.numbers)), bool)
        return logs, np.asarray((shortfall.data[1:-1] > 0).any(axis=1))

    def limits(self, members: int) -> Floats:
        """`[limit, lead, series]` the 90% limits of a new log index: each draw's, with the survey's error around it."""
        posterior = self.laplace.posterior
        departures, count = self.laplace.departures(members, seeded(0, "hindcast")), len(posterior.history.series)

        def q_and_numbers(trajectory: Trajectory) -> Floats:
            return np.append(log_catchability(posterior, trajectory), log_numbers_at(trajectory, LAST_FITTED))

        changes = linear_changes(self.laplace, departures, q_and_numbers)
        logs = (log_catchability(posterior, self._full) + changes[:, None, :count]).repeat(self.horizon, axis=1)
        for seed, x in enumerate(self.laplace.x + departures):
            run = self._run(x, seed)
            run.model.numbers[:] *= np.exp(changes[seed, count:]).reshape(run.model.numbers.shape)
            logs[seed] += self._log_surveyed(run, x)
        variance = 1 / posterior.surveys.precision(posterior.survey_variance())
        for place, each in enumerate(posterior.history.series):
            variance[place] += each.variance.mean()
            variance[place] += posterior.sd_of("survey", each.label) ** 2
        return mixture_quantiles(logs, np.sqrt(variance), LIMITS)

    @cached_property
    def _full(self) -> Trajectory:
        return self.laplace.posterior.reconstruction.trajectory(self.laplace.x)

    def _run(self, x: Floats, seed: int | None) -> Run:
        """The run repeats the last fitted year, so that a species with no later record of its catch keeps that F."""
        posterior, history = self.laplace.posterior, self.laplace.posterior.history
        parts = overridden(history.parts, posterior.reconstruction.values(x))
        community = attrs.evolve(parts.community, fleets=self._fleets(parts.community.fleets))
        scheduler = parts.scheduler
        for process in deviations_of(posterior, x):
            scheduler = scheduler.with_process(_at_expected_logs(process, self.horizon) if seed is None else process)
        clock = Clock(int(history.years[-1]), scheduler.steps_per_year, seed or 0)
        return Run(starting_from(community, self._full, LAST_FITTED), scheduler, clock, years=self.horizon + 1)

    def _log_surveyed(self, run: Run, x: Floats) -> Floats:
        """A drawn selectivity acts to first order, as it does on the catchability that makes up for it."""
        surveys, estimate = self.laplace.posterior.surveys, self.laplace.x
        samples, near = Samples.of(surveys.samples, run.clock.steps_per_year), estimate + SHRINK * (x - estimate)
        run.run(1)
        numbers = np.array([_numbers_at_surveys(run, samples) for _ in range(self.horizon)])
        logs, changed = (
            np.log((numbers * surveys.weights(run.model.layout, at)).sum(axis=-1) + TINY) for at in (estimate, near)
        )
        return np.asarray(logs + (changed - logs) / SHRINK)

    def _fleets(self, fitted: Sequence[Fleet]) -> list[Fleet]:
        posterior, history = self.laplace.posterior, self.laplace.posterior.history
        cut, given, fleets = int(history.years[-1]), {fleet.name: fleet for fleet in self.fleets}, []
        caught = self._full.sums[-1, posterior.sums_of[posterior.catches]].tolist()
        for fleet in fitted:
            records, effort = given[fleet.name].catch, given[fleet.name].effort
            if not records:
                fleets.append(attrs.evolve(fleet, effort=effort))
                continue
            catch = {
                name: {cut: last} | {y: g for y, g in records.get(name, {}).items() if cut < y <= cut + self.horizon}
                for (owner, name), last in zip(history.rows, caught, strict=True)
                if owner.name == fleet.name
            }
            end = max(map(max, catch.values()))
            later = {year: each for year, each in effort.items() if year > end} if isinstance(effort, Mapping) else {}
            fleets.append(attrs.evolve(fleet, catch=catch, effort=later or 1.0, max_f=min(fleet.max_f, MAX_F)))
        return fleets


def _at_expected_logs(process: Deviations, years: int) -> Deviations:
    """The deviations with each later one at its expected value, which makes the forecast that of the log index."""
    assert isinstance(process.sd, Mapping)
    remaining, values = process.autocorrelation ** np.arange(1, years + 1), {}
    for name, known in process.values.items():
        mean = -(process.sd[name] ** 2) / 2
        values[name] = (*known, *(mean + remaining * (known[-1] - mean)).tolist())
    return attrs.evolve(process, values=values)


def _numbers_at_surveys(run: Run, samples: Samples) -> Floats:
    """Step one year, and return the `[series, stage]` numbers at the time of each survey."""
    numbers = np.zeros_like(run.model.numbers[samples.species])
    for step in range(run.clock.steps_per_year):
        opening = run.model.numbers[samples.species]
        run.step()
        surviving = np.exp(-run.model.hazards.sum(axis=0)[samples.species] * samples.elapsed[:, None])
        numbers += (samples.step == step)[:, None] * opening * surviving
    return numbers


def mixture_quantiles(means: Floats, sd: Floats, probabilities: Floats) -> Floats:
    """The quantiles of an equal mixture of normal distributions, whose means lie along the first axis."""
    wanted = probabilities.reshape(-1, *[1] * (means.ndim - 1))
    low, high = means.min(axis=0) - 6 * sd + 0 * wanted, means.max(axis=0) + 6 * sd + 0 * wanted
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_below = ndtr((middle[:, None] - means) / sd).mean(axis=1) < wanted
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.asarray((low + high) / 2)
