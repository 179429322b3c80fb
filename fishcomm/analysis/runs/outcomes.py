"""Running variants of a scenario. Each member stands alone, so members can run in any order or place."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fishcomm.analysis.indicators import DEFAULTS, IndicatorSettings, final_indicators, last_flow_row
from fishcomm.analysis.summary import summarise
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.scenario.scenario import Scenario
from fishcomm.support import limits
from fishcomm.support.errors import InputError, warn
from fishcomm.support.forms import FAMILIES, forms_of, register

Extractor = Callable[[Result], Mapping[str, Variable]]
Variant = Mapping[str, Any] | Callable[[Scenario], Scenario]  # overrides, or any other change


@attrs.frozen
class Outcome:
    """What is kept of one member, or else why it failed."""

    variables: Mapping[str, Variable] = attrs.field(factory=dict)
    error: Exception | None = None

    @property
    def reason(self) -> str:
        return "" if self.error is None else f"{type(self.error).__name__}: {self.error}"


def run_variant(scenario: Scenario, keep: Extractor, variant: Variant) -> Outcome:
    try:
        changed = variant(scenario) if callable(variant) else scenario.with_overrides(variant) if variant else scenario
        return Outcome(keep(changed.run()))
    except Exception as error:  # a user's process may raise anything
        error.__context__ = error.__cause__ = None  # whose frames would hold on to the whole run
        return Outcome(error=error.with_traceback(None))


@attrs.frozen
class Job:
    """All that a worker needs, down to the forms that the user has registered."""

    scenario: Scenario
    keep: Extractor
    forms: Sequence[tuple[str, str, type]]

    @staticmethod
    def of(scenario: Scenario, keep: Extractor) -> "Job":
        forms = [(family, name, cls) for family in FAMILIES for name, cls in forms_of(family).items()]
        return Job(scenario, keep, [form for form in forms if not form[2].__module__.startswith("fishcomm.")])

    def run(self, batch: Sequence[tuple[int, Variant]]) -> dict[int, Outcome]:
        for family, name, cls in self.forms:
            register(family, name)(cls)
        return {index: run_variant(self.scenario, self.keep, variant) for index, variant in batch}


def final_state(result: Result, settings: IndicatorSettings = DEFAULTS) -> dict[str, Variable]:
    """A community's last state, flows and indicators; for any other result, the numbers in its summary."""
    if "numbers" not in result:
        summary = summarise(result)
        return dict(_numbers_in({name: summary[name] for name in summary if name not in ("format", "seed")}))
    flows = last_flow_row(result)

    def at(name: str, row: int, meaning: str = "") -> Variable:
        held = result.variables[name]  # copied, so that the whole run is not held on to
        return Variable(held.dims[1:], np.array(held.data[row]), held.unit, meaning or held.meaning)

    m2 = result.array("mortality")[result.array("cause") == "predation"].sum(axis=0)
    kept = {name: result.variables[name] for name in ("species", "stage", "length", "fleet") if name in result}
    kept |= {name: at(name, -1) for name in ("abundance", "biomass", "ssb")}
    kept |= {name: at(name, flows) for name in ("catch", "eaten", "recruits", "fleet_catch") if name in result}
    kept |= {
        "numbers": at("numbers", -1, "numbers"),
        "predation_mortality": Variable(("species", "stage"), m2, "1/yr", "predation mortality"),
        "final_year": at("year", -1, "year of the final state"),
        "flow_year": at("year", flows, "year of the catch and other flows"),
    }
    if "steady_state" in result.findings:
        lost = np.isin(result.array("species"), result.findings["steady_state"]["lost_species"])
        kept["lost"] = Variable(("species",), lost.astype(float), "1", "lost at the steady state")
    return kept | final_indicators(result, settings) | dict(_numbers_in(result.findings))


def stacked(outcomes: Sequence[Outcome], dims: tuple[str, ...], shape: tuple[int, ...]) -> dict[str, Variable]:
    """The members' variables along `dims`, lined up by their labels. What a member lacks is NaN."""
    labels = _all_labels(outcomes)
    found, ran = dict(labels), [outcome.variables for outcome in outcomes if outcome.error is None]
    alike = {n for n, v in labels.items() if all(n in held and np.array_equal(held[n].data, v.data) for held in ran)}
    firsts = {name: held for outcome in reversed(outcomes) for name, held in outcome.variables.items()}
    for name, first in firsts.items():
        if name in labels:
            continue
        own = tuple(len(labels[dim].data) for dim in first.dims)
        limits.check_memory_use(f"The members' {name}", len(outcomes) * math.prod(own), "Run fewer members.")
        data = np.full((len(outcomes), *own), np.nan)
        for member, outcome in enumerate(outcomes):
            if name in outcome.variables and all(dim in alike for dim in first.dims):
                data[member] = outcome.variables[name].data
            elif name in outcome.variables:
                places = [_places(outcome.variables[dim].data, labels[dim].data) for dim in first.dims]
                data[member, ...][np.ix_(*places)] = outcome.variables[name].data
        found[name] = Variable((*dims, *first.dims), data.reshape(*shape, *own), first.unit, first.meaning)
    reasons = np.array([outcome.reason for outcome in outcomes], dtype=object).reshape(shape)
    return found | {"failure": Variable(dims, reasons, meaning="why the member failed; empty if it ran")}


def check_parameter_paths(scenario: Scenario, samples: Sequence[Mapping[str, Any]]) -> None:
    """Refuse a fault that all the samples share word for word, as that lies in a key and not in its values."""
    shared: list[str] | None = None
    for overrides in samples:
        try:
            scenario.with_overrides(overrides)
        except InputError as error:
            shared = [problem for problem in error.problems if shared is None or problem in shared]
        else:
            return
    if shared:
        raise InputError(*shared)


def _all_labels(outcomes: Sequence[Outcome]) -> dict[str, Variable]:
    labels: dict[str, Variable] = {}
    for outcome in outcomes:
        for name, held in outcome.variables.items():
            if held.dims == (name,) and not np.array_equal(labels.setdefault(name, held).data, held.data):
                known = labels[name].data
                joined = np.concatenate([known, held.data[~np.isin(held.data, known)]])
                labels[name] = held._replace(data=joined if joined.dtype.kind == "U" else np.sort(joined))
    return labels


def _places(own: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.intp]:
    if np.array_equal(own, labels):
        return np.arange(len(own))
    order = np.argsort(labels)
    return order[np.searchsorted(labels, own, sorter=order)]


def _numbers_in(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Variable]]:
    for key, value in data.items():
        name = f"{prefix}{key}".replace("/", "_")
        if isinstance(value, Mapping):
            yield from _numbers_in(value, f"{name}_")
        elif isinstance(value, int | float | np.number | np.bool_):
            yield name, Variable((), np.asarray(value, dtype=float), meaning=name.replace("_", " "))


def report_failures(outcomes: Sequence[Outcome]) -> None:
    """Warn of failed members; if all failed, raise the first one's error."""
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    if len(errors) == len(outcomes):
        raise errors[0]
    if errors:
        warn(f"{len(errors)} of {len(outcomes)} members failed, and are left empty. The first: {errors[0]}")


def raise_first_failure(outcomes: Sequence[Outcome]) -> None:
    for outcome in outcomes:
        if outcome.error is not None:
            raise outcome.error
