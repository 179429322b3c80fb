"""A community's steady state as the fixed point of a map on the logarithms of its numbers."""

import math

import numpy as np

from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.process import Call, reads_of
from fishcomm.solvers.auxiliary_state import AuxiliaryState
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.compiled import kernel
from fishcomm.support.errors import InputError

EMPTY = 1e-250  # stands for no fish, whose logarithm would not be finite
EXTINCTION_FLOOR = math.log(1e-150)  # a dying species is held here, where it touches no other and could still come back
OVERFLOW_LIMIT = math.log(1e100)  # past this nothing can be a steady state
# A jump empties every cohort above one that starves. So that this is no cliff in the logarithms, each cohort is
# counted with this share of its species' biomass added.
REGULARISATION = 1e-5


class StateGrewError(Exception):
    """A process without `reads` has turned out to read last year's catch, so the search lacks those unknowns."""


class EquilibriumMap:
    """One pass is a whole year or, if `direct`, a jump to the numbers that the present rates would keep unchanged."""

    def __init__(self, model: CompiledModel, auxiliary: AuxiliaryState, *, direct: bool) -> None:
        layout = model.layout
        self.model, self.auxiliary, self.evaluations = model, auxiliary, 0
        renewed = np.array([resource.dynamics != "constant" for resource in layout.community.resources])[:, None] > 0
        sustained = renewed & (layout.community.resource_grid.capacity > 0)
        model.resource[renewed & ~sustained] = 0.0
        self._numbers = model.state.values
        self._cells: Ints = np.flatnonzero(np.concatenate([layout.live.ravel(), sustained.ravel()]))
        self._count = len(self._cells)  # `x` has these logarithms first, and then the auxiliary state
        self._has_auxiliary = len(auxiliary.cells) > 0
        self._starts: Ints = np.concatenate([[0], np.cumsum(layout.stop - layout.first)])
        self._lift = np.zeros(layout.shape[0])  # how far the last pass would have taken a species below the brink
        self._calls = _balancing_calls(model) if direct and not len(auxiliary.cells) else None
        self.direct = self._calls is not None
        self._weight = layout.weight[layout.live]
        self._cushion = REGULARISATION if self.direct else 0.0

    def logarithms(self) -> Floats:
        x = _cushioned(self._numbers[self._cells], self._weight, self._starts, self._cushion)
        np.log(x, out=x)
        return np.concatenate([x, self.auxiliary.coordinates(self._numbers)]) if self._has_auxiliary else x

    def set_numbers(self, x: Floats, empty: Flags | None = None) -> None:
        count = self._count
        _put_uncushioned(np.exp(x[:count]), self._weight, self._starts, self._cushion, self._cells, self._numbers)
        if self._has_auxiliary:
            self._numbers[self.auxiliary.cells] = self.auxiliary.values(x[count:])
        if empty is not None:
            self._numbers[self._cells[empty[:count]]] = 0.0

    def occupied(self, x: Floats) -> Flags:
        """The entries of `x` that a small disturbance can move."""
        return np.concatenate([x[: self._count] > math.log(EMPTY) + 1, self.auxiliary.can_vary(x[self._count :])])

    def settle(self, x: Floats) -> Floats:
        """Put the fixed point into the assembly, with no fish at all where there are as good as none."""
        self.change(x)  # after a jump, even the thinnest cohorts are exact
        if not self.direct:
            self.set_numbers(x)
        self._numbers[self._cells[self.of_species(self._lift > 0)[: self._count]]] = 0.0
        self._numbers[np.abs(self._numbers) < 3 * EMPTY] = 0.0
        return self._numbers.copy()

    def after_pass(self, x: Floats, empty: Flags | None = None) -> Floats:
        self.evaluations += 1
        self.set_numbers(x, empty)
        if self._calls is None:
            self.model.clear_births_and_deaths()
            self.model.advance()
            if self.model.last_year.is_read and not self.auxiliary.has_catch:
                raise StateGrewError
        else:
            for call in self._calls:
                call()
        return self.logarithms()

    def change(self, x: Floats) -> Floats:
        if not x.max() < OVERFLOW_LIMIT:
            return np.full_like(x, np.nan)
        try:
            after = self.after_pass(x)
        except InputError:
            if not self._has_auxiliary:
                raise
            self.model.clock.step = 0  # a trial value of the memory was outside the range that its process allows
            return np.full_like(x, np.nan)
        _hold_at_brink(after, self._starts, self._lift)
        return after - x

    def admissible(self, x: Floats) -> Floats:
        _hold_at_brink(x, self._starts, np.empty_like(self._lift))
        if self._has_auxiliary:
            x[self._count :] = self.auxiliary.admissible(x[self._count :])
        return x

    def of_species(self, chosen: Flags) -> Flags:
        """The entries of `x` that belong to the chosen species."""
        others = self._count + len(self.auxiliary.cells) - self._starts[-1]
        return np.pad(np.repeat(chosen, np.diff(self._starts)), (0, others))


def _balancing_calls(model: CompiledModel) -> list[Call] | None:
    """None unless every step is alike, takes all its rates first, and then commits by rules that know their balance."""
    phases = {phase.name: phase for phase in model.scheduler.phases}
    reads = [reads_of(each.process) for each in model.active]
    if any(phase.when != "step" for phase in phases.values()) or any(r is None or "time" in r for r in reads):
        return None  # it may follow the seasons
    rates: list[Call] = []
    balances: list[Call] = []
    for task in model.tasks:
        if task.when == "year start":
            for call in task.calls:
                call()
        elif task.context is None or not task.calls:
            rates += task.calls
        elif balance := getattr(phases[task.context.phase].commit, "balance", None):
            known = len(task.context.preparations)
            balances += balance(task.context)
            rates += task.context.preparations[known:]
        else:
            return None
    changing = [phase for phase in phases.values() if hasattr(phase.commit, "balance")]
    later = list(phases.values())[list(phases).index(changing[0].name) + 1 :] if changing else []
    return [*rates, *balances] if balances and not any(phase.processes for phase in later) else None


@kernel
def _cushioned(numbers: Floats, weight: Floats, starts: Ints, cushion: float) -> Floats:
    for i in range(len(starts) - 1):
        biomass = 0.0
        for cell in range(starts[i], starts[i + 1]):
            biomass += numbers[cell] * weight[cell]
        for cell in range(starts[i], starts[i + 1]):
            numbers[cell] += cushion * biomass / weight[cell]
    for cell in range(len(numbers)):
        if numbers[cell] < EMPTY:
            numbers[cell] = EMPTY
    return numbers


@kernel
def _put_uncushioned(counted: Floats, weight: Floats, starts: Ints, cushion: float, cells: Ints, out: Floats) -> None:
    for i in range(len(starts) - 1):
        biomass = 0.0
        for cell in range(starts[i], starts[i + 1]):
            biomass += counted[cell] * weight[cell]
        added = cushion * biomass / (1.0 + cushion * (starts[i + 1] - starts[i]))
        for cell in range(starts[i], starts[i + 1]):
            counted[cell] = max(counted[cell] - added / weight[cell], 0.0)
    for cell in range(len(cells)):
        out[cells[cell]] = counted[cell]


@kernel
def _hold_at_brink(x: Floats, starts: Ints, lift: Floats) -> None:
    for i in range(len(lift)):
        most = -math.inf
        for cell in range(starts[i], starts[i + 1]):
            most = max(most, x[cell])
        lift[i] = max(EXTINCTION_FLOOR - most, 0.0)
        for cell in range(starts[i], starts[i + 1]):
            x[cell] = max(x[cell] + lift[i], math.log(EMPTY))
