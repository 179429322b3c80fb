"""Running one variant of a scenario, extracting its outputs, and stacking the outputs of many runs.

Runs are independent of each other, so they can be made in any order and in any process.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.analysis.indicators import DEFAULTS, IndicatorSettings, final_indicators, fleet_outputs, last_flow_row
from fishcomm.analysis.runs.saving import YearsNeeded, saving
from fishcomm.analysis.runs.together import SteppedSolver, gains_from_lockstep, results_together
from fishcomm.analysis.summary import summarise
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.scenario.scenario import Scenario, as_result_of, run_unreviewed, with_values
from fishcomm.support import limits
from fishcomm.support.errors import InputError, warn
from fishcomm.support.forms import FAMILIES, forms_of, register
from fishcomm.support.lanes import RUNS

MAX_NAME_BYTES = 255  # netCDF's limit on the name of a variable or dimension

Extractor = Callable[[Result], Mapping[str, Variable]]
Variant = Mapping[str, Any] | Callable[[Scenario], Scenario]  # overrides, or a function that changes a scenario
Batch = Sequence[tuple[int, Variant]]  # variants with their indices


@attrs.frozen
class Outcome:
    """The variables extracted from one run, or the error with which it failed."""

    variables: Mapping[str, Variable] = attrs.field(factory=dict)
    error: Exception | None = None

    @property
    def reason(self) -> str:
        return "" if self.error is None else f"{type(self.error).__name__}: {self.error}"


def run_variant(scenario: Scenario, extract: Extractor, variant: Variant, years: YearsNeeded = "all") -> Outcome:
    """Apply the variant to the scenario, run it and extract its outputs. An error is returned, not raised."""
    return outcome_of(lambda: extract(run_unreviewed(_changed(scenario, variant, years))))


def _changed(scenario: Scenario, variant: Variant, years: YearsNeeded) -> Scenario:
    return saving(
        variant(scenario) if callable(variant) else with_values(scenario, variant) if variant else scenario, years
    )


def outcome_of(outputs: Callable[[], Mapping[str, Variable]]) -> Outcome:
    try:
        return Outcome(outputs())
    except Exception as error:  # a user's process may raise anything
        error.__context__ = error.__cause__ = None  # their frames would keep the whole run in memory
        return Outcome(error=error.with_traceback(None))


def own_forms() -> list[tuple[str, str, type]]:
    """The family, name and class of each functional form that the user has registered."""
    forms = [(family, name, cls) for family in FAMILIES for name, cls in forms_of(family).items()]
    return [form for form in forms if not form[2].__module__.startswith("fishcomm.")]


def register_forms(forms: Iterable[tuple[str, str, type]]) -> None:
    for family, name, cls in forms:
        register(family, name)(cls)


@attrs.frozen
class Job:
    """Everything that a worker process needs, including the functional forms that the user has registered."""

    scenario: Scenario
    extract: Extractor
    forms: Sequence[tuple[str, str, type]]
    years: YearsNeeded = "all"
    width: int = 1  # of the windows of consecutive variants that are stepped together

    @staticmethod
    def of(
        scenario: Scenario, extract: Extractor, years: YearsNeeded = "all", variants: Sequence[Variant] = ()
    ) -> "Job":
        typical = next((each(scenario) for each in variants[:1] if isinstance(each, SteppedSolver)), scenario)
        width = RUNS if gains_from_lockstep(saving(typical, years), len(variants)) else 1
        return Job(scenario, extract, own_forms(), years, width)

    def windows(self, variants: Batch) -> list[Batch]:
        """The variants in windows that depend only on their indices, and so not on where they are run."""
        return [list(window) for _, window in groupby(variants, key=lambda indexed: indexed[0] // self.width)]

    def run(self, batch: Batch) -> dict[int, Outcome]:
        register_forms(self.forms)
        outcomes: dict[int, Outcome] = {}
        for window in self.windows(batch):
            together = self._run_together(window) if len(window) > 1 else {}
            for index, variant in window:
                outcomes[index] = together.get(index) or run_variant(self.scenario, self.extract, variant, self.years)
        return outcomes

    def _run_together(self, window: Batch) -> dict[int, Outcome]:
        scenarios: dict[int, Scenario] = {}
        for index, variant in window:
            with suppress(Exception):  # it is tried again alone, and reported then
                scenarios[index] = _changed(self.scenario, variant, self.years)
        return {
            index: outcome_of(partial(self._outputs, scenarios[index], result))
            for index, result in results_together(scenarios).items()
        }

    def _outputs(self, scenario: Scenario, result: Result) -> Mapping[str, Variable]:
        return self.extract(as_result_of(scenario, result))


def final_state(result: Result, settings: IndicatorSettings = DEFAULTS) -> dict[str, Variable]:
    """A community's final state, annual flows and indicators. For any other result, the numbers in its summary."""
    if "numbers" not in result:
        summary = summarise(result)
        return dict(_scalar_variables({name: summary[name] for name in summary if name not in ("format", "seed")}))
    flow_row = last_flow_row(result)

    def at_row(name: str, row: int, meaning: str = "") -> Variable:
        variable = result.variables[name]  # copied below, as a view would keep the whole run in memory
        return Variable(variable.dims[1:], np.array(variable.data[row]), variable.unit, meaning or variable.meaning)

    m2 = result.array("mortality")[result.array("cause") == "predation"].sum(axis=0)
    outputs = {name: result.variables[name] for name in ("species", "stage", "length", "fleet") if name in result}
    outputs |= {name: at_row(name, -1) for name in ("abundance", "biomass", "ssb")}
    flows = ("catch", "eaten", "recruits", "fleet_catch", *fleet_outputs(result))
    outputs |= {name: at_row(name, flow_row) for name in flows if name in result}
    outputs |= {
        "numbers": at_row("numbers", -1, "numbers"),
        "predation_mortality": Variable(("species", "stage"), m2, "1/yr", "predation mortality (M2)"),
        "final_year": at_row("year", -1, "year of the final state"),
        "flow_year": at_row("year", flow_row, "year of the catch and other flows"),
    }
    if "steady_state" in result.findings:
        extinct = np.isin(result.array("species"), result.findings["steady_state"]["lost_species"])
        outputs["lost"] = Variable(("species",), extinct.astype(float), "1", "extinct at the steady state")
    return outputs | final_indicators(result, settings) | dict(_scalar_variables(result.findings))


def stacked(outcomes: Sequence[Outcome], dims: tuple[str, ...], shape: tuple[int, ...]) -> dict[str, Variable]:
    """The runs' variables stacked along `dims` and aligned by their coordinates. A missing value is NaN."""
    labels = _coordinate_union(outcomes)
    variables, successful_runs = dict(labels), [outcome.variables for outcome in outcomes if outcome.error is None]
    aligned_dims = {
        name
        for name, label in labels.items()
        if all(name in run and np.array_equal(run[name].data, label.data) for run in successful_runs)
    }
    templates = {name: variable for outcome in reversed(outcomes) for name, variable in outcome.variables.items()}
    for name, template in templates.items():
        if name in labels:
            continue
        run_shape = tuple(len(labels[dim].data) for dim in template.dims)
        _check_stack(name, len(outcomes), math.prod(run_shape))
        data = np.full((len(outcomes), *run_shape), np.nan)
        for run_index, outcome in enumerate(outcomes):
            if name in outcome.variables and all(dim in aligned_dims for dim in template.dims):
                data[run_index] = outcome.variables[name].data
            elif name in outcome.variables:
                indices = [_label_indices(outcome.variables[dim].data, labels[dim].data) for dim in template.dims]
                data[run_index, ...][np.ix_(*indices)] = outcome.variables[name].data
        variables[name] = Variable(
            (*dims, *template.dims), data.reshape(*shape, *run_shape), template.unit, template.meaning
        )
    reasons = np.array([outcome.reason for outcome in outcomes], dtype=object).reshape(shape)
    return variables | {"failure": Variable(dims, reasons, meaning="why the run failed; empty if it succeeded")}


def check_stackable(outcomes: Iterable[Outcome], runs: int) -> None:
    """Refuse a job of `runs` runs if outputs of the size of these would be too large to stack."""
    for outcome in outcomes:
        for name, variable in outcome.variables.items():
            if variable.data.size * runs * 8 > limits.ARRAY_BYTES and variable.dims != (name,):
                _check_stack(name, runs, variable.data.size)


def _check_stack(name: str, runs: int, values_per_run: int) -> None:
    limits.check_memory_use(f"The runs' {name}", runs * values_per_run, "Make fewer runs, or keep less of each.")


def stored_names(keys: Iterable[str], prefix: str = "") -> list[str]:
    """Return a name that netCDF accepts for each parameter's path, or refuse the path if there is none."""
    key_by_name: dict[str, str] = {}
    for key in keys:
        name = _netcdf_name(f"{prefix}{key}")
        if len(name.encode(errors="replace")) > MAX_NAME_BYTES:
            raise InputError(f"{key} is too long to store: the limit is {MAX_NAME_BYTES} bytes. Use shorter names.")
        if key_by_name.setdefault(name, key) != key:
            raise InputError(f"{key_by_name[name]} and {key} would both be stored as {name}. Rename one of them.")
    return list(key_by_name)


def _netcdf_name(text: str) -> str:
    """Replace slashes, control characters and a final space with "_", and put one before any leading punctuation."""
    name = re.sub(r"[/\x00-\x1f\x7f]| \Z", "_", unicodedata.normalize("NFC", text))
    return f"_{name}" if re.match(r"\W", name) else name


def check_parameter_paths(scenario: Scenario, samples: Sequence[Mapping[str, Any]]) -> None:
    """Apply each sample of overrides to the scenario, and raise any InputError whose text is the same for all.

    Such an error lies in a parameter's path and not in its values, so every run would fail with it.
    """
    common_problems: list[str] | None = None
    for overrides in samples:
        try:
            with_values(scenario, overrides)
        except InputError as error:
            common_problems = [
                problem for problem in error.problems if common_problems is None or problem in common_problems
            ]
        else:
            return
    if common_problems:
        raise InputError(*common_problems)


def _coordinate_union(outcomes: Sequence[Outcome]) -> dict[str, Variable]:
    """The union of the runs' coordinates, for each dimension."""
    labels: dict[str, Variable] = {}
    for outcome in outcomes:
        for name, variable in outcome.variables.items():
            if variable.dims == (name,) and not np.array_equal(labels.setdefault(name, variable).data, variable.data):
                existing_labels = labels[name].data
                all_labels = np.concatenate([existing_labels, variable.data[~np.isin(variable.data, existing_labels)]])
                labels[name] = variable._replace(
                    data=all_labels if all_labels.dtype.kind == "U" else np.sort(all_labels)
                )
    return labels


def _label_indices(run_labels: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.intp]:
    """The index in `labels` of each of one run's labels."""
    if np.array_equal(run_labels, labels):
        return np.arange(len(run_labels))
    order = np.argsort(labels)
    return order[np.searchsorted(labels, run_labels, sorter=order)]


def _scalar_variables(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Variable]]:
    """Each number in a nested mapping, as a scalar variable named by its joined keys."""
    for key, value in data.items():
        name = _netcdf_name(f"{prefix}{key}")
        if isinstance(value, Mapping):
            yield from _scalar_variables(value, f"{name}_")
        elif isinstance(value, int | float | np.number | np.bool_):
            yield name, Variable((), np.asarray(value, dtype=float), meaning=name.replace("_", " "))


def report_failures(outcomes: Sequence[Outcome]) -> None:
    """Warn of failed runs. If all failed, raise the first one's error."""
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    if len(errors) == len(outcomes):
        raise errors[0]
    if errors:
        warn(f"{len(errors)} of {len(outcomes)} runs failed, and their outputs are NaN. The first error: {errors[0]}")


def raise_first_failure(outcomes: Sequence[Outcome]) -> None:
    for outcome in outcomes:
        if outcome.error is not None:
            raise outcome.error
