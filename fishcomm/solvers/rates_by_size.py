"""Processes evaluated at a solver's own sizes, for the solvers that follow one fish and have no abundances."""

import copy
from collections.abc import Mapping, Sequence
from typing import NoReturn

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.community.community import Community
from fishcomm.engine.contributions import KINDS, Contributions
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process, calls_of, draws_by_chance, memory_of, name_of, reads_of
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import FIXED, Clock, State
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import InputError

ABUNDANCES = (0.0, 1e-6, 1e3, 1e9, 1e30)  # fish at each size, at which a process with no `reads` must be the same
SEASONS = 24  # the times of year at which a process is tried, by a solver that cannot average over them


class _Sizes(Layout):
    """A community laid out at other sizes than those of its own classes. `group` is the class that holds each."""

    def __init__(self, community: Community, fish: Sequence[Fish]) -> None:
        self.community = copy.copy(community)
        object.__setattr__(self.community, "fish", tuple(fish))
        self.stop = np.array([len(each.length) for each in fish])
        self.first, self.shape = np.zeros_like(self.stop), (len(fish), int(self.stop.max()))
        place, counts = np.arange(self.shape[1]), self.stop[:, None]
        self.live = place < counts
        self._nearest_cohort = np.cumsum(counts, axis=0) - counts + np.minimum(place, counts - 1)
        self.weight, self._shared = self._padded(each.weight for each in fish), {}
        size = self.length if community.grid.measure == "length" else self.weight
        self.group = np.maximum(np.searchsorted(community.grid.lower, size, side="right") - 1, 0)


@attrs.frozen
class RatesBySize:
    """Asks processes for their contributions at the sizes of `layout`, and refuses those that need more to answer.

    Attributes:
        solver: its name, for refusals.
        seasons: whether a rate that varies through the year may be replaced by its mean. If not, it is refused.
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
        """In the solver's `year` if it has one, and otherwise in the last that any fleet gives."""
        year = getattr(solver, "year", None)
        year = max(community.effort_years, default=1) if year is None else year
        return RatesBySize(type(solver).__name__, scheduler, _Sizes(community, fish), year, seasons)

    def of(self, process: Process, kinds: Sequence[str]) -> dict[str, Floats]:
        """`[species, size]` for each kind that the process writes, all of which must be among `kinds`."""
        reads = reads_of(process)
        if draws_by_chance(process):
            self.refuse(process, "is stochastic")
        if memory_of(process):
            self.refuse(process, "has memory")
        if changing := [name for name in reads or () if name not in (*FIXED, "year", "time")]:
            self.refuse(process, f"depends on abundance (it reads {', '.join(changing)})")
        if others := [kind for kind in process.writes if kind not in kinds]:
            self.refuse(process, f"writes {' and '.join(others)}")
        found = self._through_the_year(process, 1.0)
        if reads is None:
            if not _same(found, self._through_the_year(process, 1.0)):
                self.refuse(process, "gives other values each time that it is called")
            if not all(_same(found, self._through_the_year(process, numbers)) for numbers in ABUNDANCES):
                self.refuse(process, "depends on abundance")
        if all(_same(found[:1], [step]) for step in found[1:]):
            return found[0]
        if not self.seasons:
            self.refuse(process, "varies through the year")
        return {kind: np.mean([step[kind] for step in found], axis=0) for kind in process.writes}

    def refuse(self, process: Process, reason: str) -> NoReturn:
        raise InputError(
            f"{self.solver} does not support the process {name_of(process)!r}, which {reason}. It follows a single "
            f"fish through its sizes. Use solver=time-stepping, or leave it out (processes.{name_of(process)}=false)."
        )

    def _through_the_year(self, process: Process, abundance: float) -> list[dict[str, Floats]]:
        layout, name, reads = self.layout, name_of(process), reads_of(process)
        when = next(phase.when for phase in self.scheduler.phases if any(p is process for p in phase.processes))
        count = self.scheduler.steps_per_year if self.seasons else SEASONS
        steps = {"step": range(count), "year start": range(1), "year end": range(count - 1, count)}[when]
        clock = _ClockWithoutChance(self.year, count, step=steps[0])
        uneven = 1 + np.arange(layout.live.size).reshape(layout.shape) * (abundance != 1) % 7  # to show up ratios
        arrays = {"numbers": read_only(abundance * uneven * layout.live)}
        state = _StateOfSizes(layout, clock, arrays, name, reads, 1 / count if when == "step" else 1.0)
        out, found = Contributions(name, {kind: KINDS[kind].blank(layout) for kind in process.writes}), []
        try:
            with np.errstate(all="ignore"):
                calls = calls_of(process, state, out)
                for clock.step in steps if reads is None or "time" in reads else steps[:1]:
                    for call in calls:
                        call()
                    found.append({kind: array.copy() for kind, array in out.arrays.items()})
        except _UnavailableError as error:
            self.refuse(process, str(error))
        except (ValueError, IndexError, ZeroDivisionError) as error:
            if abundance != 1:  # it worked with other numbers
                self.refuse(process, "depends on abundance")
            if isinstance(error, InputError):
                raise
            self.refuse(process, f"fails at {layout.shape[1]} sizes in place of the community's own classes ({error})")
        return found


class _UnavailableError(Exception):
    """A process has asked for something that a single fish does not have."""


class _ClockWithoutChance(Clock):
    def random(self, stream: str) -> NoReturn:
        raise _UnavailableError("is stochastic")


class _StateOfSizes(State):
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


def _same(one: Sequence[Mapping[str, Floats]], other: Sequence[Mapping[str, Floats]]) -> bool:
    pairs = zip(one, other, strict=True)
    return all(np.allclose(a[kind], b[kind], rtol=1e-12, atol=0) for a, b in pairs for kind in a)
