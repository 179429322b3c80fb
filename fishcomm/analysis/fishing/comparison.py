"""Comparing the equilibrium effect of one change, such as in fishing effort, across models of the same species."""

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
from fishcomm.analysis.fishing.reference_points import MAX_DRIFT
from fishcomm.analysis.indicators import DEFAULTS, QUANTITIES, indicator_arrays
from fishcomm.analysis.runs.outcomes import Variant, raise_first_failure
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.varied import warn_of_ineffective
from fishcomm.community.community import Community
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About, Result
from fishcomm.scenario.scenario import UNCALIBRATED, Scenario, ScenarioLike, as_scenario, origin_of
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FRACTION, Range
from fishcomm.support.scalars import python_arguments

INDICATORS = (  # the community indicators that are compared
    *("total_biomass", "total_ssb", "total_catch", "total_consumption", "large_fish_indicator"),
    *("mean_maximum_length", "typical_length", "mean_weight_in_catch", "spectrum_slope"),
)
WITH_DISCARDS = (*QUANTITIES, "landings", "discards")  # the quantities that are compared if any fleet discards
# How the models' responses to a change compare. SIZE and SIGN mean that they differ in size or in sign.
VERDICTS = AGREE, SIZE, SIGN, LITTLE_CHANGE, UNDEFINED = (
    "agree",
    "differ in size",
    "differ in sign",
    "little change",
    "undefined",
)


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Comparison(LabelledArrays):
    """The result of `compare`.

    Its `dataset` has `before` and `after` (g) and the relative `change` by model, quantity and species, and a `verdict`
    on whether the models agree. The variables `indicator_...` give the same for community indicators.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`, with their dimensions and units.
    change : str
        A description of the change.
    negligible : float
        The relative change below which a response counts as none.
    factor : float
        The maximum ratio between responses that agree in size.
    notes : tuple of str
        How each model's equilibrium was found, and any caveats.
    community : Community
        The first model's community, which supplies the species' common names.
    about : About
        The models' names, and the flag `arbitrary_units`, which is set if any model uses arbitrary units.

    Examples
    --------
    >>> import fishcomm as fc
    >>> comparison = fc.compare("pope-key", {"fishing.effort": 0.5})
    >>> comparison.change, comparison.dataset.change.dims
    ('fishing.effort=0.5', ('model', 'quantity', 'species'))
    """

    change: str
    negligible: float
    factor: float
    notes: tuple[str, ...]
    community: Community
    about: About

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.array('model'))}: {self.change}>"

    def _attributes(self) -> dict[str, Any]:
        return {"change": self.change}


@python_arguments
def compare(
    models: ScenarioLike | Mapping[str, ScenarioLike],
    change: Variant,
    *,
    negligible: float = 0.01,
    factor: float = 2.0,
    workers: int | None = None,
    cluster: Any = None,
) -> Comparison:
    r"""Run one or more models with and without a change, and compare their equilibria.

    The response of each output $y$ is its relative change,

    $$
    \frac{y_{\mathrm{after}} - y_{\mathrm{before}}}{\lvert y_{\mathrm{before}} \rvert}.
    $$

    Parameters
    ----------
    models : Scenario, str, path or mapping
        One scenario, or several by name. Species are matched by name.
    change : mapping or callable
        Overrides, such as `{"fishing.effort": 1.0}`, or a function from a scenario to a changed scenario.
    negligible : float
        A relative change smaller than this counts as none, and its sign is ignored.
    factor : float
        Responses agree in size if the largest is at most this many times the smallest.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.

    Returns
    -------
    Comparison
        Biomass, SSB, catch and indicators before and after the change, with a verdict on the models' agreement.
        If any fleet discards, also landings and discards.

    Examples
    --------
    >>> import fishcomm as fc
    >>> comparison = fc.compare("pope-key", {"fishing.effort": 0.5})
    >>> round(comparison.dataset.indicator_change.sel(indicator="total_ssb").item(), 2)
    0.21
    """
    FRACTION.check("negligible", negligible)
    Range("a number above 1", low=1).check("factor", factor)
    if not isinstance(models, Mapping):
        single_scenario = as_scenario(models)
        models = {single_scenario.about.name: single_scenario}
    if not models:
        raise InputError("There is no scenario to compare. Give one or more.")
    if not change:
        raise InputError("There is no change to compare. Give one, such as fishing.effort=1.")
    scenarios = {name: as_scenario(each) for name, each in models.items()}
    changes = {  # any tables are read before the first model runs
        name: change if callable(change) else origin_of(each).snapshots().of(change) for name, each in scenarios.items()
    }
    notes = list[str]()
    species = _shared_species(scenarios, notes)
    by_species, by_indicator, has_discards = [], [], False
    for name, scenario in scenarios.items():
        with located(f"Model {name!r}"):
            check_has_equilibrium(scenario)
            outcomes = run_variants(
                scenario, [{}, changes[name]], _outputs_and_indicators, workers=workers, cluster=cluster
            )
            raise_first_failure(outcomes)
            if not callable(change):
                warn_of_ineffective(scenario, [change], outcomes[1:])
            states = [outcome.variables for outcome in outcomes]
            by_species.append([_species_values(state, species) for state in states])
        has_discards |= any("fleet_landings" in state for state in states)
        notes += _fleet_notes(name, scenario, states)
        by_indicator.append([state["indicators"].data for state in states])
        notes.append(f"{name}: from {method_of(scenario).replace('steady states', 'equilibria')}.")
        if UNCALIBRATED in scenario.about.notes:
            notes.append(f"{name}: {UNCALIBRATED}")
        if np.array_equal(by_species[-1][0], by_species[-1][1]) and _profit(states[0]) == _profit(states[1]):
            notes.append(f"{name}: the change has no effect at all. Check that this model uses what was changed.")
        for when, state in zip(("before", "after"), states, strict=True):
            if state["unstable"].data or state["drift"].data > MAX_DRIFT:
                notes.append(
                    f"{name} is unstable or still drifting {when} the change. Run more years with solver=time-stepping."
                )
    quantities = WITH_DISCARDS if has_discards else QUANTITIES
    values = np.array(by_species)[:, :, : len(quantities)]
    labels = {"model": list(scenarios), "quantity": quantities, "species": species, "indicator": INDICATORS}
    variables = {name: Variable((name,), np.array(each)) for name, each in labels.items()}
    variables |= _change_variables("", values, ("quantity", "species"), "g", negligible, factor)
    variables |= _change_variables("indicator_", np.array(by_indicator), ("indicator",), "", negligible, factor)
    description = (
        getattr(change, "__name__", "a change made in Python")
        if callable(change)
        else ", ".join(f"{key}={value}" for key, value in change.items())
    )
    return Comparison(
        variables=variables,
        change=description,
        negligible=negligible,
        factor=factor,
        notes=tuple(notes),
        community=next(iter(scenarios.values())).community,
        about=About(
            name=", ".join(scenarios), arbitrary_units=any(s.about.arbitrary_units for s in scenarios.values())
        ),
    )


def verdicts(changes: Floats, negligible: float, factor: float) -> NDArray[np.str_]:
    """One of `VERDICTS` for each output, from its relative changes `changes[model, ...]`."""
    size = np.abs(changes)
    cases = {
        UNDEFINED: ~np.isfinite(changes).all(axis=0),
        LITTLE_CHANGE: size.max(axis=0) < negligible,
        SIGN: (changes.max(axis=0) >= negligible) & (changes.min(axis=0) <= -negligible),
        SIZE: (size.max(axis=0) > factor * size.min(axis=0)) | (np.ptp(np.sign(changes), axis=0) > 0),
    }
    return np.select(list(cases.values()), list(cases), AGREE)


def _change_variables(
    prefix: str, values: Floats, dims: tuple[str, ...], unit: str, negligible: float, factor: float
) -> dict[str, Variable]:
    """The variables before, after, change and verdict, from `values[model, before or after, ...]`."""
    before, after = values[:, 0], values[:, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(before != 0, (after - before) / np.abs(before), np.nan)
    return {
        f"{prefix}before": Variable(("model", *dims), before, unit, "before the change"),
        f"{prefix}after": Variable(("model", *dims), after, unit, "after the change"),
        f"{prefix}change": Variable(("model", *dims), change, "1", "relative change"),
        f"{prefix}verdict": Variable(dims, verdicts(change, negligible, factor), meaning="whether the models agree"),
    }


def _outputs_and_indicators(result: Result) -> dict[str, Variable]:
    """A run's equilibrium outputs, with the long-term means of `INDICATORS`."""
    by_year = indicator_arrays(result, DEFAULTS, equilibrium_rows(result))
    fates = {name: result.variables[name] for name in ("landings", "discards")}
    means = {
        name: Variable(("species",), each.data[equilibrium_rows(result)].mean(axis=0)) for name, each in fates.items()
    }
    return (
        equilibrium_outputs(result)
        | means
        | {"indicators": Variable(("indicator",), np.array([by_year[n].data.mean() for n in INDICATORS]))}
    )


def _species_values(state: Mapping[str, Variable], species: list[str]) -> Floats:
    """`[quantity, species]`: the equilibrium values of the named species."""
    names = state["species"].data.tolist()
    if removed_species := [name for name in species if name not in names]:
        raise InputError(f"the change removes {', '.join(removed_species)}. Give one that keeps the species.")
    return np.array([state[quantity].data[[names.index(name) for name in species]] for quantity in WITH_DISCARDS])


def _profit(state: Mapping[str, Variable]) -> float:
    return float(np.nansum(state["profit"].data)) if "profit" in state else 0.0


def _fleet_notes(model: str, scenario: Scenario, states: list[Mapping[str, Variable]]) -> list[str]:
    notes = []
    if names := [fleet.name for fleet in scenario.community.fleets if fleet.responds_to_stocks]:
        notes.append(f"{model}: a catch or a control drives {', '.join(names)}, so F responds to the stocks.")
    if any("profit" in state for state in states):
        before, after = map(_profit, states)
        notes.append(
            f"{model}: the fleets' total profit is {before:.4g} a year before the change, and {after:.4g} after."
        )
    return notes


def _shared_species(scenarios: Mapping[str, Scenario], notes: list[str]) -> list[str]:
    """The species that are in every model. A note names the others."""
    names = [scenario.community.names for scenario in scenarios.values()]
    shared_names = [name for name in names[0] if all(name in each for each in names)]
    if not shared_names:
        raise InputError(f"The models {', '.join(scenarios)} share no species. Give their species the same names.")
    for model, model_species in zip(scenarios, names, strict=True):
        if unshared_names := [name for name in model_species if name not in shared_names]:
            notes.append(
                f"Not in every model, and so counted only in the indicators of {model}: {', '.join(unshared_names)}."
            )
    return shared_names
