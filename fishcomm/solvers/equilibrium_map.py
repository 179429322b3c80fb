"""A community's equilibrium, posed as the fixed point of a map on the logarithms of its numbers."""

import math

import numpy as np

from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.process import Call, reads_of
from fishcomm.solvers.auxiliary_state import AuxiliaryState
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.compiled import kernel
from fishcomm.support.errors import InputError

EMPTY = 1e-250  # stands for no fish, whose logarithm would not be finite
EXTINCTION_FLOOR = math.log(1e-150)  # a declining species stays here: it affects no other, but can recover
OVERFLOW_LIMIT = math.log(1e100)  # no equilibrium has numbers above this
# A direct iteration empties every size class above one that does not grow. To keep the logarithms continuous there,
# this proportion of the species' biomass is added to each class before they are taken.
REGULARISATION = 1e-5


class MissingUnknownsError(Exception):
    """A process without `reads` has turned out to read last year's catch, so the search lacks those unknowns."""


class EquilibriumMap:
    """The map whose fixed point is the equilibrium. Its unknowns `x` are log numbers, then the auxiliary state.

    One iteration steps the model through a year. If `direct` is true and the schedule allows it, an iteration
    instead solves for the numbers that the current rates would keep constant.
    """

    def __init__(self, model: CompiledModel, auxiliary: AuxiliaryState, *, direct: bool) -> None:
        layout = model.layout
        self.model, self.auxiliary, self.evaluations = model, auxiliary, 0
        renewed = np.array([resource.dynamics != "constant" for resource in layout.community.resources])[:, None] > 0
        forced = np.array([resource.dynamics == "forced" for resource in layout.community.resources])[:, None] > 0
        sustained = forced | renewed & (layout.community.resource_grid.capacity > 0)
        model.resource[renewed & ~sustained] = 0.0
        self._numbers = model.state.values
        self._cells: Ints = np.flatnonzero(np.concatenate([layout.live.ravel(), sustained.ravel()]))
        self._count = len(self._cells)  # `x` has these logarithms first, and then the auxiliary state
        self._has_auxiliary = len(auxiliary.cells) > 0
        self._offsets: Ints = np.concatenate([[0], np.cumsum(layout.stop - layout.first)])
        self._clipped_by = np.zeros(layout.shape[0])  # how far below the floor each species last fell, in logs
        self._calls = _direct_calls(model) if direct and not len(auxiliary.cells) else None
        self.direct = self._calls is not None
        self.update_yearly_rates()
        self._weight = layout.weight[layout.live]
        self._regularisation = REGULARISATION if self.direct else 0.0

    def logarithms(self) -> Floats:
        """Return the unknowns `x` of the model's current state."""
        x = _regularised(self._numbers[self._cells], self._weight, self._offsets, self._regularisation)
        np.log(x, out=x)
        return np.concatenate([x, self.auxiliary.coordinates(self._numbers)]) if self._has_auxiliary else x

    def set_numbers(self, x: Floats, empty: Flags | None = None) -> None:
        """Set the model's state from `x`, with exactly no fish in the classes flagged as `empty`."""
        count = self._count
        _store_unregularised(
            np.exp(x[:count]), self._weight, self._offsets, self._regularisation, self._cells, self._numbers
        )
        if self._has_auxiliary:
            self._numbers[self.auxiliary.cells] = self.auxiliary.values(x[count:])
        for block in self.model.scheme_blocks:  # so that an iteration depends on `x` alone
            self.model.state[block.name][...] = block.initial
        if empty is not None:
            self._numbers[self._cells[empty[:count]]] = 0.0

    def occupied(self, x: Floats) -> Flags:
        """Return which entries of `x` a small perturbation can move."""
        return np.concatenate([x[: self._count] > math.log(EMPTY) + 1, self.auxiliary.can_vary(x[self._count :])])

    def apply_solution(self, x: Floats) -> Floats:
        """Set the model to the fixed point `x`, with extinct species at exactly 0, and return its state vector."""
        self.change(x)  # a direct iteration makes even the rarest classes exact
        if not self.direct:
            self.set_numbers(x)
        self._numbers[self._cells[self.of_species(self._clipped_by > 0)[: self._count]]] = 0.0
        self._numbers[np.abs(self._numbers) < 3 * EMPTY] = 0.0
        return self._numbers.copy()

    def iterate(self, x: Floats, empty: Flags | None = None) -> Floats:
        """Return the unknowns after one iteration from `x`."""
        self.evaluations += 1
        self.set_numbers(x, empty)
        if self._calls is None:
            self.model.clear_births_and_deaths()
            self.model.advance()
            if self.model.last_year.is_read and not self.auxiliary.has_catch:
                raise MissingUnknownsError
        else:
            for call in self._calls:
                call()
        return self.logarithms()

    def change(self, x: Floats) -> Floats:
        """Return the change that one iteration makes in `x`, or NaN where the map cannot be evaluated."""
        if not x.max() < OVERFLOW_LIMIT:
            return np.full_like(x, np.nan)
        try:
            after = self.iterate(x)
        except InputError:
            if not self._has_auxiliary:
                raise
            self.model.clock.step = 0  # a trial value of the memory was outside the range that its process allows
            return np.full_like(x, np.nan)
        _clip_to_floor(after, self._offsets, self._clipped_by)
        return after - x

    def admissible(self, x: Floats) -> Floats:
        """Clip `x` in place to the extinction floor and to the auxiliary state's range, and return it."""
        _clip_to_floor(x, self._offsets, np.empty_like(self._clipped_by))
        if self._has_auxiliary:
            x[self._count :] = self.auxiliary.admissible(x[self._count :])
        return x

    def peaks(self, x: Floats) -> Floats:
        """Return the greatest entry of `x` for each species."""
        return np.maximum.reduceat(x[: self._offsets[-1]], self._offsets[:-1])

    def update_yearly_rates(self) -> None:
        """Compute again the rates that a direct iteration holds constant, such as fishing mortality."""
        for task in self.model.tasks:
            if self.direct and task.when == "year start":
                for call in task.calls:
                    call()

    def of_species(self, is_selected: Flags) -> Flags:
        """Return which entries of `x` belong to the species flagged in `is_selected`."""
        non_fish_count = self._count + len(self.auxiliary.cells) - self._offsets[-1]
        return np.pad(np.repeat(is_selected, np.diff(self._offsets)), (0, non_fish_count))


def _direct_calls(model: CompiledModel) -> list[Call] | None:
    """Return the calls that solve for equilibrium directly, or None if the schedule has to be stepped.

    The direct method needs every time step to be alike, all rates to be computed before any is applied, and each
    update rule to have a `balance` method.
    """
    phases = {phase.name: phase for phase in model.scheduler.phases}
    reads = [reads_of(each.process) for each in model.active]
    if any(phase.when != "step" for phase in phases.values()) or any(r is None or "time" in r for r in reads):
        return None  # the rates may be seasonal
    rates: list[Call] = []
    balances: list[Call] = []
    for task in model.tasks:
        if task.when == "year start" or task.predicts:
            continue
        if task.context is None or not task.calls:
            rates += task.calls
        elif balance := getattr(phases[task.context.phase].commit, "balance", None):
            preparation_count = len(task.context.preparations)
            balances += balance(task.context)
            rates += task.context.preparations[preparation_count:]
        else:
            return None
    balanced_phases = [phase for phase in phases.values() if hasattr(phase.commit, "balance")]
    later_phases = list(phases.values())[list(phases).index(balanced_phases[0].name) + 1 :] if balanced_phases else []
    return [*rates, *balances] if balances and not any(phase.processes for phase in later_phases) else None


@kernel
def _regularised(numbers: Floats, weight: Floats, offsets: Ints, regularisation: float) -> Floats:
    """Add a proportion of each species' biomass to each of its classes, in place, and return the numbers."""
    for i in range(len(offsets) - 1):
        biomass = 0.0
        for cell in range(offsets[i], offsets[i + 1]):
            biomass += numbers[cell] * weight[cell]
        for cell in range(offsets[i], offsets[i + 1]):
            numbers[cell] += regularisation * biomass / weight[cell]
    for cell in range(len(numbers)):
        if numbers[cell] < EMPTY:
            numbers[cell] = EMPTY
    return numbers


@kernel
def _store_unregularised(
    regularised: Floats, weight: Floats, offsets: Ints, regularisation: float, cells: Ints, out: Floats
) -> None:
    """Undo `_regularised`, and write the numbers into the `cells` of the state vector `out`."""
    for i in range(len(offsets) - 1):
        biomass = 0.0
        for cell in range(offsets[i], offsets[i + 1]):
            biomass += regularised[cell] * weight[cell]
        added = regularisation * biomass / (1.0 + regularisation * (offsets[i + 1] - offsets[i]))
        for cell in range(offsets[i], offsets[i + 1]):
            regularised[cell] = max(regularised[cell] - added / weight[cell], 0.0)
    for cell in range(len(cells)):
        out[cells[cell]] = regularised[cell]


@kernel
def _clip_to_floor(x: Floats, offsets: Ints, clipped_by: Floats) -> None:
    """Raise each species' log numbers until its largest class is at the extinction floor, and record by how much."""
    for i in range(len(clipped_by)):
        peak = -math.inf
        for cell in range(offsets[i], offsets[i + 1]):
            peak = max(peak, x[cell])
        clipped_by[i] = max(EXTINCTION_FLOOR - peak, 0.0)
        for cell in range(offsets[i], offsets[i + 1]):
            x[cell] = max(x[cell] + clipped_by[i], math.log(EMPTY))
