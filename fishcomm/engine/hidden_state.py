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

BY_REFERENCE = (type, FunctionType, ModuleType, Community, Layout, State, Contributions)
DECLARATIONS = ("reads", "writes", "memory")
TRIAL_MULTIPLES = (1e-9, 0.5, 1e9)  # of the current state, at which a copy of the process is run for some years


class Snapshot:
    """The attributes of a process and of its class, pickled so that later changes in place show."""

    def __init__(self, process: Process) -> None:
        self._type, self._references = type(process), dict[int, Any]()
        own = dict(getattr(process, "__dict__", {}))
        shared: dict[str, Any] = {}
        for cls in reversed(self._type.__mro__[:-1]):
            for name, value in vars(cls).items():
                if name.startswith(("__", "_abc_")) or name in DECLARATIONS:
                    continue
                if type(value).__name__ == "member_descriptor" and hasattr(process, name):
                    own[name] = getattr(process, name)
                elif not hasattr(value, "__get__"):
                    shared[name] = value
        self._own, self._shared = ({name: self._dump(v) for name, v in part.items()} for part in (own, shared))

    def changes_since(self, earlier: "Snapshot") -> list[str]:
        now, then = self._shared | self._own, earlier._shared | earlier._own
        return sorted(name for name in now.keys() | then.keys() if now.get(name) != then.get(name))

    def restored(self) -> Any:
        """A separate process with these attributes."""
        shared = {name: self._load(data) for name, data in self._shared.items()}
        process: Any = object.__new__(type(self._type.__name__, (self._type,), shared))
        for name, data in self._own.items():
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
        if not isinstance(obj, BY_REFERENCE):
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
        self._before = {name_of(p): Snapshot(p) for p in processes if _is_user_defined(p)}

    def check(self, model: CompiledModel) -> None:
        for each in model.active if self._before else ():
            name = name_of(each.process)
            if (before := self._before.get(name)) is None:
                continue
            now = Snapshot(each.process)
            if (changed := now.changes_since(before)) and _depends_on_past(before, now, each, model):
                del self._before[name]
                warn(
                    f"Process {name!r} keeps state on self ({', '.join(changed)}), which is not saved, reset or "
                    "solved for. Steady states, and runs that are repeated or continued, will be wrong. Declare it "
                    "as memory = {name: Memory(...)}, read state.memory[name], and set out.memory[name]."
                )


def _is_user_defined(process: Process) -> bool:
    """Whether it is not built in, or wraps a `process` that is not."""
    wrapped = getattr(process, "process", None)
    return not type(process).__module__.startswith("fishcomm.") or (wrapped is not None and _is_user_defined(wrapped))


def _depends_on_past(before: Snapshot, now: Snapshot, each: ActiveProcess, model: CompiledModel) -> bool:
    """Whether copies of the process with different pasts contribute differently in the same state."""
    try:
        with np.errstate(all="ignore"):
            expected = _contributions(now.restored(), [], each, model)
            found = [_contributions(before.restored(), [], each, model)]
            for multiple in TRIAL_MULTIPLES:
                try:
                    past = [(years_ago, multiple) for years_ago in (3, 2, 1)]
                    found.append(_contributions(before.restored(), past, each, model))
                except Exception:  # it may have no data for years before the run
                    found.append(_contributions(before.restored(), [(0, multiple)] * 3, each, model))
            return any(not np.allclose(values, expected, rtol=1e-12, atol=0.0) for values in found)
    except Exception:  # it cannot be shown to be harmless
        return True


def _contributions(
    process: Process, past: Sequence[tuple[int, float]], each: ActiveProcess, model: CompiledModel
) -> Floats:
    """The process's contributions in the last year run, in the current state, after `past`: (years ago, multiple)."""
    year, steps = model.clock.year - 1, model.clock.steps_per_year
    clock = Clock(year, steps, model.clock.seed, model.clock.whole_fish)
    present = {**each.state._arrays, LAST_CATCH: model.state[LAST_CATCH]}
    arrays = {name: values.copy() for name, values in present.items()}
    memory = {name: values.copy() for name, values in each.state.memory.items()}
    last_year = LastYear(lambda: arrays[LAST_CATCH])
    bound = bind(process, model.layout, clock, arrays, each.state.dt, memory=memory, last_year=last_year)
    given: list[Floats] = []
    for years_ago, multiple in (*past, (0, 1.0)):
        clock.year, given = year - years_ago, [np.zeros(0)]
        for name, values in present.items():
            arrays[name][...] = values * multiple
        for clock.step in sorted({0, steps - 1}):
            bound.state._random = None  # the same draws, however often this moment comes
            for name, values in memory.items():
                values[...] = each.state.memory[name]
            for call in bound.calls:
                call()
            given += [values.flatten() for values in (*bound.out.arrays.values(), *memory.values())]
    return np.concatenate(given)
