"""Binding one process to the arrays that it reads and writes."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from fishcomm.engine.call import Call
from fishcomm.engine.contributions import KINDS, Contributions, check_contributions
from fishcomm.engine.energy_budgets import EnergyBudgets
from fishcomm.engine.layout import Layout
from fishcomm.engine.memory import check_memory
from fishcomm.engine.predation import CommunityPreferences
from fishcomm.engine.preferences.operators import preferences_of, resource_preferences
from fishcomm.engine.process import Process, calls_of, memory_of, name_of, reads_of, responds
from fishcomm.engine.state import CHANGING, YEARLY, Clock, LastYear, State
from fishcomm.support.arrays import Floats, read_only
from fishcomm.support.errors import InputError, located


def _for_fish(layout: Layout) -> CommunityPreferences:
    return CommunityPreferences(layout.shared(preferences_of), layout.shape, layout.shape)


def _for_resources(layout: Layout) -> CommunityPreferences:
    community = layout.community
    if not community.resources:
        raise InputError("A process uses state.resource_preferences, but the community has no resource. Add one.")
    overlap = layout.shared(EnergyBudgets.of).resource_interaction
    return CommunityPreferences(
        resource_preferences(layout, overlap), layout.shape, community.resource_grid.capacity.shape
    )


PREFERENCES = {"fish": _for_fish, "resources": _for_resources}


@attrs.frozen
class Binding:
    """`calls` bring `out` up to date with `state`, and then advance the process's memory.

    If the process has a response, the memory is advanced after that instead, by `closing`.
    """

    state: State
    out: Contributions
    calls: Sequence[Call]
    closing: Sequence[Call] = ()

    def response(self, process: Any, readable: Mapping[str, Floats]) -> "Binding":
        """The binding of the process's response, which reads these arrays."""
        state = self.state._for_response(readable)
        calls = _checked(process.bind_response(state, self.out), name_of(process), "bind_response")
        return Binding(state, self.out, [*calls, partial(check_contributions, state, self.out), *self.closing])


def _checked(calls: Sequence[Call], process: str, method: str) -> Sequence[Call]:
    if not isinstance(calls, list | Sequence) or not all(map(callable, calls)):
        raise InputError(
            f"Process {process!r}: {method} gave {calls!r}. Return a list of calls that take no arguments."
        )
    return calls


def initial_memory(process: Process, layout: Layout) -> dict[str, Floats]:
    values = {}
    for name, memory in memory_of(process).items():
        with located(f"Process {name_of(process)!r}, memory {name!r}"):
            values[name] = memory.initial_values(layout)
    return values


def when_to_run(process: Process, phase_when: str) -> str | None:
    """When a process must run again: "step", "year start" or "year end". None if nothing that it reads changes."""
    reads = reads_of(process)
    if reads is None or memory_of(process) or responds(process) or any(name in CHANGING for name in reads):
        return phase_when
    return "year start" if any(name in YEARLY for name in reads) else None


def bind(
    process: Process,
    layout: Layout,
    clock: Clock,
    readable: Mapping[str, Floats],
    dt: float,
    *,
    written: Mapping[str, Floats] | None = None,
    memory: Mapping[str, Floats] | None = None,
    last_year: LastYear | None = None,
    planned: bool = False,
) -> Binding:
    """Bind a process to its arrays. Without `written` and `memory`, new arrays are allocated for them.

    A `planned` process gets no calls, since its planner fills its contributions.
    """
    name, declared = name_of(process), memory_of(process)
    present = initial_memory(process, layout) if memory is None else memory
    views = {key: read_only(values) for key, values in present.items()}
    state = State(
        layout, clock, readable, name, reads_of(process), dt, memory=views, last_year=last_year, preferences=PREFERENCES
    )
    if written is None:
        written = {kind: KINDS[kind].blank(layout) for kind in process.writes}
    out = Contributions(name, written, {key: values.copy() for key, values in present.items()})
    calls = [] if planned else _checked(calls_of(process, state, out), name, "bind")

    def offer_memory() -> None:
        for key, values in present.items():
            out.memory[key][...] = values

    def advance_memory() -> None:
        for key, values in present.items():
            check_memory(name, key, declared[key], out.memory[key], layout)
            values[...] = out.memory[key]

    if present and responds(process):
        return Binding(state, out, [offer_memory, *calls], [advance_memory])
    return Binding(state, out, [offer_memory, *calls, advance_memory] if present else calls)
