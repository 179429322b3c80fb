"""A scenario run at every combination of some keys' values."""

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
from fishcomm.analysis.runs.outcomes import check_parameter_paths, final_state, report_failures, stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import ScenarioLike, as_scenario
from fishcomm.support import limits
from fishcomm.support.errors import InputError
from fishcomm.support.version import VERSION


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Sweep(LabelledArrays):
    """The labelled answer in `dataset`, which has a dimension for each of `keys`.

    Attributes:
        inputs: the scenario before any key was varied, as plain data.
    """

    keys: tuple[str, ...]
    inputs: Mapping[str, Any]
    about: About = About()
    version: str = VERSION

    def __repr__(self) -> str:
        sizes = ", ".join(f"{key}: {len(self.array(key))}" for key in self.keys)
        return f"<{type(self).__name__} of {self.about.name!r} ({sizes}), {len(self.failures)} failed>"

    def values_at(self, place: Iterable[int]) -> dict[str, Any]:
        """The keys' values for the member at one place in the grid."""
        return {key: self.array(key).item(index) for key, index in zip(self.keys, place, strict=True)}

    @property
    def failures(self) -> list[tuple[dict[str, Any], str]]:
        """Each failed member's values, and the reason."""
        reasons = self.array("failure")
        return [(self.values_at(place), str(reasons[tuple(place)])) for place in np.argwhere(reasons != "")]

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.about.name, "fishcomm_version": self.version}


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
    """Run the scenario at every combination of values, as in `sweep("pope-key", {"fishing.effort": [0, 1, 2]})`.

    Each member's final state and indicators are kept. One that fails is NaN, with its reason in `failure`.
    The `settings` are those of `indicators`.

    Args:
        workers: processes on this machine. By default one for each core, if the job is long enough to gain.
        cluster: a `dask.distributed.Client`, or a scheduler's address.
        checkpoint: a folder for the finished members, from which the same call goes on after an interruption.
        observe: called after each member.
    """
    base = as_scenario(scenario)
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('A sweep needs keys to vary, each with its values, such as {"fishing.effort": [0, 1, 2]}.')
    axes = {key: _listed(key, values) for key, values in vary.items()}
    shape = tuple(map(len, axes.values()))
    limits.within("members", math.prod(shape), limits.MEMBERS, "Give fewer values or keys.")
    keep = partial(final_state, settings=IndicatorSettings.given(**settings))
    check_parameter_paths(
        base, [{key: values[i % len(values)] for key, values in axes.items()} for i in range(max(shape))]
    )

    variants = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    outcomes = run_variants(
        base, variants, keep, workers=workers, cluster=cluster, checkpoint=checkpoint, observe=observe
    )
    report_failures(outcomes)

    taken = {name for outcome in outcomes for name in outcome.variables}
    dims = tuple(f"varied_{key}" if key in taken else key.replace("/", "_") for key in axes)
    labels = {dim: Variable((dim,), _labels(values)) for dim, values in zip(dims, axes.values(), strict=True)}
    return Sweep(
        variables=labels | stacked(outcomes, dims, shape), keys=dims, inputs=plain_inputs(base), about=base.about
    )


def _listed(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key} is to vary over {values!r}. Give a list of values, such as [0, 0.5, 1].")
    listed = [value.item() if getattr(value, "ndim", None) == 0 else value for value in values]
    if not listed or len(np.unique(_labels(listed))) < len(listed):
        raise InputError(f"{key} is to vary over {listed!r}. Give at least one value, and each only once.")
    return listed


def _labels(values: list[Any]) -> NDArray[Any]:
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    return np.array(values if numeric else [str(value) for value in values])
