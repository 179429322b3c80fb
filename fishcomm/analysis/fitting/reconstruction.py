"""Steps the scenario's own model through the fitted years, with the F and the deviations that a vector gives."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from fishcomm.analysis.fitting.diet_counter import DietCounter, PredatorsAndPrey
from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.fitting.sampling import Sample, Samples, set_fishing, take_samples
from fishcomm.analysis.fitting.unknowns import ABSENT, BEFORE, Unknowns
from fishcomm.engine.compiled_model import ActiveProcess, Task, plan_of, step_through
from fishcomm.engine.layout import Layout
from fishcomm.engine.lockstep.runs import Lockstep, Member
from fishcomm.engine.lockstep.stacking import NoRunAxisError
from fishcomm.engine.process import Contributions, reads_of
from fishcomm.engine.run import Run
from fishcomm.engine.state import Clock, State
from fishcomm.processes.fishing import Fishing
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.scenario.overrides import Parts, overridden
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning
from fishcomm.support.lanes import RUNS

BURN_IN = 20  # years at a constant F, which give the first year its age structure
ABUNDANCE = {"numbers", "biomass", "ssb", "resource"}

# Each contribution of the processes that couple the species, by year and step; then any diets, by fitted year.
Held = list[Floats]
Pairs = Sequence[tuple[Floats, Floats]]  # arrays to copy to and from
Weights = Callable[[Layout, Floats], Floats]  # the weight of each class in each of the samples' sums, for a vector


@attrs.frozen
class _Factor:
    """Keeps a place for a factor, which the reconstruction fills."""

    name: str
    writes: tuple[str, ...]
    reads: ClassVar = ()

    def contribute(self, state: State, out: Contributions) -> None:
        """The factor stays at 1."""


def _couples_species(active: ActiveProcess) -> bool:
    reads = reads_of(active.process)
    return bool({"hazard", "intake", "grazing"} & set(active.process.writes) and ABUNDANCE & set(reads or ABUNDANCE))


class Model:
    """The compiled model at one value of the scenario's parameters, with its fishing left to be set each year."""

    def __init__(self, parts: Parts, first_year: int, pairs: PredatorsAndPrey) -> None:
        clock = Clock(first_year, parts.scheduler.steps_per_year)
        with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the fitted scenario gives them
            self.run = Run(parts.community, parts.scheduler, clock, years=0)
        self.compiled = compiled = self.run.model
        self.initial, self.gear = compiled.state.values.copy(), compiled.layout.shared(FleetMortality.of)
        sources = [active for active in compiled.active if active.deaths is not None]
        self.fishing = next((row for row, each in enumerate(sources) if isinstance(each.process, Fishing)), ABSENT)
        factors = [active.out.arrays for active in compiled.active if isinstance(active.process, _Factor)]
        self.factors = {kind: array for arrays in factors for kind, array in arrays.items()}
        self.coupling = [active for active in compiled.active if _couples_species(active)]
        self.coupled = [array for active in self.coupling for array in active.out.arrays.values()]
        self.diets = DietCounter(compiled, self.coupling, pairs)
        self._members: dict[bool, Member | None] = {}
        self._tasks = [t for t in compiled.tasks if not (t.process and isinstance(t.process.process, Fishing))]

    def tasks(self, holds: bool) -> list[Task]:
        return [task for task in self._tasks if not self._is_coupling(task)] if holds else self.diets.among(self._tasks)

    def probing_tasks(self, computed: Sequence[Floats], given: Sequence[Floats]) -> list[Task]:
        """Tasks that copy what the coupling processes compute to `computed`, and go on with `given` in its place."""
        tasks, places = [], {id(array): place for place, array in enumerate(self.coupled)}
        for task in self._tasks:
            tasks += self.diets.among([task])
            for array in task.process.out.arrays.values() if task.process and self._is_coupling(task) else ():
                place = places[id(array)]
                calls = [partial(np.copyto, computed[place], array), partial(np.copyto, array, given[place])]
                tasks.append(Task(calls, task.when))
        return tasks

    def _is_coupling(self, task: Task) -> bool:
        return any(task.process is active for active in self.coupling)

    def member(self, holds: bool) -> Member | None:
        """The model as one of several runs that are stepped together, or None if it cannot be."""
        if self.diets.pairs and not holds:
            return None
        if holds not in self._members:
            try:
                self._members[holds] = Member(self.run, self.tasks(holds))
            except NoRunAxisError:
                self._members[holds] = None
        return self._members[holds]


class _Runs(NamedTuple):
    """One run, or several that are stepped together. `array` gives a model's array with the run as its last axis."""

    models: Sequence[Model]
    step: Callable[[], None]
    array: Callable[[Floats], Floats]

    @staticmethod
    def single(model: Model, tasks: Sequence[Task]) -> "_Runs":
        clock = model.run.clock
        plan = plan_of(tasks, clock.steps_per_year)
        return _Runs([model], partial(step_through, plan, clock, 1), lambda array: array[..., None])

    @staticmethod
    def together(models: Sequence[Model], holds: bool) -> "_Runs | None":
        members = [member for model in models if (member := model.member(holds))]
        if len(members) < len(models) or not all(each is members[0] or each.can_join(members[0]) for each in members):
            return None
        lockstep = Lockstep(members)
        return _Runs(models, partial(lockstep.advance, 1), lambda array: np.moveaxis(lockstep.array(array), 0, -1))


class _Drivers(NamedTuple):
    """What the vectors set in their runs. The last axis of each array is the run."""

    effort: Floats  # [year from the burn-in on, row]
    per_effort: Floats  # [period, row, stage]
    factors: Pairs  # each factor's array in the model, and its values by fitted year
    abundance: Floats  # multiplies the numbers after the burn-in
    weights: Floats  # [sum, stage]


class Trajectory(NamedTuple):
    """One run. `states` has the state vector as each fitted year begins, and as the last ends."""

    x: Floats
    model: Model
    sums: Floats  # [year, sum]
    states: Floats
    coupling: Held  # what the coupling processes computed, if they were run


class Reconstruction:
    """Gives the samples' sums in each fitted year, then the g eaten for each of `pairs`, and then the recruits.

    Where the species are fitted jointly, the full model is always run, and nothing is held.
    """

    def __init__(
        self,
        history: SeaHistory,
        unknowns: Unknowns,
        samples: Sequence[Sample],
        weights: Weights,
        pairs: PredatorsAndPrey,
    ) -> None:
        self._pairs = pairs
        self._history, self._unknowns, self._weights_of = history, unknowns, weights
        scheduler = history.parts.scheduler
        self._factors = {"recruit_factor": unknowns.recruitment, "mortality_factor": unknowns.mortality}
        self._factors = {kind: indices for kind, indices in self._factors.items() if (indices != ABSENT).any()}
        for kind in self._factors:
            scheduler = scheduler.with_process(_Factor(f"fitted {kind}", (kind,)))
        self._parts = attrs.evolve(history.parts, scheduler=scheduler)
        self._samples = Samples.of(samples, scheduler.steps_per_year)
        self._eaten = slice(self._samples.offsets[-1], self._samples.offsets[-1] + len(pairs))
        self._years = np.concatenate([np.repeat(history.years[0], BURN_IN), history.years])
        self._periods = history.gear.periods_of(self._years)
        per_f = 1 / np.maximum(history.gear.fully_selected[self._periods[BURN_IN:]], 1e-300)
        scale = np.where(history.estimates_f, per_f, history.given_effort)
        earlier = np.where(unknowns.earlier_f != ABSENT, per_f[0], scale[0])
        self._effort_scale = np.vstack([*[earlier] * BURN_IN, scale])[..., None]
        self._f = np.vstack([*[unknowns.earlier_f] * BURN_IN, np.where(history.estimates_f, unknowns.f, ABSENT)])
        self._constants = np.flatnonzero(unknowns.first_year == BEFORE)
        self._weights = lru_cache(2 * RUNS)(self._weights_at)
        self._model = lru_cache(2 * RUNS)(self._build)
        self._together = lru_cache(1)(_Runs.together)

    def model(self, x: Floats) -> Model:
        return self._model(x[: len(self._unknowns.paths)].tobytes())

    def values(self, x: Floats) -> dict[str, float]:
        """The scenario's fitted parameters, by dotted path."""
        return dict(zip((each.path for each in self._unknowns.paths), np.exp(x).tolist(), strict=False))

    def effort(self, x: Floats) -> Floats:
        """`[year, row]` in the fitted years."""
        return np.asarray((np.exp(np.append(x, 0.0))[self._f] * self._effort_scale[..., 0])[BURN_IN:])

    def trajectory(self, x: Floats, held: Held | None = None, *, probes: bool = False) -> Trajectory:
        """Run the full model, or else with the coupling between species `held`.

        With `probes`, the coupling processes are run all the same, to find what they give for these stocks.
        """
        held = None if self._unknowns.is_joint else held
        model, steps = self.model(x), self._parts.scheduler.steps_per_year
        states = np.zeros((len(self._history.years) + 1, len(model.initial)))
        computed, given, tasks = model.coupled, model.coupled, model.tasks(held is not None)
        if probes and held is not None:
            computed, given = ([np.zeros_like(array) for array in model.coupled] for _ in range(2))
            tasks = model.probing_tasks(computed, given)
        coupling = [np.zeros((len(self._years), steps, *a.shape)) for a in computed if probes or held is None]
        playing = list(zip([array[..., None] for array in given], held or (), strict=False))
        recording = list(zip(coupling, computed, strict=False))
        sums = self._step(_Runs.single(model, tasks), x[None], playing, recording=recording, states=states)
        if held is not None and not probes:
            self._hold_diets(sums, held)
        elif self._pairs:
            coupling.append(sums[0, :, self._eaten].copy())
        return Trajectory(x, model, sums[0], states, coupling)

    def sums(self, vectors: Floats, held: Held | None = None, near: Trajectory | None = None) -> Floats:
        """`[vector, year, sum]`. The years in which a vector does not yet differ from `near` are copied from it."""
        results, held = [], None if self._unknowns.is_joint else held
        for first in range(0, len(vectors), RUNS):
            some = vectors[first : first + RUNS]
            padded = some[np.minimum(np.arange(RUNS), len(some) - 1)]
            together = self._together(tuple(map(self.model, padded)), held is not None) if len(some) > 1 else None
            if together:
                results.append(self._from_first_change(together, padded, held, near)[: len(some)])
                continue
            for x in some:
                runs = _Runs.single(model := self.model(x), model.tasks(held is not None))
                results.append(self._from_first_change(runs, x[None], held, near))
        sums = np.concatenate(results)
        if held is not None:
            self._hold_diets(sums, held)
        return sums

    def _hold_diets(self, sums: Floats, held: Held) -> None:
        if self._pairs:
            sums[..., self._eaten] = held[-1]

    def _build(self, key: bytes) -> Model:
        return Model(overridden(self._parts, self.values(np.frombuffer(key))), int(self._years[0]), self._pairs)

    def _from_first_change(self, runs: _Runs, vectors: Floats, held: Held | None, near: Trajectory | None) -> Floats:
        playing = list(zip(map(runs.array, runs.models[0].coupled), held or (), strict=False))
        first = self._unknowns.first_year[(vectors != near.x).any(axis=0)].min(initial=10**6) if near else BEFORE
        if near is None or first == BEFORE:
            return self._step(runs, vectors, playing)
        first = min(first, len(near.sums))
        sums = self._step(runs, vectors, playing, start=(first, near.states[first]))
        sums[:, :first] = near.sums[:first]
        return sums

    def _weights_at(self, constants: bytes) -> Floats:
        """The samples' weights, which depend only on the elements of the vector that are constant in time."""
        x = self._unknowns.start.copy()
        x[self._constants] = np.frombuffer(constants)
        return self._weights_of(self.model(x).compiled.layout, x)

    def _drivers(self, runs: _Runs, vectors: Floats) -> _Drivers:
        multipliers = np.exp(np.vstack([vectors.T, np.zeros(len(vectors))]))
        factors = [(runs.array(runs.models[0].factors[kind]), multipliers[at]) for kind, at in self._factors.items()]
        return _Drivers(
            effort=multipliers[self._f] * self._effort_scale,
            per_effort=np.stack([each.gear.per_effort for each in runs.models], axis=-1),
            factors=[(out, values[:, :, None] if out.ndim == 3 else values) for out, values in factors],
            abundance=multipliers[self._unknowns.abundance][:, None],
            weights=np.stack([self._weights(x[self._constants].tobytes()) for x in vectors], axis=-1),
        )

    def _step(
        self,
        runs: _Runs,
        vectors: Floats,
        playing: Pairs,
        *,
        start: tuple[int, Floats] | None = None,
        recording: Pairs = (),
        states: Floats | None = None,
    ) -> Floats:
        """Step from the burn-in, or from a fitted year's index and state, and give `[vector, year, sum]`."""
        drivers, compiled = self._drivers(runs, vectors), runs.models[0].compiled
        state, numbers, born, deaths = map(
            runs.array, (compiled.state.values, compiled.numbers, compiled.born, compiled.deaths)
        )
        run_year, eaten = self._year_runner(runs, drivers, playing, recording), runs.models[0].diets.eaten
        sums = np.zeros((len(self._history.years), self._eaten.stop + len(born), len(vectors)))
        if start:
            state[:] = start[1][:, None]
        else:
            state[:] = np.stack([each.initial for each in runs.models], axis=-1)
            for out, _ in drivers.factors:
                out.fill(1.0)
            for t in range(BURN_IN):
                run_year(t, None)
            numbers *= drivers.abundance
        for year in range(start[0] if start else 0, len(sums)):
            for total in (deaths, born, eaten):
                total.fill(0.0)
            for out, values in drivers.factors:
                out[...] = values[year]
            if states is not None:
                states[year] = state[:, 0]
            run_year(BURN_IN + year, sums[year])
            sums[year, self._eaten], sums[year, -len(born) :] = eaten[:, None], born
        if states is not None:
            states[-1] = state[:, 0]
        return np.moveaxis(sums, -1, 0)

    def _year_runner(
        self, runs: _Runs, drivers: _Drivers, playing: Pairs, recording: Pairs
    ) -> Callable[[int, Floats | None], None]:
        """A function that runs a year, counted from the start of the burn-in, and fills its sums if they are given."""
        model, clocks = runs.models[0], [each.run.clock for each in set(runs.models)]
        compiled, stop = model.compiled, model.compiled.layout.stop
        numbers, hazards, deaths = map(runs.array, (compiled.numbers, compiled.hazards, compiled.deaths))
        opening, scratch = numbers.copy(), numbers[0].copy()

        def run_year(t: int, sums: Floats | None) -> None:
            effort, gear = drivers.effort[t], drivers.per_effort[self._periods[t]]
            for clock in clocks:
                clock.year = int(self._years[t])
            if model.fishing != ABSENT:
                set_fishing(effort, model.gear.species, gear, hazards[model.fishing])
            for step in range(compiled.clock.steps_per_year):
                for out, values in playing:
                    out[...] = values[t, step, ..., None]
                opening[...] = numbers
                runs.step()
                for record, values in recording:
                    record[t, step] = values
                if sums is not None:
                    arrays = (opening, hazards, model.fishing, deaths, effort, gear, drivers.weights, scratch, sums)
                    take_samples(step, self._samples, stop, *arrays)

        return run_year
