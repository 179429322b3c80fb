"""Yield curves, maximum sustainable yields, the Nash equilibrium, and the effort at which each species is lost."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.equilibrium import Fishery, method_of
from fishcomm.analysis.fishing.yield_search import (
    Peaks,
    best_responses,
    collapse_efforts,
    nash_point,
    refined_peaks,
    with_own,
)
from fishcomm.analysis.indicators import Names
from fishcomm.community.community import Community
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About
from fishcomm.scenario.scenario import ScenarioLike, as_scenario
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import FRACTION, POSITIVE, POSITIVE_INTEGER, names

MOST_POINTS = 1000
DRIFT = 0.05  # of the community's biomass, between the halves of the years averaged


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class ReferencePoints(LabelledArrays):
    """The labelled answer in `dataset`. `notes` says what must be known before it is used."""

    community: Community
    about: About
    method: str
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<ReferencePoints of {self.about.name!r}, from {self.method}>"

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.about.name, "method": self.method}


def yield_curves(
    scenario: ScenarioLike,
    *,
    max_effort: float = 3.0,
    points: int = 16,
    lost_below: float = 0.01,
    workers: int | None = None,
    cluster: Any = None,
) -> ReferencePoints:
    """With one effort for all: yield by species and fleet, the community's maximum, and where each is lost.

    The arguments are those of `reference_points`, which also gives each species an effort of its own.
    """
    search = _Search.of(Fishery.of(as_scenario(scenario), workers=workers, cluster=cluster), max_effort, points)
    search.together(lost_below)
    return search.answer()


def reference_points(
    scenario: ScenarioLike,
    *,
    max_effort: float = 3.0,
    points: int = 16,
    lost_below: float = 0.01,
    species: Names = None,
    nash: bool = True,
    tolerance: float = 1e-3,
    rounds: int = 3,
    workers: int | None = None,
    cluster: Any = None,
    observe: Callable[[], object] | None = None,
) -> ReferencePoints:
    """All that `yield_curves` gives, each species' effort at maximum yield, and the Nash equilibrium.

    Effort multiplies all fishing: that of every fleet, and of any other process whose cause is "fishing". F is a
    species' fully selected fishing mortality per year. The scenario's solver gives the long run.

    Args:
        max_effort, points: the grid from 0 on which each search starts.
        lost_below: a species is lost when its SSB is below this share of that with no fishing at all.
        species: find only these species' own maxima, and no Nash point.
        tolerance: the share of its catch that a species may still have to gain at the Nash point.
        rounds: how many times the search for that point may start again.
    """
    FRACTION.check("tolerance", tolerance)
    POSITIVE_INTEGER.check("rounds", rounds)
    search = _Search.of(
        Fishery.of(as_scenario(scenario), workers=workers, cluster=cluster, observe=observe), max_effort, points
    )
    community, species = search.fishery.scenario.community, names(species)
    chosen = [community.index(name) for name in species or community.names]
    fished = np.intersect1d(chosen, search.fishery.fished)
    if not len(fished):
        raise InputError(f"No fleet catches {', '.join(species or ())}. Name a species that is fished.")
    search.together(lost_below)
    replies = search.one_by_one(fished)
    if nash and not species:
        search.nash(replies, tolerance, rounds)
    return search.answer()


@attrs.frozen
class _Search:
    fishery: Fishery
    grid: Floats
    found: dict[str, Variable] = attrs.field(factory=dict)

    @staticmethod
    def of(fishery: Fishery, max_effort: float, points: int) -> "_Search":
        POSITIVE.check("max_effort", max_effort)
        POSITIVE_INTEGER.check("points", points)
        if not 3 <= points <= MOST_POINTS:
            raise InputError(f"points is {points}. Give from 3 to {MOST_POINTS}.")
        return _Search(fishery, np.linspace(0, max_effort, points))

    def together(self, lost_below: float) -> None:
        FRACTION.check("lost_below", lost_below)
        fishery, grid = self.fishery, self.grid
        curves = fishery.at(self._for_all(grid))
        self.found["effort"] = Variable(("effort",), grid, "1", "multiplier of every fleet's effort")
        for name in ("species", "fleet", "catch", "fleet_catch", "biomass", "ssb"):
            self.found[name] = curves[name]._replace(
                dims=tuple("effort" if d == "run" else d for d in curves[name].dims)
            )
        self._put("present_effort", fishery.present, "1", "the scenario's own effort")
        self._put("f_per_effort", fishery.peak, "1/yr", "F at an effort of 1")
        self._note_of(fishery.peak == 0, "No fleet catches {}.")

        def total(effort: Floats) -> Floats:
            every = np.arange(len(fishery.peak))  # rows that are alike share one run
            return fishery.each("catch", self._for_all(effort.repeat(len(every))), every.tolist()).sum(keepdims=True)

        peak = refined_peaks(grid, curves["catch"].data.sum(axis=1, keepdims=True), total)
        state = self._checked("community_msy", self._for_all(peak.effort), "the community's maximum")
        self._put("community_msy_effort", peak.effort[0], "1", "the one effort that gives the greatest total catch")
        self._put("community_msy", peak.catch[0], "g", "the greatest total catch in a year")
        self._put("community_msy_catch", state["catch"].data[0], "g", "catch at the community's maximum")
        self._put("community_msy_at_edge", peak.effort[0] == grid[-1], "", "the maximum is at the edge of the range")
        if peak.effort[0] == grid[-1]:
            fishery.notes.append(f"Total catch is greatest at the edge of the range, {grid[-1]:g}. Raise max_effort.")
        self._losses(curves["ssb"].data, lost_below)
        self._note_of(
            self.found["lost_effort"].data < peak.effort[0], "The community's maximum comes with the loss of {}."
        )

    def _losses(self, ssb: Floats, lost_below: float) -> None:
        absent = ~(ssb[0] > NEGLIGIBLE_BIOMASS * ssb[0].sum())
        self._note_of(absent, "With no fishing there is next to no SSB to measure a loss from for {}.")
        limits, lost_effort = lost_below * ssb[0], np.full(len(absent), np.nan)
        if len(lost := np.flatnonzero(~absent & (ssb < limits).any(axis=0))):
            lost_effort[lost] = collapse_efforts(
                self.grid,
                ssb[:, lost],
                limits[lost],
                lambda effort: self.fishery.each("ssb", self._for_all(effort), lost.tolist()),
            )
            self._checked("lost", self._for_all(lost_effort[lost]), "the loss of {}", lost)
        self._put("lost_below", lost_below, "1", "share of unfished SSB below which a species is lost")
        self._put(
            "lost_effort", lost_effort, "1", "the effort for all at which the species is lost; NaN if not in the range"
        )

    def one_by_one(self, fished: Ints) -> Peaks:
        others = np.full(len(self.fishery.peak), self.fishery.present)
        replies = best_responses(self.fishery, others, self.grid, fished)
        self._checked("msy", with_own(others, fished, replies.effort), "the maximum of {}", fished)
        effort, catch, *own = (
            self._by_species(row, fished) for row in (replies.effort, replies.catch, *replies.on_grid)
        )
        self._own_point("msy", effort, catch, "its own maximum yield")
        self.found["own_catch"] = Variable(
            ("effort", "species"), np.array(own), "g", "catch as only its own effort varies"
        )
        return replies

    def nash(self, replies: Peaks, tolerance: float, rounds: int) -> None:
        point = nash_point(self.fishery, replies, self.grid, tolerance, rounds)
        fished = self.fishery.fished
        gain = self._by_species(point.gain, fished)
        effort, catch = np.full((2, len(gain)), np.nan)
        if point.converged:
            effort, catch = point.effort, self._checked("nash", point.effort[None], "the Nash point")["catch"].data[0]
        else:
            cause = "some runs failed"
            if (gain > tolerance).any():
                name = self.fishery.scenario.community.names[np.nanargmax(gain)]
                cause = f"{name!r} still forgoes {100 * np.nanmax(gain):.3g}% of its best catch"
            message = (
                f"No Nash equilibrium was found: at the last point tried, {cause}. "
                "Raise rounds or tolerance, or under time stepping run more years."
            )
            self.fishery.notes.append(message)
            warn(message)
        self._own_point("nash", effort, catch, "the Nash point")
        self._put("nash_converged", point.converged, "", "no species gains by changing its own effort")
        self._put("nash_gain", gain, "1", "share of its best catch forgone at the last point tried")
        self._put("nash_last_effort", self._by_species(point.effort[fished], fished), "1", "the last point tried")

    def answer(self) -> ReferencePoints:
        fishery, notes = self.fishery, self.fishery.notes
        if fishery.failures:
            notes.append(
                f"{len(fishery.failures)} of {fishery.runs} runs failed, so a maximum or a loss may have been missed. "
                f"The first: {fishery.failures[0]}"
            )
        scenario = fishery.scenario
        return ReferencePoints(
            variables=self.found,
            community=scenario.community,
            about=scenario.about,
            method=method_of(scenario),
            notes=tuple(notes),
        )

    def _own_point(self, point: str, effort: Floats, catch: Floats, where: str) -> None:
        effort = np.where(catch > 0, effort, np.nan)
        self._put(f"{point}_effort", effort, "1", f"the species' effort at {where}")
        self._put(f"{point}_f", effort * self.fishery.peak, "1/yr", f"F at {where}")
        self._put(f"{point}_catch", catch, "g", f"catch in a year at {where}")
        self._put(f"{point}_at_edge", effort == self.grid[-1], "", "the effort is at the edge of the range")
        self._note_of(
            effort == self.grid[-1], f"At {where}, effort is at the edge of the range for {{}}. Raise max_effort."
        )

    def _checked(self, point: str, effort: Floats, where: str, species: Any = None) -> dict[str, Variable]:
        """Run reported points again, to find whether the community would stay at them."""
        state = self.fishery.at(effort, check_stability=True)
        doubts = {
            "The steady state is unstable at {}. See what happens with solver=time-stepping.": state["unstable"].data,
            f"Mean biomass still shifts by over {DRIFT:.0%} at {{}}. Run more years.": state["drift"].data > DRIFT,
        }
        unsettled = np.zeros(len(self.fishery.peak), dtype=bool)
        for text, doubted in doubts.items():
            flags = np.zeros_like(unsettled)
            flags[slice(None) if species is None else species] = doubted > 0
            self._note_of(flags, text.format(where))
            unsettled |= flags
        self._put(f"{point}_unsettled", unsettled.any() if species is None else unsettled, "", "unstable or drifting")
        return state

    def _for_all(self, effort: Floats) -> Floats:
        return np.repeat(effort[:, None], len(self.fishery.peak), axis=1)

    def _by_species(self, of_fished: Floats, fished: Ints) -> Floats:
        values = np.full(len(self.fishery.peak), np.nan)
        values[fished] = of_fished
        return values

    def _put(self, name: str, data: Any, unit: str, meaning: str) -> None:
        self.found[name] = Variable(("species",) * np.ndim(data), np.asarray(data), unit, meaning)

    def _note_of(self, flags: Flags, text: str) -> None:
        if flagged := [name for name, flag in zip(self.fishery.scenario.community.names, flags, strict=True) if flag]:
            self.fishery.notes.append(text.format(", ".join(flagged)))
