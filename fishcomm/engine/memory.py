"""State variables that a process declares for itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.engine.layout import Layout
from fishcomm.engine.state_vector import BY_BIN, BY_STAGE, shape_of
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import FINITE, NON_NEGATIVE

DIMS = ((), ("species",), BY_STAGE, ("resource",), BY_BIN)


def _as_tuple(dims: Any) -> Any:
    return (dims,) if isinstance(dims, str) else tuple(dims) if isinstance(dims, list) else dims


@attrs.frozen
class Memory:
    """A state variable of a process, such as a parasite load or a smoothed estimate of the stock.

    A process declares `memory = {"load": Memory(...)}`, reads `state.memory["load"]`, and sets the next value in
    `out.memory["load"]`. It is recorded each year, saved, continued, and solved for its equilibrium with the fish.

    Parameters
    ----------
    dims : tuple of str
        `()` for one number, `("species",)`, `("species", "stage")`, `("resource",)` or
        `("resource", "resource_bin")`.
    initial : float, array or mapping
        The value as a run starts, in `unit`. A mapping gives it by the name of each species or resource.
    unit : str
        The unit of the recorded variable.
    positive : bool
        If true, a value below 0 is refused. By default a value may have either sign.
    per_fish : bool
        If true, it is a mean over the fish of each species and stage, and goes with them as they grow or age.
        Recruits enter with the initial value of their stage.

    Examples
    --------
    >>> import fishcomm as fc
    >>> class Steps:
    ...     writes = ()
    ...     memory = {"taken": fc.Memory()}
    ...
    ...     def contribute(self, state, out):
    ...         out.memory["taken"] = state.memory["taken"] + 1
    >>> community = fc.load_scenario("newfoundland").community
    >>> fc.TimeStepping(3).solve(community, fc.age_structured().with_process(Steps())).array("steps_taken").tolist()
    [0.0, 1.0, 2.0, 3.0]
    """

    dims: tuple[str, ...] = attrs.field(default=(), converter=_as_tuple)
    initial: ArrayLike | Mapping[str, float] = attrs.field(
        default=0.0, eq=attrs.cmp_using(eq=np.array_equal), hash=False
    )
    unit: str = ""
    positive: bool = attrs.field(default=False, kw_only=True)
    per_fish: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.dims not in DIMS:
            raise InputError(f"Memory: dims is {self.dims!r}. Give one of {', '.join(map(repr, DIMS))}.")
        if self.per_fish and self.dims != BY_STAGE:
            raise InputError(f"Memory: per_fish needs dims={BY_STAGE!r}, and dims is {self.dims!r}.")
        if isinstance(self.initial, Mapping) and not self.dims:
            raise InputError("Memory: initial is given by name, but dims is (). Give one number, or dims.")
        initial: Any = list(self.initial.values()) if isinstance(self.initial, Mapping) else self.initial
        for value in np.array(initial, dtype=object).ravel():
            (NON_NEGATIVE if self.positive else FINITE).check("Memory: initial", value)

    def initial_values(self, layout: Layout) -> Floats:
        """`initial`, spread over `dims`."""
        values, initial = np.empty(shape_of(self.dims, layout)), self.initial
        if isinstance(initial, Mapping):
            names = _row_names(self, layout)
            for name in initial.keys() - set(names):
                raise unknown(self.dims[0], name, names)
            if missing := [name for name in names if name not in initial]:
                raise InputError(f"initial has no value for {missing[0]!r}. Give one for each {self.dims[0]}.")
            initial = np.array([initial[name] for name in names]).reshape(-1, *[1] * (values.ndim - 1))
        _assign(values, initial, "initial")
        return values


def _row_names(memory: Memory, layout: Layout) -> list[str]:
    community = layout.community
    return [each.name for each in (community.species if memory.dims[0] == "species" else community.resources)]


def _assign(target: Floats, value: ArrayLike, label: str) -> None:
    try:
        target[...] = np.reshape(value, target.shape) if np.shape(value) == (*target.shape, 1) else value
    except (TypeError, ValueError):
        raise InputError(f"{label} has shape {np.shape(value)}. Give numbers of shape {target.shape}.") from None


class MemoryValues(Mapping[str, Floats]):
    """One process's memory by name: `state.memory`, whose arrays are read-only, or `out.memory`."""

    def __init__(self, process: str, arrays: Mapping[str, Floats]) -> None:
        self._process, self._arrays = process, arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            raise InputError(
                f"Process {self._process!r} has no memory called {name!r}. "
                f"Declare it, as in memory = {{{name!r}: Memory(...)}}."
            )
        return self._arrays[name]

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        if not self[name].flags.writeable:
            raise InputError(f"Process {self._process!r} sets state.memory, which is read-only. Set out.memory.")
        _assign(self[name], value, f"Process {self._process!r}: the value for out.memory[{name!r}]")


def check_memory(process: str, name: str, memory: Memory, values: Floats, layout: Layout) -> None:
    """Refuse a value that is not finite, or is negative in a positive memory."""
    valid = np.isfinite(values) & (values >= 0) if memory.positive else np.isfinite(values)
    if not valid.all():
        index = tuple(np.argwhere(~valid)[0])
        owner = f" of {_row_names(memory, layout)[index[0]]!r}" if index else ""
        raise InputError(
            f"Process {process!r} sets the memory {name!r}{owner} to {values[index]}. "
            f"It must be finite{' and not negative' * memory.positive}."
        )
