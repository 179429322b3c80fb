"""The four scenarios over the paper's range of F."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.yield_search import YieldMaxima, golden_section_maxima
from fishcomm.analysis.sweep import Sweep, sweep
from fishcomm.papers.pope2006.refit import MEGATONNE, steady, targeted_outputs
from fishcomm.support.arrays import Floats

F = "fishing.effort"
PER_UNIT_F = 20
EFFORTS = np.arange(3 * PER_UNIT_F + 1) / PER_UNIT_F
FIRST_LENGTH = 5  # cm, of classes that are 1 cm wide
GROUPS = ("all", "small", "medium", "large")  # of species, parted at L∞ = 30 and 60 cm


def place_of(effort: float) -> int:
    return round(PER_UNIT_F * effort)


@attrs.frozen(slots=False)
class OverF:
    """One scenario. Its arrays run along `EFFORTS` first."""

    name: str

    @cached_property
    def swept(self) -> Sweep:
        return sweep(steady(self.name), {F: EFFORTS}, workers=1)

    @cached_property
    def linf(self) -> Floats:
        return np.array([species.asymptotic_length for species in steady(self.name).community.species])

    def at(self, variable: str, effort: float) -> Any:
        return self.swept.array(variable)[place_of(effort)]

    def total(self, amount: str) -> Floats:
        return self.swept.array(f"total_{amount}") / MEGATONNE

    def m2(self, length: int, effort: float) -> float:
        return float(self.at("m2", effort)[length - FIRST_LENGTH])

    def intercept(self) -> Floats:
        """As a number of fish, as in Table 2, and not its logarithm."""
        return np.exp(self.swept.array("spectrum_intercept"))

    def mean_linf(self, least: int) -> Floats:
        """By number, over the species whose L∞ is at least this."""
        numbers = self.swept.array("abundance") * (self.linf >= least)
        return numbers @ self.linf / numbers.sum(axis=1)

    def catches(self) -> Floats:
        """In Mt, with a column for each of `GROUPS`."""
        return np.column_stack([self.total("catch"), self.swept.array("catch_by_linf") / MEGATONNE])

    def greatest_catches(self) -> YieldMaxima:
        """For each of `GROUPS`, sought between the points of the sweep."""
        scenario = steady(self.name)

        def catch(group: int, effort: float) -> float:
            parts = targeted_outputs(scenario.with_overrides({F: effort}).run())[:3]
            return float([parts.sum(), *parts][group])

        return golden_section_maxima(
            EFFORTS, self.catches(), lambda f: np.array([catch(*each) for each in enumerate(f)])
        )
