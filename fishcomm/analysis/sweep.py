"""Parameter sweeps: a scenario run at every combination of some parameters' values."""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.analysis.indicators import IndicatorSettings
from fishcomm.analysis.runs.outcomes import check_parameter_paths, final_state, report_failures, stacked, stored_names
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.varied import warn_of_ineffective
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import ScenarioLike, as_scenario, origin_of
from fishcomm.support import limits
from fishcomm.support.errors import InputError
from fishcomm.support.scalars import python_arguments
from fishcomm.support.version import VERSION


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Sweep(LabelledArrays):
    """The result of `sweep`. Its `dataset` has one dimension for each parameter that was varied.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`, with their dimensions and units.
    keys : tuple of str
        The names of the varied dimensions, which are normally the parameters' dotted paths.
    inputs : mapping
        The scenario before any parameter was varied, as plain data.
    about : About
        The scenario's name, description and notes.
    version : str
        The version of fishcomm that made the runs.

    Examples
    --------
    >>> import fishcomm as fc
    >>> runs = fc.sweep("pope-key", {"fishing.effort": [0.5, 1]})
    >>> runs.dataset.biomass.dims, runs.failures
    (('fishing.effort', 'species'), [])
    """

    keys: tuple[str, ...]
    inputs: Mapping[str, Any]
    about: About = About()
    version: str = VERSION

    def __repr__(self) -> str:
        sizes = ", ".join(f"{key}: {len(self.array(key))}" for key in self.keys)
        return f"<{type(self).__name__} of {self.about.name!r} ({sizes}), {len(self.failures)} failed>"

    @python_arguments
    def values_at(self, place: Iterable[int]) -> dict[str, Any]:
        """The parameter values of the run at `place`, which holds one index for each varied dimension."""
        return {key: self.array(key).item(index) for key, index in zip(self.keys, place, strict=True)}

    @property
    def failures(self) -> list[tuple[dict[str, Any], str]]:
        """The parameter values and the error message of each run that failed."""
        reasons = self.array("failure")
        return [(self.values_at(index), str(reasons[tuple(index)])) for index in np.argwhere(reasons != "")]

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.about.name, "fishcomm_version": self.version}


@python_arguments
def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    workers: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    observe: Callable[[], object] | None = None,
    **settings: Any,
) -> Sweep:
    """Run a scenario at every combination of the given parameter values.

    The final state and the indicators of each run are stored. A run that fails gives NaN, and its error message is in
    the variable `failure`.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    vary : mapping of str to iterable
        For each parameter's dotted path, the values to run, in that parameter's unit.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    checkpoint : path, optional
        A folder in which finished runs are stored. The same call resumes from it after an interruption.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.
    **settings
        The settings of `indicators`.

    Returns
    -------
    Sweep
        The outputs, with one dimension for each parameter.

    Examples
    --------
    >>> import fishcomm as fc
    >>> runs = fc.sweep("pope-key", {"fishing.effort": [0, 1, 2]})
    >>> runs.dataset.spectrum_slope.values.round(3).tolist()
    [-0.035, -0.111, -0.167]
    """
    base = as_scenario(scenario)
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'A sweep needs parameters to vary, each with its values, such as {"fishing.effort": [0, 1, 2]}.'
        )
    snapshots = origin_of(base).snapshots()
    axes = {key: [snapshots.of_value(key, v) for v in _checked_values(key, values)] for key, values in vary.items()}
    shape = tuple(map(len, axes.values()))
    limits.within("runs", math.prod(shape), limits.RUNS, "Give fewer values or parameters.")
    extract = partial(final_state, settings=IndicatorSettings.given(**settings))
    check_parameter_paths(
        base, [{key: values[i % len(values)] for key, values in axes.items()} for i in range(max(shape))]
    )
    names = stored_names(axes)

    variants = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    outcomes = run_variants(
        base, variants, extract, years="last", workers=workers, cluster=cluster, checkpoint=checkpoint, observe=observe
    )
    report_failures(outcomes)
    warn_of_ineffective(base, variants, outcomes)

    output_names = {name for outcome in outcomes for name in outcome.variables}
    dims = tuple(f"varied_{name}" if name in output_names else name for name in names)
    labels = {dim: Variable((dim,), _coordinate(values)) for dim, values in zip(dims, axes.values(), strict=True)}
    return Sweep(
        variables=labels | stacked(outcomes, dims, shape), keys=dims, inputs=plain_inputs(base), about=base.about
    )


def _checked_values(key: str, values: Iterable[Any]) -> list[Any]:
    """The values of one parameter as a list, checked to be distinct and not empty."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key} cannot be varied over {values!r}. Give a list of values, such as [0, 0.5, 1].")
    value_list = [value.item() if getattr(value, "ndim", None) == 0 else value for value in values]
    if not value_list or len(np.unique(_coordinate(value_list))) < len(value_list):
        raise InputError(f"{key} cannot be varied over {value_list!r}. Give at least one value, and each only once.")
    return value_list


def _coordinate(values: list[Any]) -> NDArray[Any]:
    """The coordinate for a parameter's values: the numbers themselves, or else their text."""
    is_numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return np.array(values if is_numeric else [str(value) for value in values])
