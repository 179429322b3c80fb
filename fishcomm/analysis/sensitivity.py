"""One-at-a-time sensitivity analysis: each parameter in turn is multiplied by a factor (Rosland 1997)."""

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
from fishcomm.analysis.runs.varied import warn_of_ineffective
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About, Result
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, base_value, with_values
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import POSITIVE, names
from fishcomm.support.scalars import python_arguments
from fishcomm.support.version import VERSION


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Sensitivity(LabelledArrays):
    """The result of `sensitivity` or `global_sensitivity`.

    Its `dataset` holds the indices by `output`, and by `run` for the method "index" or by `key` (the parameter) for
    "morris" and "sobol".

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`, with their dimensions and units.
    about : About
        The scenario's name, description and notes.
    method : str
        "index", "morris" or "sobol".
    labels : tuple of str
        The names of the coordinates, which describe the outputs and the parameters.
    sampling : mapping of str to int
        The number of `runs` and the `seed`, if the method draws samples.

    Examples
    --------
    >>> import fishcomm as fc
    >>> indices = fc.sensitivity("pope-key", {"fishing.effort": [0.5, 2]}, "total_catch")
    >>> indices.method, indices.dataset["index"].dims
    ('index', ('run', 'output'))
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
    """One parameter's path, the factor requested, its base value, and its value after any rounding."""

    key: str
    factor: float
    base: float
    value: float

    @property
    def rounded(self) -> bool:
        return not math.isclose(self.value, self.base * self.factor)


def sensitivity_index(ratio: ArrayLike, factor: ArrayLike) -> Floats:
    """Return Rosland's index (Eq. A), where multiplying a parameter by `factor` multiplied an output by `ratio`.

    It is 1 for an output proportional to the parameter, and -1 for one inversely proportional.
    It is NaN for a factor of 1 or a negative ratio, and infinite for a ratio of 0.
    """

    def change(multiplier: ArrayLike) -> Floats:
        times = np.asarray(multiplier, dtype=float)
        return np.where(times >= 1, times - 1, np.where(times >= 0, 1 - 1 / np.abs(times), np.nan))

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(change(factor) == 0, np.nan, change(ratio) / change(factor))


@python_arguments
def sensitivity(
    scenario: ScenarioLike,
    factors: Mapping[str, float | Iterable[float]],
    outputs: str | Iterable[str] | None = None,
    *,
    workers: int | None = None,
    cluster: Any = None,
    observe: Callable[[], object] | None = None,
) -> Sensitivity:
    r"""Multiply one parameter at a time by each of its factors, and measure the response of the outputs.

    If a factor $f$ multiplies an output by $r$, the sensitivity index is

    $$
    S = \frac{c(r)}{c(f)}, \qquad c(x) = x - 1 \text{ for } x \ge 1, \qquad c(x) = 1 - 1/x \text{ for } x < 1.
    $$

    It is 1 for an output proportional to the parameter, and -1 for one inversely proportional to it.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    factors : mapping of str to float or iterable of float
        For each parameter's dotted path, one or more positive multipliers. An integer parameter is rounded.
    outputs : str or iterable of str, optional
        Names of variables that `sweep` stores. By default, all that are a single number or one for each species.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.

    Returns
    -------
    Sensitivity
        By `run` and `output`: the `value`, its `ratio` to that of the `base` run, and the `index`.

    References
    ----------
    Rosland (1997), Eq. A.

    Examples
    --------
    >>> import fishcomm as fc
    >>> indices = fc.sensitivity("pope-key", {"fishing.effort": [0.5, 2]}, "total_biomass")
    >>> indices.dataset["index"].values.round(2).tolist()
    [[-0.34], [-0.4]]
    """
    base = as_scenario(scenario)
    if not isinstance(factors, Mapping) or not factors:
        raise InputError('Give parameters, each with its factors, such as {"fishing.effort": [0.5, 2]}.')
    changes = [change for key, multipliers in factors.items() for change in changes_to(base, key, multipliers)]
    if roundings := [f"{each.key} × {each.factor:g} is {each.value}" for each in changes if each.rounded]:
        warn(f"Integer parameters are rounded: {'; '.join(roundings)}. The index uses the factor that was applied.")
    base_run, output_names, extract = first_run(base, {}, outputs)

    variants = [{change.key: change.value} for change in changes]
    outcomes = run_variants(base, variants, extract, years="last", workers=workers, cluster=cluster, observe=observe)

    report_failures(outcomes)
    warn_of_ineffective(base, variants, outcomes)
    return _indices(base, changes, stacked([base_run, *outcomes], ("run",), (1 + len(changes),)), output_names)


def first_run(
    scenario: Scenario, overrides: Mapping[str, Any], outputs: str | Iterable[str] | None
) -> tuple[Outcome, list[str], Extractor]:
    """Run the scenario once, to check the requested `outputs` against those that it has.

    Return the run's outcome, the output names, and a function that extracts those outputs from later runs.
    """
    first_outcome = run_variant(scenario, _numeric_outputs, overrides, "last")
    if first_outcome.error is not None:
        raise first_outcome.error
    output_names = _output_names(first_outcome.variables, names(outputs))
    return (
        Outcome(_subset(first_outcome.variables, output_names)),
        output_names,
        partial(_numeric_outputs, only=output_names),
    )


def changes_to(scenario: Scenario, key: str, factors: float | Iterable[float]) -> list[Change]:
    """One `Change` for each factor. A parameter that accepts only integers is rounded to the nearest."""
    factor_list: list[Any] = (
        list(factors) if isinstance(factors, Iterable) and not isinstance(factors, str) else [factors]
    )
    if not factor_list:
        raise InputError(f"{key} has no factors. Give some, such as [0.5, 2].")
    for factor in factor_list:
        POSITIVE.check(f"A factor of {key}", factor)
    base = base_value(scenario, key)
    with_values(scenario, {key: base})  # so that a parameter that cannot be set is refused before anything runs
    is_integer = base.is_integer() and not any(_accepts(scenario, key, base + offset) for offset in (-1e-3, 1e-3))
    return [
        Change(key, float(f), base, math.floor(base * f + 0.5) if is_integer else base * float(f)) for f in factor_list
    ]


def _accepts(scenario: Scenario, key: str, value: float) -> bool:
    """Whether the value is valid for the parameter."""
    with suppress(InputError):
        with_values(scenario, {key: value})
        return True
    return False


def _numeric_outputs(result: Result, only: Sequence[str] | None = None) -> dict[str, Variable]:
    """The numeric outputs of a result with their coordinates, or `only` those named."""
    by_species = {name: variable for name, variable in result.variables.items() if variable.dims == ("species",)}
    numeric_variables = by_species | final_state(result)
    numeric_variables = {
        name: variable
        for name, variable in numeric_variables.items()
        if variable.dims == (name,) or variable.data.dtype.kind in "fiub"
    }
    return numeric_variables if only is None else _subset(numeric_variables, only)


def _subset(variables: Mapping[str, Variable], output_names: Sequence[str]) -> dict[str, Variable]:
    """The chosen variables and all the coordinates."""
    return {name: variable for name, variable in variables.items() if name in output_names or variable.dims == (name,)}


def _output_names(variables: Mapping[str, Variable], outputs: Sequence[str] | None) -> list[str]:
    """The names of the outputs to analyse, checked against those that the run has."""
    available_names = [name for name, variable in variables.items() if variable.dims != (name,)]
    if outputs is None:
        outputs = [name for name in available_names if variables[name].dims in ((), ("species",))]
    for name in outputs:
        if name not in available_names:
            raise unknown("output called", name, available_names)
    if not outputs:
        raise InputError(f"There are no outputs to compare. Choose from {', '.join(available_names)}.")
    return list(dict.fromkeys(outputs))


def by_output(runs: Mapping[str, Variable], output_names: Sequence[str]) -> tuple[Floats, dict[str, Variable]]:
    """The stacked runs as an array `[run, output]`, and the coordinates of the outputs."""
    columns = []
    for name in output_names:
        dims = runs[name].dims[1:]
        for position in np.ndindex(runs[name].data.shape[1:]):
            coordinates = {dim: str(runs[dim].data[index]) for dim, index in zip(dims, position, strict=True)}
            label = f"{name}[{', '.join(coordinates.values())}]" if coordinates else name
            columns.append((label, name, coordinates.get("species", ""), runs[name].unit))
    return np.hstack([runs[name].data.reshape(len(runs[name].data), -1) for name in output_names]), {
        name: Variable(("output",), np.array(column))
        for name, column in zip(("output", "variable", "species", "unit"), zip(*columns, strict=True), strict=True)
    }


def _indices(
    scenario: Scenario, changes: Sequence[Change], runs: Mapping[str, Variable], output_names: Sequence[str]
) -> Sensitivity:
    """The indices from the stacked runs, of which the first is the base run."""
    values, labels = by_output(runs, output_names)
    applied_factors = np.array([change.value / change.base for change in changes])
    with np.errstate(all="ignore"):
        ratio = np.where(values[0] == 0, np.nan, values[1:] / values[0])

    def by_run(field: str, meaning: str) -> Variable:
        return Variable(("run",), np.array([getattr(change, field) for change in changes]), meaning=meaning)

    labels |= {
        "run": Variable(("run",), np.array([f"{change.key} × {change.factor:g}" for change in changes])),
        "key": by_run("key", "the parameter that was changed"),
        "factor": by_run("factor", "the factor requested"),
        "applied_factor": Variable(("run",), applied_factors, meaning="the factor after rounding"),
        "key_base": by_run("base", "the parameter's value in the base run"),
        "key_value": by_run("value", "the parameter's value in this run"),
    }
    data = {
        "base": Variable(("output",), values[0], meaning="the output of the base run"),
        "value": Variable(("run", "output"), values[1:], meaning="the output"),
        "ratio": Variable(("run", "output"), ratio, "1", "ratio to the base run"),
        "index": Variable(
            ("run", "output"), sensitivity_index(ratio, applied_factors[:, None]), "1", "sensitivity index"
        ),
        "failure": runs["failure"]._replace(data=runs["failure"].data[1:]),
    }
    return Sensitivity(variables=labels | data, about=scenario.about, method="index", labels=tuple(labels))
