"""What an analysis goes on from: a scenario, with joint draws of its uncertain values if it comes from a fit."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np

from fishcomm.scenario.parameters import object_value
from fishcomm.scenario.paths import split_path
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, origin_of
from fishcomm.scenario.sources import read
from fishcomm.support.errors import shortened_list, warn


class JointDraws(dict[str, list[Any]]):
    """By dotted path, a value for each member. The values of one member belong together."""

    def __repr__(self) -> str:
        return f"<{len(next(iter(self.values()), ()))} joint draws of {len(self)} parameters>"


@runtime_checkable
class Fitted(Protocol):
    """The part of a `Fit` that other analyses use."""

    def forecast(self) -> Scenario: ...

    def draws(self, members: int, *, seed: int) -> dict[str, list[Any]]: ...


@attrs.frozen
class Outlook:
    """`sample(members, seed)` gives the draws, and `estimate(path)` the value around which they were drawn."""

    scenario: Scenario
    sample: Callable[[int, int], Mapping[str, list[Any]]] | None = None
    estimate: Callable[[str], Any] = attrs.field(default=lambda _: None)

    @staticmethod
    def of(given: "OutlookLike") -> "Outlook":
        if isinstance(given, Outlook):
            return given
        if isinstance(given, Fitted):
            fit, scenario = given, given.forecast()
            return Outlook(scenario, lambda n, seed: fit.draws(n, seed=seed), lambda path: _value(scenario, path))
        if isinstance(given, str | os.PathLike) and (stored := read("forecast", given)):
            return attrs.evolve(stored, scenario=as_scenario(stored.scenario))
        return Outlook(as_scenario(given))

    def draws(self, members: int, seed: int, others: Iterable[str] = ()) -> JointDraws:
        """The draws, but for the values that have been changed since the fit or are among `others`, drawn otherwise."""
        sample, replaced = self.sample(members, seed) if self.sample else {}, list(map(split_path, others))
        changed = [path for path in sample if not np.array_equal(_value(self.scenario, path), self.estimate(path))]
        if changed:
            warn(f"These were changed after the fit, so they are not drawn from it: {shortened_list(changed, 6)}.")
        return JointDraws(
            (path, values)
            for path, values in sample.items()
            if path not in changed and not any(split_path(path)[: len(other)] == other for other in replaced)
        )

    def shrunk(self, members: int, seed: int, factor: float) -> list[dict[str, float]]:
        """Each member's positive parameters, at `factor` times their distance from the estimate on the log scale."""
        rows: list[dict[str, float]] = [{} for _ in range(members)]
        for path, values in self.draws(members, seed).items():
            if np.ndim(estimate := self.estimate(path)) == 0 and min(estimate, *values) > 0:
                for row, value in zip(rows, values, strict=True):
                    row[path] = float(estimate * (value / estimate) ** factor)
        return rows


OutlookLike = ScenarioLike | Fitted | Outlook


def _value(scenario: Scenario, path: str) -> Any:
    return object_value(origin_of(scenario).parts, path)
