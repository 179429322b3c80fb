"""The equilibria of the four scenarios of Pope et al. 2006, at fishing mortalities F from 0 to 3."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.yield_search import YieldMaxima, golden_section_maxima
from fishcomm.analysis.sweep import Sweep, sweep
from fishcomm.papers.pope2006.refit import (
    FIRST_LENGTH,
    MEGATONNE,
    REVISED,
    RHO,
    THETA,
    equilibrium_scenario,
    recruitment_pair,
    targeted_outputs,
)
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats

EFFORT_KEY = "fishing.effort"
STEPS_PER_UNIT_F = 20
EFFORTS = np.arange(3 * STEPS_PER_UNIT_F + 1) / STEPS_PER_UNIT_F
FLEET_EFFORTS = np.linspace(0, 1.5, 6)  # of Fig. 10
GROUPS = ("all", "small", "medium", "large")  # of species, divided at L∞ = 30 and 60 cm


def effort_index(effort: float) -> int:
    """Return the index of a value of F in `EFFORTS`."""
    return round(STEPS_PER_UNIT_F * effort)


@attrs.frozen(slots=False)
class EffortSweep:
    """One scenario's equilibrium at each F in `EFFORTS`, which is the first axis of its arrays."""

    name: str
    option: str | None = REVISED

    @cached_property
    def scenario(self) -> Scenario:
        return equilibrium_scenario(self.name, self.option)

    @cached_property
    def sweep_result(self) -> Sweep:
        return sweep(self.scenario, {EFFORT_KEY: EFFORTS}, workers=1)

    @cached_property
    def linf(self) -> Floats:
        return np.array([species.asymptotic_length for species in self.scenario.community.species])

    def at(self, variable: str, effort: float) -> Any:
        return self.sweep_result.array(variable)[effort_index(effort)]

    def total(self, quantity: str) -> Floats:
        """Return the community's total of a quantity, such as catch, at each F, in million tonnes."""
        return self.sweep_result.array(f"total_{quantity}") / MEGATONNE

    def m2(self, length: int, effort: float) -> float:
        return float(self.at("m2", effort)[length - FIRST_LENGTH])

    def intercept(self) -> Floats:
        """Return the size spectrum's intercept at each F, as a number of fish (as in Table 2) and not its logarithm."""
        return np.exp(self.sweep_result.array("spectrum_intercept"))

    def mean_linf(self, minimum_linf: int) -> Floats:
        """Return the abundance-weighted mean L∞ at each F, over the species whose L∞ is at least `minimum_linf`."""
        numbers = self.sweep_result.array("abundance") * (self.linf >= minimum_linf)
        return numbers @ self.linf / numbers.sum(axis=1)

    def catches(self) -> Floats:
        """Return the catch in million tonnes, with a row for each F and a column for each of `GROUPS`."""
        return np.column_stack([self.total("catch"), self.sweep_result.array("catch_by_linf") / MEGATONNE])

    def maximum_catches(self) -> YieldMaxima:
        """Return the maximum catch of each of `GROUPS` and its F, refined between the values in `EFFORTS`."""

        def catch(group: int, effort: float) -> float:
            group_catches = targeted_outputs(self.scenario.with_overrides({EFFORT_KEY: effort}).run())[:3]
            return float([group_catches.sum(), *group_catches][group])

        return golden_section_maxima(
            EFFORTS, self.catches(), lambda f: np.array([catch(*each) for each in enumerate(f)])
        )


def two_fleet_sweep(key_run: EffortSweep) -> Sweep:
    """Return the key run's equilibria with a separate F on small species (first axis) and on the others (second)."""
    pair = dict(zip((RHO, THETA), recruitment_pair(key_run.scenario), strict=True))
    fleets = {f"fishing.fleets.{name}.effort": FLEET_EFFORTS for name in ("small", "large")}
    return sweep(equilibrium_scenario(key_run.name, "separate-fleets").with_overrides(pair), fleets, workers=1)
