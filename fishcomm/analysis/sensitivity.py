"""How a scenario's outputs respond when one key at a time is multiplied by a factor (Rosland 1997)."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.analysis.runs.outcomes import Extractor, Outcome, final_state, report_failures, run_variant, stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About, Result
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, base_value
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import POSITIVE, names
from fishcomm.support.version import VERSION


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Sensitivity(LabelledArrays):
    """Indices by `output`, and by `run` for the method "index" or by `key` for "morris" and "sobol".

    Attributes:
        labels: the variables that describe the outputs and the keys.
        sampling: the `runs` and the `seed`, where the method draws samples.
    """

    about: About
    method: str
    labels: tuple[str, ...]
    sampling: Mapping[str, int] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.about.name!r}: {self.method}, for {len(self.array('output'))} outputs>"

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.about.name, "fishcomm_version": VERSION, "method": self.method, **self.sampling}

    def _coordinates(self) -> list[str]:
        return list(self.labels)


@attrs.frozen
class Change:
    """One key, with the factor that was asked for and the value that it led to."""

    key: str
    factor: float
    base: float
    value: float

    @property
    def rounded(self) -> bool:
        return not math.isclose(self.value, self.base * self.factor)


def sensitivity_index(ratio: ArrayLike, factor: ArrayLike) -> Floats:
    """Rosland's Eq. A: 1 for an output in proportion to the key, and -1 for one in inverse proportion.

    It is NaN for a factor of 1 or a negative ratio, and infinite for a ratio of 0.
    """

    def change(given: ArrayLike) -> Floats:
        times = np.asarray(given, dtype=float)
        return np.where(times >= 1, times - 1, np.where(times >= 0, 1 - 1 / np.abs(times), np.nan))

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(change(factor) == 0, np.nan, change(ratio) / change(factor))


def sensitivity(
    scenario: ScenarioLike,
    factors: Mapping[str, float | Iterable[float]],
    outputs: str | Iterable[str] | None = None,
    *,
    workers: int | None = None,
    cluster: Any = None,
    observe: Callable[[], object] | None = None,
) -> Sensitivity:
    """Multiply each key by each of its factors, as in `sensitivity("pope-key", {"fishing.effort": [0.5, 2]})`.

    Its dataset has `value`, its `ratio` to the `base`, and Rosland's `index`, by `run` and `output`. `outputs` names
    what a sweep keeps; the default is each single number and each number by species.
    """
    base = as_scenario(scenario)
    if not isinstance(factors, Mapping) or not factors:
        raise InputError('Give keys, each with its factors, such as {"fishing.effort": [0.5, 2]}.')
    changes = [change for key, given in factors.items() for change in changes_to(base, key, given)]
    if rounded := [f"{each.key} × {each.factor:g} is {each.value}" for each in changes if each.rounded]:
        warn(f"Whole numbers are rounded: {'; '.join(rounded)}. The index uses the factor that was applied.")
    basic, chosen, keep = first_run(base, {}, outputs)

    variants = [{change.key: change.value} for change in changes]
    outcomes = run_variants(base, variants, keep, workers=workers, cluster=cluster, observe=observe)

    report_failures(outcomes)
    return _indices(base, changes, stacked([basic, *outcomes], ("run",), (1 + len(changes),)), chosen)


def first_run(
    scenario: Scenario, overrides: Mapping[str, Any], outputs: str | Iterable[str] | None
) -> tuple[Outcome, list[str], Extractor]:
    """One run's outcome, the outputs that are chosen from it, and what keeps those of other runs."""
    first = run_variant(scenario, _kept, overrides)
    if first.error is not None:
        raise first.error
    chosen = _chosen(first.variables, names(outputs))
    return Outcome(_only(first.variables, chosen)), chosen, partial(_kept, only=chosen)


def changes_to(scenario: Scenario, key: str, factors: float | Iterable[float]) -> list[Change]:
    listed: list[Any] = list(factors) if isinstance(factors, Iterable) and not isinstance(factors, str) else [factors]
    if not listed:
        raise InputError(f"{key} has no factors. Give some, such as [0.5, 2].")
    for factor in listed:
        POSITIVE.check(f"A factor of {key}", factor)
    base = base_value(scenario, key)
    scenario.with_overrides({key: base})  # so that a key that cannot be set is refused before anything runs
    whole = base.is_integer() and not any(_takes(scenario, key, base + nudge) for nudge in (-1e-3, 1e-3))
    return [Change(key, float(f), base, math.floor(base * f + 0.5) if whole else base * float(f)) for f in listed]


def _takes(scenario: Scenario, key: str, value: float) -> bool:
    with suppress(InputError):
        scenario.with_overrides({key: value})
        return True
    return False


def _kept(result: Result, only: Sequence[str] | None = None) -> dict[str, Variable]:
    by_species = {name: held for name, held in result.variables.items() if held.dims == ("species",)}
    kept = by_species | final_state(result)
    kept = {name: held for name, held in kept.items() if held.dims == (name,) or held.data.dtype.kind in "fiub"}
    return kept if only is None else _only(kept, only)


def _only(variables: Mapping[str, Variable], chosen: Sequence[str]) -> dict[str, Variable]:
    return {name: held for name, held in variables.items() if name in chosen or held.dims == (name,)}


def _chosen(variables: Mapping[str, Variable], outputs: Sequence[str] | None) -> list[str]:
    known = [name for name, held in variables.items() if held.dims != (name,)]
    if outputs is None:
        outputs = [name for name in known if variables[name].dims in ((), ("species",))]
    for name in outputs:
        if name not in known:
            raise unknown("output called", name, known)
    if not outputs:
        raise InputError(f"There are no outputs to compare. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(outputs))


def by_output(found: Mapping[str, Variable], chosen: Sequence[str]) -> tuple[Floats, dict[str, Variable]]:
    """Stacked members as `[member, output]`, with the outputs' labels."""
    columns = []
    for name in chosen:
        dims = found[name].dims[1:]
        for place in np.ndindex(found[name].data.shape[1:]):
            at = {dim: str(found[dim].data[index]) for dim, index in zip(dims, place, strict=True)}
            label = f"{name}[{', '.join(at.values())}]" if at else name
            columns.append((label, name, at.get("species", ""), found[name].unit))
    return np.hstack([found[name].data.reshape(len(found[name].data), -1) for name in chosen]), {
        name: Variable(("output",), np.array(column))
        for name, column in zip(("output", "variable", "species", "unit"), zip(*columns, strict=True), strict=True)
    }


def _indices(
    scenario: Scenario, changes: Sequence[Change], found: Mapping[str, Variable], chosen: Sequence[str]
) -> Sensitivity:
    """The first member of `found` is the basic run."""
    values, labels = by_output(found, chosen)
    applied = np.array([change.value / change.base for change in changes])
    with np.errstate(all="ignore"):
        ratio = np.where(values[0] == 0, np.nan, values[1:] / values[0])

    def by_run(field: str, meaning: str) -> Variable:
        return Variable(("run",), np.array([getattr(change, field) for change in changes]), meaning=meaning)

    labels |= {
        "run": Variable(("run",), np.array([f"{change.key} × {change.factor:g}" for change in changes])),
        "key": by_run("key", "the key that was changed"),
        "factor": by_run("factor", "the factor that was asked for"),
        "applied_factor": Variable(("run",), applied, meaning="the factor after rounding"),
        "key_base": by_run("base", "the key in the basic run"),
        "key_value": by_run("value", "the key in this run"),
    }
    data = {
        "base": Variable(("output",), values[0], meaning="the output of the basic run"),
        "value": Variable(("run", "output"), values[1:], meaning="the output"),
        "ratio": Variable(("run", "output"), ratio, "1", "ratio to the basic run"),
        "index": Variable(("run", "output"), sensitivity_index(ratio, applied[:, None]), "1", "sensitivity index"),
        "failure": found["failure"]._replace(data=found["failure"].data[1:]),
    }
    return Sensitivity(variables=labels | data, about=scenario.about, method="index", labels=tuple(labels))
