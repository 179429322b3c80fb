"""Dividing each stock's advice among the fleets that catch it, in the proportions of the last unmanaged year."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.community.harvest_rules import Observed, Rule
from fishcomm.engine.result import Result

Shares = Mapping[str, Mapping[str, float]]  # by species, and then by what a rule advises: "f" or "catch"


@attrs.frozen
class Share:
    """One fleet's part of a rule's advice. Advice that is not valid is passed on, for the fleet to refuse."""

    rule: Rule
    advises: str
    shares: Shares
    others: frozenset[str]
    scale: float

    @property
    def species(self) -> str | None:
        return getattr(self.rule, "species", None)

    @property
    def __name__(self) -> str:
        return getattr(self.rule, "__name__", type(self.rule).__name__)

    def __call__(self, observed: Observed) -> Any:
        advice: Any = self.rule(observed)
        if hasattr(advice, "items"):
            return {name: self._part(name, value) for name, value in advice.items() if name not in self.others}
        if self.others:
            raise TypeError(f"it returned {advice!r}, and not advice by species")
        return self._part(next(iter(self.shares), ""), advice)

    def _part(self, species: str, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, float | Real) or value < 0:
            return value
        return float(value) * self.scale * (self.shares[species][self.advises] if species in self.shares else 1.0)


def shares_by_fleet(community: Community, year: int, history: Result | None) -> dict[str, Shares]:
    """Each fleet's shares of the species that it fishes.

    A catch is divided as last year's was. An F is divided so that the partial Fs keep their ratios, and sum to it in
    the most selected class. If a species was not fished, or there is no history, the fleets' catchabilities decide.
    """
    fleets = [fleet.with_gear_of(year) for fleet in community.fleets]
    shares: dict[str, Any] = {fleet.name: {} for fleet in fleets}
    last_f, last_catch = (_last_year(history, name) for name in ("fleet_f", "fleet_catch"))
    for species, fish in zip(community.names, community.fish, strict=True):
        rates = {f.name: r for f in fleets if (r := f.mortality_per_effort(fish)) is not None and r.any()}
        if not rates:
            continue
        per_effort = np.stack(list(rates.values()))
        apical = per_effort.max(axis=1)
        f, catch = (np.array([last.get((name, species), np.nan) for name in rates]) for last in (last_f, last_catch))
        given = np.nan_to_num([fleet.effort_at(year) for fleet in fleets if fleet.name in rates], nan=1.0)
        f = np.where(np.isnan(f), given * apical, f)
        f = f if f.any() else apical
        catch = catch if catch.sum() > 0 else f
        for name, of_f, of_catch in zip(rates, f / (f / apical @ per_effort).max(), catch / catch.sum(), strict=True):
            if of_f > 0:
                shares[name][species] = {"f": float(of_f), "catch": float(of_catch)}
    return shares


def _last_year(history: Result | None, name: str) -> dict[tuple[str, str], float]:
    if history is None or "fleet_f" not in history or len(history.array("year")) < 2:
        return {}
    return {
        (fleet, species): value
        for fleet, row in zip(history.array("fleet").tolist(), history.array(name)[-2].tolist(), strict=True)
        for species, value in zip(history.array("species").tolist(), row, strict=True)
    }
