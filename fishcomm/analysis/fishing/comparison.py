"""One change in fishing, put to one model or to the same species under several."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.analysis.fishing.equilibrium import (
    check_has_equilibrium,
    equilibrium_outputs,
    equilibrium_rows,
    method_of,
)
from fishcomm.analysis.fishing.reference_points import DRIFT
from fishcomm.analysis.indicators import DEFAULTS, QUANTITIES, indicator_arrays
from fishcomm.analysis.runs.outcomes import Variant, raise_first_failure
from fishcomm.analysis.runs.running import run_variants
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import Result
from fishcomm.scenario.scenario import UNCALIBRATED, Scenario, ScenarioLike, as_scenario
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FRACTION, Range

INDICATORS = (
    *("total_biomass", "total_ssb", "total_catch", "total_consumption", "large_fish_indicator"),
    *("mean_maximum_length", "typical_length", "mean_weight_in_catch", "spectrum_slope"),
)
VERDICTS = AGREE, SIZE, SIGN, LITTLE, UNDEFINED = (
    "agree",
    "differ in size",
    "differ in sign",
    "little change",
    "undefined",
)


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Comparison(LabelledArrays):
    """`dataset` has `before`, `after`, `change` and `verdict` by species, and the same as `indicator_...`."""

    change: str
    negligible: float
    factor: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.array('model'))}: {self.change}>"

    def _attributes(self) -> dict[str, Any]:
        return {"change": self.change}


def compare(
    models: ScenarioLike | Mapping[str, ScenarioLike],
    change: Variant,
    *,
    negligible: float = 0.01,
    factor: float = 2.0,
    workers: int | None = None,
    cluster: Any = None,
) -> Comparison:
    """Run a scenario, or several by name, as it is and with `change`, and set the long runs side by side.

    Args:
        change: overrides, as in `{"fishing.effort": 1.0}`, or a function from a scenario to a scenario.
        negligible: a relative change smaller than this has no sign.
        factor: changes agree in size if the largest is at most this many times the smallest.
    """
    FRACTION.check("negligible", negligible)
    Range("a number above 1", low=1).check("factor", factor)
    if not isinstance(models, Mapping):
        only = as_scenario(models)
        models = {only.about.name: only}
    if not models:
        raise InputError("There is no scenario to compare. Give one or more.")
    if not change:
        raise InputError("There is no change to compare. Give one, such as fishing.effort=1.")
    scenarios = {name: as_scenario(each) for name, each in models.items()}
    notes = list[str]()
    species = _shared_species(scenarios, notes)
    by_species, by_indicator = [], []
    for name, scenario in scenarios.items():
        with located(f"Model {name!r}"):
            check_has_equilibrium(scenario)
            outcomes = run_variants(scenario, [{}, change], _kept, workers=workers, cluster=cluster)
            raise_first_failure(outcomes)
            states = [outcome.variables for outcome in outcomes]
            by_species.append([_of_species(state, species) for state in states])
        by_indicator.append([state["indicators"].data for state in states])
        notes.append(f"{name}: from {method_of(scenario)}.")
        if UNCALIBRATED in scenario.about.notes:
            notes.append(f"{name}: {UNCALIBRATED}")
        if np.array_equal(by_species[-1][0], by_species[-1][1]):
            notes.append(f"{name}: the change has no effect at all. Check that this model uses what was changed.")
        for when, state in zip(("before", "after"), states, strict=True):
            if state["unstable"].data or state["drift"].data > DRIFT:
                notes.append(f"{name} is unstable or still drifting {when} the change. Step it through more years.")
    labels = {"model": list(scenarios), "quantity": QUANTITIES, "species": species, "indicator": INDICATORS}
    variables = {name: Variable((name,), np.array(values)) for name, values in labels.items()}
    variables |= _compared("", np.array(by_species), ("quantity", "species"), "g", negligible, factor)
    variables |= _compared("indicator_", np.array(by_indicator), ("indicator",), "", negligible, factor)
    said = (
        getattr(change, "__name__", "a change made in Python")
        if callable(change)
        else ", ".join(f"{key}={value}" for key, value in change.items())
    )
    return Comparison(variables=variables, change=said, negligible=negligible, factor=factor, notes=tuple(notes))


def verdicts(changes: Floats, negligible: float, factor: float) -> NDArray[np.str_]:
    """Where `changes[model, ...]` agree and where they part."""
    size = np.abs(changes)
    cases = {
        UNDEFINED: ~np.isfinite(changes).all(axis=0),
        LITTLE: size.max(axis=0) < negligible,
        SIGN: (changes.max(axis=0) >= negligible) & (changes.min(axis=0) <= -negligible),
        SIZE: (size.max(axis=0) > factor * size.min(axis=0)) | (np.ptp(np.sign(changes), axis=0) > 0),
    }
    return np.select(list(cases.values()), list(cases), AGREE)


def _compared(
    prefix: str, values: Floats, dims: tuple[str, ...], unit: str, negligible: float, factor: float
) -> dict[str, Variable]:
    before, after = values[:, 0], values[:, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(before != 0, (after - before) / np.abs(before), np.nan)
    return {
        f"{prefix}before": Variable(("model", *dims), before, unit, "before the change"),
        f"{prefix}after": Variable(("model", *dims), after, unit, "after the change"),
        f"{prefix}change": Variable(("model", *dims), change, "1", "relative change"),
        f"{prefix}verdict": Variable(dims, verdicts(change, negligible, factor), meaning="whether the models agree"),
    }


def _kept(result: Result) -> dict[str, Variable]:
    found = indicator_arrays(result, DEFAULTS, equilibrium_rows(result))
    return equilibrium_outputs(result) | {
        "indicators": Variable(("indicator",), np.array([found[n].data.mean() for n in INDICATORS]))
    }


def _of_species(state: Mapping[str, Variable], species: list[str]) -> Floats:
    names = state["species"].data.tolist()
    if missing := [name for name in species if name not in names]:
        raise InputError(f"the change removes {', '.join(missing)}. Give one that keeps the species.")
    return np.array([state[quantity].data[[names.index(name) for name in species]] for quantity in QUANTITIES])


def _shared_species(scenarios: Mapping[str, Scenario], notes: list[str]) -> list[str]:
    names = [scenario.community.names for scenario in scenarios.values()]
    shared = [name for name in names[0] if all(name in each for each in names)]
    if not shared:
        raise InputError(f"The models {', '.join(scenarios)} share no species. Give their species the same names.")
    for model, own in zip(scenarios, names, strict=True):
        if extra := [name for name in own if name not in shared]:
            notes.append(f"Not in every model, and so counted only in the indicators of {model}: {', '.join(extra)}.")
    return shared
