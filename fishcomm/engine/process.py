"""The protocol that every biological process follows, and the functions that read and check its declarations."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.call import Call as Call
from fishcomm.engine.contributions import KINDS as KINDS
from fishcomm.engine.contributions import Contributions as Contributions
from fishcomm.engine.contributions import check_contributions, unknown_kind
from fishcomm.engine.memory import Memory
from fishcomm.engine.state import CHANGING, FIXED, YEARLY, State
from fishcomm.support.errors import InputError, located, unknown


class Process(Protocol):
    """One biological rule. It reads the state and contributes; only the scheduler changes the state.

    A process may also have:

    - `name`, by default that of its class;
    - `reads`, so that it is called only when one of those has changed;
    - `memory`, its own state variables, as a mapping from names to `Memory`;
    - `phase`, by default the first that applies something that it writes;
    - `draws_by_chance`, true if it draws random numbers other than through `state.random`;
    - `table_years`, the range of years of a table that it follows, whose last an equilibrium holds by default;
    - `vectorised`, true if one call can serve several runs, whose arrays then have a first axis for the run;
    - `cause`, to which its deaths are attributed: "predation", "fishing", or by default its name;
    - `reports_fleets`, true if it fishes and its `outputs` give the catch variables, as `Fishing`'s do;
    - `applies_to(community)`, false where it has nothing to do;
    - `review(community, processes)`, called once with the run's processes, so that it can warn of a conflict;
    - `bind_response(state, out)`, which returns calls that are made just before each step's deaths are applied;
    - `outputs(history)`, more variables for the result;
    - `planner(layout)`, if it sets a year's mortality by trying that year out, as `Fishing` does to meet a quota.

    Examples
    --------
    >>> import fishcomm as fc
    >>> class Seals:
    ...     writes = ("hazard",)
    ...     def contribute(self, state, out):
    ...         out.hazard = 0.2 * (state.length < 30)  # per year, for fish under 30 cm
    >>> fc.length_based().with_process(Seals())
    <Scheduler of predation, fishing, background, growth, recruitment, Seals>
    """

    @property
    def writes(self) -> tuple[str, ...]:
        """The kinds of contribution that it fills, such as `("hazard",)` for a mortality rate."""

    def contribute(self, state: State, out: Contributions) -> None:
        """Fill `out`, in which rates start at 0 and factors at 1.

        Parameters
        ----------
        state : State
            What the process may read.
        out : Contributions
            The arrays that it fills.
        """


class BoundProcess(ABC):
    """The base of a process that computes its constants once, and leaves only fast calls for each time step.

    Examples
    --------
    >>> import fishcomm as fc
    >>> class Seals(fc.BoundProcess):
    ...     writes = ("hazard",)
    ...     def bind(self, state, out):
    ...         return [lambda: out.hazard.fill(0.1)]
    >>> fc.length_based().with_process(Seals())
    <Scheduler of predation, fishing, background, growth, recruitment, Seals>
    """

    @abstractmethod
    def bind(self, state: State, out: Contributions) -> Sequence[Call]:
        """Return the calls, without arguments, that overwrite `out` from the current state in each time step.

        Parameters
        ----------
        state : State
            What the process may read.
        out : Contributions
            The arrays that it fills.
        """

    def contribute(self, state: State, out: Contributions) -> None:
        """Bind the process and make its calls once.

        Parameters
        ----------
        state : State
            What the process may read.
        out : Contributions
            The arrays that it fills.
        """
        for call in self.bind(state, out):
            call()


def name_of(process: Process) -> str:
    return str(getattr(process, "name", type(process).__name__))


def cause_of(process: Process) -> str:
    return str(getattr(process, "cause", name_of(process)))


def reads_of(process: Process) -> tuple[str, ...] | None:
    """The parts of the state that the process declares that it reads. None if it may read anything."""
    return getattr(process, "reads", None)


def memory_of(process: Process) -> Mapping[str, Memory]:
    return getattr(process, "memory", None) or {}


def responds(process: Process) -> bool:
    return hasattr(process, "bind_response")


def table_years_of(process: Process) -> Sequence[int]:
    return getattr(process, "table_years", ())


def last_table_years(processes: Sequence[Process]) -> list[int]:
    return [year for process in processes for year in table_years_of(process)[-1:]]


def draws_by_chance(process: Process) -> bool:
    return getattr(process, "draws_by_chance", False) or "random" in (reads_of(process) or ())


def applies(process: Process, community: Community) -> bool:
    applies_to = getattr(process, "applies_to", None)
    return applies_to is None or bool(applies_to(community))


def calls_of(process: Process, state: State, out: Contributions) -> Sequence[Call]:
    """The calls that bring `out` up to date with the state, whichever way the process is written."""
    contribute: object = getattr(type(process), "contribute", None)  # a subclass may have written its own
    if isinstance(process, BoundProcess) and contribute is BoundProcess.contribute:
        return process.bind(state, out)
    return [partial(_contribute, process, state, out)]


def _contribute(process: Process, state: State, out: Contributions) -> None:
    for kind, array in out.arrays.items():
        array.fill(KINDS[kind].neutral)
    if isinstance(process.contribute(state, out), np.ndarray | float):  # type: ignore[func-returns-value]
        target = process.writes[0] if process.writes else "memory[name]"
        raise InputError(f"Process {out._writer!r} returns its values. Set out.{target} to them instead.")
    check_contributions(state, out)


def check_declarations(process: Process) -> None:
    if isinstance(process, type):
        raise InputError(f"{process.__name__} is a class. Give an instance: {process.__name__}().")
    with located(f"Process {name_of(process)!r}"):
        if not callable(getattr(process, "contribute", None)):
            raise InputError("it has no method contribute(state, out). Add one.")
        writes, reads = getattr(process, "writes", None), reads_of(process)
        memory = memory_of(process)
        if not isinstance(memory, Mapping) or not all(
            isinstance(name, str) and name.isidentifier() and isinstance(each, Memory) for name, each in memory.items()
        ):
            raise InputError(f"memory is {memory!r}. Give a Memory for each one-word name, as in {{'load': Memory()}}.")
        if not isinstance(writes, tuple | list) or not (writes or memory):
            raise InputError(f"writes is {writes!r}. Give a tuple, such as ('hazard',), or () if it only has memory.")
        if not isinstance(reads, tuple | list | None):
            raise InputError(f"reads is {reads!r}. Give a tuple, such as ('numbers',).")
        for kind in writes:
            if kind not in KINDS:
                raise unknown_kind(kind)
        if len(set(writes)) < len(writes):
            raise InputError(f"writes is {writes!r}. Name each kind once.")
        for name in reads or ():
            if name not in (*FIXED, *YEARLY, *CHANGING):
                raise unknown("part of the state", name, (*FIXED, *YEARLY, *CHANGING))
