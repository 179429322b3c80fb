"""Noticing a process that keeps state on `self`, where no solver can see it."""

import io
import pickle
from collections.abc import Mapping, Sequence
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.binding import bind
from fishcomm.engine.compiled_model import ActiveProcess, CompiledModel
from fishcomm.engine.contributions import Contributions
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process, name_of
from fishcomm.engine.state import Clock, LastYear, State
from fishcomm.engine.state_vector import LAST_CATCH
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import warn

TYPES_NOT_COPIED = (type, FunctionType, ModuleType, Community, Layout, State, Contributions)
DECLARATIONS = ("reads", "writes", "memory")
TRIAL_MULTIPLES = (1e-9, 0.5, 1e9)  # multipliers of the current state, which give a process artificial histories


class Snapshot:
    """The attributes of a process and of its class, pickled so that later changes in place show."""

    def __init__(self, process: Process) -> None:
        self._type, self._references = type(process), dict[int, Any]()
        instance_attributes = dict(getattr(process, "__dict__", {}))
        class_attributes: dict[str, Any] = {}
        for cls in reversed(self._type.__mro__[:-1]):
            for name, value in vars(cls).items():
                if name.startswith(("__", "_abc_")) or name in DECLARATIONS:
                    continue
                if type(value).__name__ == "member_descriptor" and hasattr(process, name):
                    instance_attributes[name] = getattr(process, name)
                elif not hasattr(value, "__get__"):
                    class_attributes[name] = value
        self._instance_attributes, self._class_attributes = (
            {name: self._dump(v) for name, v in part.items()} for part in (instance_attributes, class_attributes)
        )

    def changes_since(self, earlier: "Snapshot") -> list[str]:
        now, before = (
            self._class_attributes | self._instance_attributes,
            earlier._class_attributes | earlier._instance_attributes,
        )
        return sorted(name for name in now.keys() | before.keys() if now.get(name) != before.get(name))

    def restored(self) -> Any:
        """Return a new copy of the process, with the attributes that it had at this snapshot."""
        class_attributes = {name: self._load(data) for name, data in self._class_attributes.items()}
        process: Any = object.__new__(type(self._type.__name__, (self._type,), class_attributes))
        for name, data in self._instance_attributes.items():
            object.__setattr__(process, name, self._load(data))
        return process

    def _dump(self, value: Any) -> bytes | int:
        references, stream = self._references, io.BytesIO()
        try:
            _Pickler(stream, references).dump(value)
        except Exception:  # such as an open file, of which only the identity can be kept
            references[id(value)] = value
            return id(value)
        return stream.getvalue()

    def _load(self, data: bytes | int) -> Any:
        return self._references[data] if isinstance(data, int) else _Unpickler(data, self._references).load()


class _Pickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, references: dict[int, Any]) -> None:
        super().__init__(stream)
        self._references = references

    def persistent_id(self, obj: Any) -> int | None:
        if not isinstance(obj, TYPES_NOT_COPIED):
            return None
        self._references[id(obj)] = obj
        return id(obj)


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, references: Mapping[int, Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._references = references

    def persistent_load(self, pid: int) -> Any:
        return self._references[pid]


class HiddenStateCheck:
    """Warns, once for each process, if its attributes have changed and its contributions depend on its past.

    So a cache or a log, which changes no contribution, gives no warning.
    """

    def __init__(self, processes: Sequence[Process]) -> None:
        self._watched = [(process, Snapshot(process)) for process in processes if _is_user_defined(process)]
        self._before = {name_of(process): snapshot for process, snapshot in self._watched}

    def has_changed(self) -> bool:
        """Whether any attribute of a user's process has changed since the run was set up, harmlessly or not."""
        return any(Snapshot(process).changes_since(before) for process, before in self._watched)

    def check(self, model: CompiledModel) -> None:
        for active_process in model.active if self._before else ():
            name = name_of(active_process.process)
            if (before := self._before.get(name)) is None:
                continue
            now = Snapshot(active_process.process)
            if (changed := now.changes_since(before)) and _depends_on_past(before, now, active_process, model):
                del self._before[name]
                warn(
                    f"Process {name!r} keeps state on self ({', '.join(changed)}), which is not saved, reset or "
                    "solved for. Steady states, and runs that are repeated or continued, will be wrong. Declare it "
                    "as memory = {name: Memory(...)}, read state.memory[name], and set out.memory[name]."
                )


def _is_user_defined(process: Process) -> bool:
    """Whether the process, or a process that it wraps, is defined outside fishcomm."""
    wrapped = getattr(process, "process", None)
    return not type(process).__module__.startswith("fishcomm.") or (wrapped is not None and _is_user_defined(wrapped))


def _depends_on_past(before: Snapshot, now: Snapshot, active_process: ActiveProcess, model: CompiledModel) -> bool:
    """Whether copies of the process with different pasts contribute differently in the same state."""
    try:
        with np.errstate(all="ignore"):
            expected = _contributions(now.restored(), [], active_process, model)
            trials = [_contributions(before.restored(), [], active_process, model)]
            for multiple in TRIAL_MULTIPLES:
                try:
                    past = [(years_ago, multiple) for years_ago in (3, 2, 1)]
                    trials.append(_contributions(before.restored(), past, active_process, model))
                except Exception:  # it may have no data for years before the run
                    trials.append(_contributions(before.restored(), [(0, multiple)] * 3, active_process, model))
            return any(not np.allclose(values, expected, rtol=1e-12, atol=0.0) for values in trials)
    except Exception:  # it cannot be shown to be harmless
        return True


def _contributions(
    process: Process, past: Sequence[tuple[int, float]], active_process: ActiveProcess, model: CompiledModel
) -> Floats:
    """Return the process's contributions in the current state, dated to the last year run.

    The process is first run through an artificial history, `past`. Each entry gives a number of years ago, and the
    multiple of the current state that the process sees in that year.
    """
    year, steps = model.clock.year - 1, model.clock.steps_per_year
    clock = Clock(year, steps, model.clock.seed, model.clock.whole_fish)
    current_arrays = {**active_process.state._arrays, LAST_CATCH: model.state[LAST_CATCH]}
    arrays = {name: values.copy() for name, values in current_arrays.items()}
    memory = {name: values.copy() for name, values in active_process.state.memory.items()}
    last_year = LastYear(lambda: arrays[LAST_CATCH])
    bound = bind(process, model.layout, clock, arrays, active_process.state.dt, memory=memory, last_year=last_year)
    contributions: list[Floats] = []
    for years_ago, multiple in (*past, (0, 1.0)):
        clock.year, contributions = year - years_ago, [np.zeros(0)]
        for name, values in current_arrays.items():
            arrays[name][...] = values * multiple
        for clock.step in sorted({0, steps - 1}):
            bound.state._random = None  # the same draws, however often this moment comes
            for name, values in memory.items():
                values[...] = active_process.state.memory[name]
            for call in bound.calls:
                call()
            contributions += [values.flatten() for values in (*bound.out.arrays.values(), *memory.values())]
    return np.concatenate(contributions)
