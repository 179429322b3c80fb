"""The schedule: named phases, each with its processes and the update rule that applies their contributions."""

from collections.abc import Sequence
from typing import Any

import attrs

from fishcomm.engine.process import Process, cause_of, check_declarations, name_of
from fishcomm.engine.update_context import UpdateRule
from fishcomm.support import limits
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import POSITIVE_INTEGER, as_tuple, check_field_names, check_unique, choice, label, quantity
from fishcomm.support.forms import part

VARIABLE_OF_CAUSE = {"fishing": "catch", "predation": "eaten"}  # the causes of death that have a variable of their own


@attrs.frozen
class Phase:
    """One part of a time step: processes that compute rates, and an update rule that applies them.

    All of a phase's processes read the same state, so their order does not matter. Each update rule applies only some
    kinds of contribution: `Die` applies mortality, for example, but not growth. Any other contribution is stored,
    and is applied by the first later phase whose rule does apply that kind.

    Parameters
    ----------
    name : str
        The phase's name, unique in the schedule.
    commit : update rule, optional
        The update rule, such as `Die()` or `MoveUp()`.
    processes : sequence of Process
        The processes.
    when : str
        "step" to run in every time step, or "year start" or "year end" to run once a year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Phase("mortality", fc.Die(), [fc.Fishing()]).takes
    ('hazard',)
    """

    name: str = label()
    commit: UpdateRule | None = part("commit", default=None)
    processes: Sequence[Process] = part("process", default=(), converter=as_tuple)
    when: str = choice("step", "year start", "year end", default="step")

    def __attrs_post_init__(self) -> None:
        if self.commit is not None and (isinstance(self.commit, type) or not hasattr(self.commit, "takes")):
            raise InputError(f"Phase {self.name!r}: commit is {self.commit!r}. Give a rule such as Die(), or None.")
        for process in self.processes:
            check_declarations(process)

    @property
    def takes(self) -> tuple[str, ...]:
        return self.commit.takes if self.commit else ()


@attrs.frozen(repr=False)
class Scheduler(Displayed):
    """A model's schedule: the phases of one time step, in order.

    Print it to see the phases. It is immutable, so each method returns a new schedule.

    Parameters
    ----------
    phases : sequence of Phase
        The phases, in the order in which they run.
    steps_per_year : int
        The number of time steps in a year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based().without_process("predation")
    <Scheduler of fishing, background, growth, recruitment>
    """

    phases: tuple[Phase, ...] = attrs.field(converter=as_tuple)
    steps_per_year: int = quantity("", POSITIVE_INTEGER, default=1)

    def __attrs_post_init__(self) -> None:
        if not self.phases or not all(isinstance(phase, Phase) for phase in self.phases):
            raise InputError(f"Scheduler: phases is {self.phases!r}. Give one or more Phase objects.")
        limits.within("steps a year", self.steps_per_year, limits.STEPS_PER_YEAR, "Use a longer step.")
        check_unique("phase", (phase.name for phase in self.phases))
        check_unique("process", map(name_of, self.processes))
        for index, phase in enumerate(self.phases):
            for process in phase.processes:
                for kind in process.writes:
                    if self.applying_phase_index(kind, index) is None:
                        raise InputError(
                            f"Process {name_of(process)!r} writes {kind} in the phase {phase.name!r}, and no "
                            "phase from there on applies that. Put it in an earlier phase, or add one that does."
                        )

    def __repr__(self) -> str:
        return f"<Scheduler of {', '.join(map(name_of, self.processes)) or 'no process'}>"

    def __getitem__(self, name: str) -> Process:
        for process in self.processes:
            if name_of(process) == name:
                return process
        raise unknown("process", name, map(name_of, self.processes))

    @property
    def processes(self) -> list[Process]:
        """All the processes, in the order of their phases."""
        return [process for phase in self.phases for process in phase.processes]

    def applying_phase_index(self, kind: str, start: int = 0) -> int | None:
        """The index of the first phase from `start` on whose rule takes this kind of contribution."""
        return next((index for index in range(start, len(self.phases)) if kind in self.phases[index].takes), None)

    def with_process(self, process: Process, phase: str | None = None) -> "Scheduler":
        """Add a process.

        Parameters
        ----------
        process : Process
            The process to add.
        phase : str, optional
            The name of its phase. By default, the first that applies something that the process writes.
        """
        check_declarations(process)
        phase = phase or getattr(process, "phase", None)
        if phase is None and not process.writes:  # it only has memory
            phase = next((each for each in self.phases if each.when == "step"), self.phases[0]).name
        if phase is None:
            indices = [index for kind in process.writes if (index := self.applying_phase_index(kind)) is not None]
            if not indices:
                raise InputError(f"No phase applies {' or '.join(process.writes)} for {name_of(process)!r}. Add one.")
            phase = self.phases[min(indices)].name
        return self.changing_phase(phase, processes=(*self.phases[self._index(phase)].processes, process))

    def replacing_process(self, name: str, process: Process) -> "Scheduler":
        """Put another process in the place of the named one.

        Parameters
        ----------
        name : str
            The name of the process to replace.
        process : Process
            Its replacement.
        """
        changed, cause = self._substituted(name, (process,)), cause_of(self[name])
        if cause in VARIABLE_OF_CAUSE and "hazard" in process.writes and cause_of(process) != cause:
            warn(
                f"Process {name_of(process)!r} replaces {name!r}, but its deaths will not count as "
                f"{VARIABLE_OF_CAUSE[cause]}. "
                f"If they should, give it name = {cause!r}."
            )
        return changed

    def changing_process(self, name: str, **changes: Any) -> "Scheduler":
        """Change parameters of a process that is an attrs class.

        Parameters
        ----------
        name : str
            The name of the process.
        **changes
            The new values, by parameter name.
        """
        process: Any = self[name]
        check_field_names(f"field of the process {name!r} called", changes, type(process))
        return self.replacing_process(name, attrs.evolve(process, **changes))

    def without_process(self, name: str) -> "Scheduler":
        """Remove a process.

        Parameters
        ----------
        name : str
            The name of the process.
        """
        return self._substituted(name, ())

    def with_phase(self, phase: Phase, *, before: str | None = None, after: str | None = None) -> "Scheduler":
        """Insert a phase, by default at the end.

        Parameters
        ----------
        phase : Phase
            The phase to insert.
        before, after : str, optional
            The name of the phase that it goes before, or after. Give at most one.
        """
        if before is not None and after is not None:
            raise InputError(f"Put the phase {phase.name!r} either before or after another, not both.")
        index = len(self.phases)
        if before is not None:
            index = self._index(before)
        elif after is not None:
            index = self._index(after) + 1
        return attrs.evolve(self, phases=(*self.phases[:index], phase, *self.phases[index:]))

    def replacing_phase(self, name: str, phase: Phase) -> "Scheduler":
        """Put another phase in the place of the named one.

        Parameters
        ----------
        name : str
            The name of the phase to replace.
        phase : Phase
            Its replacement.
        """
        index = self._index(name)
        return attrs.evolve(self, phases=(*self.phases[:index], phase, *self.phases[index + 1 :]))

    def changing_phase(self, name: str, **changes: Any) -> "Scheduler":
        """Change a phase's update rule, timing or processes.

        Parameters
        ----------
        name : str
            The name of the phase.
        **changes
            New values of `commit`, `when` or `processes`.
        """
        check_field_names("field of a phase called", changes, Phase)
        return self.replacing_phase(name, attrs.evolve(self.phases[self._index(name)], **changes))

    def without_phase(self, name: str) -> "Scheduler":
        """Remove a phase and its processes.

        Parameters
        ----------
        name : str
            The name of the phase.
        """
        index = self._index(name)
        return attrs.evolve(self, phases=(*self.phases[:index], *self.phases[index + 1 :]))

    def _index(self, name: str) -> int:
        names = [phase.name for phase in self.phases]
        if name not in names:
            raise unknown("phase", name, names)
        return names.index(name)

    def _substituted(self, name: str, replacements: tuple[Process, ...]) -> "Scheduler":
        old = self[name]
        phase = next(phase for phase in self.phases if any(process is old for process in phase.processes))
        processes = [new for process in phase.processes for new in (replacements if process is old else (process,))]
        return self.changing_phase(phase.name, processes=processes)
