"""Processes evaluated at sizes that a solver chooses, for solvers that follow one fish and have no abundances."""

import copy
from collections.abc import Mapping, Sequence
from typing import NoReturn

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.community.community import Community
from fishcomm.engine.contributions import KINDS, Contributions
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process, calls_of, draws_by_chance, last_table_years, memory_of, name_of, reads_of
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import FACTORS, FIXED, Clock, State
from fishcomm.solvers.diagnosis import TIME_STEPPING
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import InputError

TRIAL_ABUNDANCES = (0.0, 1e-6, 1e3, 1e9, 1e30)  # a process without `reads` must give the same rates at each
TRIAL_STEPS_PER_YEAR = 24  # used to detect seasonality, for a solver that cannot average over the year


class _SolverLayout(Layout):
    """A community laid out at a solver's sizes. `group` is the community's own size class that contains each size."""

    def __init__(self, community: Community, fish: Sequence[Fish]) -> None:
        self.community = copy.copy(community)
        object.__setattr__(self.community, "fish", tuple(fish))
        self.stop = np.array([len(each.length) for each in fish])
        self.first, self.shape = np.zeros_like(self.stop), (len(fish), int(self.stop.max()))
        column, counts = np.arange(self.shape[1]), self.stop[:, None]
        self.live = column < counts
        self._nearest_class = np.cumsum(counts, axis=0) - counts + np.minimum(column, counts - 1)
        self.weight, self._shared = self._padded(each.weight for each in fish), {}
        size = self.length if community.grid.measure == "length" else self.weight
        self.group = np.maximum(np.searchsorted(community.grid.lower, size, side="right") - 1, 0)


@attrs.frozen
class RatesBySize:
    """Evaluates processes at the sizes of `layout`, and refuses those that need more than a single fish.

    Attributes
    ----------
    solver : str
        The solver's name, for error messages.
    seasons : bool
        Whether a rate that varies through the year may be replaced by its mean. If not, it is refused.
    """

    solver: str
    scheduler: Scheduler
    layout: Layout
    year: int
    seasons: bool

    @staticmethod
    def at(
        fish: Sequence[Fish], community: Community, scheduler: Scheduler, solver: object, *, seasons: bool
    ) -> "RatesBySize":
        """Build one for the solver's `year`, or else the last year of any fleet's effort or process's table."""
        year = getattr(solver, "year", None)
        year = max(community.effort_years + last_table_years(scheduler.processes), default=1) if year is None else year
        return RatesBySize(type(solver).__name__, scheduler, _SolverLayout(community, fish), year, seasons)

    def of(self, process: Process, kinds: Sequence[str]) -> dict[str, Floats]:
        """Return the process's contributions as `[species, size]` arrays. It may write only these `kinds`."""
        reads = reads_of(process)
        if draws_by_chance(process):
            self.refuse(process, "is stochastic")
        if memory_of(process):
            self.refuse(process, "has memory")
        if dynamic_inputs := [name for name in reads or () if name not in (*FIXED, *FACTORS, "year", "time")]:
            self.refuse(process, f"depends on abundance (it reads {', '.join(dynamic_inputs)})")
        if unsupported_kinds := [kind for kind in process.writes if kind not in kinds]:
            self.refuse(process, f"writes {' and '.join(unsupported_kinds)}")
        by_step = self._through_the_year(process, 1.0)
        if reads is None:
            if not _all_close(by_step, self._through_the_year(process, 1.0)):
                self.refuse(process, "gives other values each time that it is called")
            if not all(_all_close(by_step, self._through_the_year(process, numbers)) for numbers in TRIAL_ABUNDANCES):
                self.refuse(process, "depends on abundance")
        if all(_all_close(by_step[:1], [step]) for step in by_step[1:]):
            return by_step[0]
        if not self.seasons:
            self.refuse(process, "varies through the year")
        return {kind: np.mean([step[kind] for step in by_step], axis=0) for kind in process.writes}

    def refuse(self, process: Process, reason: str) -> NoReturn:
        """Raise the error that says why the solver cannot use a process."""
        raise InputError(
            f"{self.solver} does not support the process {name_of(process)!r}, which {reason}. It follows a single "
            f"fish as it grows. Use {TIME_STEPPING}, or remove the process "
            f"(without_process({name_of(process)!r}), or processes.{name_of(process)}=false)."
        )

    def _through_the_year(self, process: Process, abundance: float) -> list[dict[str, Floats]]:
        """Return the process's contributions in each time step in which they may differ, at a trial abundance."""
        layout, name, reads = self.layout, name_of(process), reads_of(process)
        when = next(phase.when for phase in self.scheduler.phases if any(p is process for p in phase.processes))
        count = self.scheduler.steps_per_year if self.seasons else TRIAL_STEPS_PER_YEAR
        steps = {"step": range(count), "year start": range(1), "year end": range(count - 1, count)}[when]
        clock = _DeterministicClock(self.year, count, step=steps[0])
        uneven = 1 + np.arange(layout.live.size).reshape(layout.shape) * (abundance != 1) % 7  # exposes use of ratios
        arrays = {"numbers": read_only(abundance * uneven * layout.live)}
        state = _SingleFishState(layout, clock, arrays, name, reads, 1 / count if when == "step" else 1.0)
        out, by_step = Contributions(name, {kind: KINDS[kind].blank(layout) for kind in process.writes}), []
        try:
            with np.errstate(all="ignore"):
                calls = calls_of(process, state, out)
                for clock.step in steps if reads is None or "time" in reads else steps[:1]:
                    for call in calls:
                        call()
                    by_step.append({kind: array.copy() for kind, array in out.arrays.items()})
        except _UnavailableError as error:
            self.refuse(process, str(error))
        except (ValueError, IndexError, ZeroDivisionError) as error:
            if abundance != 1:  # it worked with other numbers
                self.refuse(process, "depends on abundance")
            if isinstance(error, InputError):
                raise
            self.refuse(process, f"fails at {layout.shape[1]} sizes in place of the community's own classes ({error})")
        return by_step


class _UnavailableError(Exception):
    """A process has asked for something that a single fish does not have."""


class _DeterministicClock(Clock):
    def random(self, stream: str) -> NoReturn:
        raise _UnavailableError("is stochastic")


class _SingleFishState(State):
    """A state that has sizes, and raises `_UnavailableError` for whatever depends on a population."""

    @property
    def age(self) -> Floats:
        if np.isnan(self.layout.age).all():
            raise _UnavailableError("depends on age")
        return self.layout.age

    @property
    def last_year(self) -> NoReturn:
        raise _UnavailableError("depends on abundance (it reads last_year)")

    def _array(self, name: str) -> Floats:
        if name not in self._arrays:
            raise _UnavailableError(f"depends on abundance (it reads {name})")
        return super()._array(name)


def _all_close(one: Sequence[Mapping[str, Floats]], other: Sequence[Mapping[str, Floats]]) -> bool:
    """Return whether two sequences of contributions are equal to within rounding error."""
    pairs = zip(one, other, strict=True)
    return all(np.allclose(a[kind], b[kind], rtol=1e-12, atol=0) for a, b in pairs for kind in a)
