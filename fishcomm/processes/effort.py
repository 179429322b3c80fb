"""Scaling or stopping all the fishing in a schedule, whichever processes do it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from fishcomm.engine.history import History
from fishcomm.engine.labelled import Variable
from fishcomm.engine.layout import Layout
from fishcomm.engine.planning import Planner
from fishcomm.engine.process import BoundProcess, Call, Contributions, Process, calls_of, cause_of, name_of
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import State
from fishcomm.processes.fishing import Fishing
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE
from fishcomm.support.forms import part, register


def fishing_processes(scheduler: Scheduler) -> list[Process]:
    """The processes whose deaths count as catch."""
    return [process for process in scheduler.processes if cause_of(process) == "fishing" and "hazard" in process.writes]


def at_effort(scheduler: Scheduler, effort: float | Sequence[float] | Floats) -> Scheduler:
    """The schedule with the mortality rate of every process whose cause is "fishing" multiplied by `effort`.

    The process's other contributions and its memory are not scaled.

    Parameters
    ----------
    scheduler : Scheduler
    effort : float or sequence of float
        A multiplier of the schedule's present fishing: one for all, or one for each species in their order.

    Examples
    --------
    >>> import fishcomm as fc
    >>> at_effort(at_effort(fc.length_based(), 3), 0.5)["fishing"].effort
    1.5
    """
    multipliers = tuple(np.ravel(effort).tolist())
    for multiplier in multipliers:
        NON_NEGATIVE.check("effort", multiplier)
    for process in fishing_processes(scheduler):
        scaled: Process
        if type(process) is Fishing and np.ndim(effort) == 0:  # so that the result's `effort` shows it
            scaled = attrs.evolve(process, effort=process.effort * multipliers[0])
        else:
            scaled = ScaledFishing(process, multipliers if np.ndim(effort) else multipliers[0])
        scheduler = scheduler.replacing_process(name_of(process), scaled)
    return scheduler


def unfished(scheduler: Scheduler) -> Scheduler:
    """The schedule with no fishing mortality. Its results still have every variable, with catches of 0."""
    return at_effort(scheduler, 0.0)


def custom_fishing_at(scheduler: Scheduler, effort: float) -> list[Process]:
    """Return the user-defined fishing processes, rescaled for a change of `Fishing.effort` to `effort`.

    Their mortality changes in the same proportion as the fleets' effort.
    """
    fishing = fishing_processes(scheduler)
    current_effort = (
        next((fishing_process.effort for fishing_process in fishing if type(fishing_process) is Fishing), 1.0) or 1.0
    )
    scaled: list[Process] = []
    for fishing_process in fishing:
        if type(fishing_process) is not Fishing:
            process, base = (
                (fishing_process.process, fishing_process.base_effort)
                if type(fishing_process) is ScaledFishing
                else (fishing_process, current_effort)
            )
            scaled.append(process if effort == base else ScaledFishing(process, effort / base, base))
    return scaled


@register("process", "scaled-fishing")
@attrs.frozen
class ScaledFishing(BoundProcess):
    """Another process with its mortality rate multiplied. It has that process's declarations, memory and outputs.

    `base_effort` is the `fishing.effort` at which the multiplier is 1.
    """

    process: Process = part("process")
    multiplier: float | tuple[float, ...] = 1.0
    base_effort: float = 1.0

    @property
    def name(self) -> str:
        return name_of(self.process)

    @property
    def writes(self) -> tuple[str, ...]:
        return self.process.writes

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "process":  # as while it is unpickled
            raise AttributeError(name)
        attribute = getattr(self.process, name)
        return partial(self._outputs, attribute) if name == "outputs" else attribute

    def planner(self, layout: Layout, by_species: Floats | float = 1.0) -> Planner | None:
        planner = getattr(self.process, "planner", None)
        return None if planner is None else planner(layout, by_species * self._multipliers(layout))

    def _multipliers(self, layout: Layout) -> Floats:
        if isinstance(self.multiplier, tuple) and len(self.multiplier) != layout.shape[0]:
            raise InputError(
                f"effort has {len(self.multiplier)} values for {layout.shape[0]} species. Give one for each."
            )
        return np.ravel(self.multiplier)

    def _outputs(self, outputs: Callable[[History], Mapping[str, Variable]], history: History) -> dict[str, Variable]:
        """The wrapped process's outputs, with its yield rate and F scaled. Catches follow from the scaled deaths."""
        variables = dict(outputs(history))
        if getattr(self.process, "reports_fleets", False):
            for name in variables.keys() & {"yield_rate", "fishing_mortality"}:
                variables[name] = variables[name]._replace(data=variables[name].data * np.asarray(self.multiplier))
        return variables

    def bind(self, state: State, out: Contributions) -> list[Call]:
        hazard, multiplier = out.hazard, self._multipliers(state.layout)[:, None]
        calls = calls_of(self.process, state, out)
        unscaled = hazard.copy()  # a bound process may have written it only once, as it was bound
        return [
            partial(np.copyto, hazard, unscaled),
            *calls,
            partial(np.copyto, unscaled, hazard),
            partial(np.multiply, unscaled, multiplier, hazard),
        ]
