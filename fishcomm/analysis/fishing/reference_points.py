"""Yield curves, MSY and FMSY, the Nash equilibrium, and the fishing effort at which each species collapses."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.fishing.equilibrium import Fishery, method_of, total_of
from fishcomm.analysis.fishing.yield_search import (
    YieldMaxima,
    best_responses,
    collapse_efforts,
    golden_section_maxima,
    nash_point,
    parabolic_maximum,
    with_species_effort,
)
from fishcomm.analysis.indicators import Names
from fishcomm.analysis.runs.outlook import Outlook, OutlookLike
from fishcomm.community.community import Community
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About
from fishcomm.scenario.scenario import Scenario, with_values
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS, SteadyState
from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError, warn
from fishcomm.support.fields import FRACTION, NON_NEGATIVE_INTEGER, POSITIVE, POSITIVE_INTEGER, SEED, names
from fishcomm.support.scalars import python_arguments

Z90 = NormalDist().inv_cdf(0.95)
SHRINK = 0.1  # of a draw's distance from the estimate: small, yet far above the precision of the search for FMSY
MAX_POINTS = 1000  # in the grid of efforts
MAX_MISMATCH = 1e-3  # between the yields that a continuation and the solver find at one effort
MAX_DRIFT = 0.05  # a long-term mean has not converged if biomass changes by more between its two halves


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class ReferencePoints(LabelledArrays):
    """The result of `reference_points` or `yield_curves`.

    In its `dataset`, `msy_f` is FMSY, `msy_catch` is MSY, `community_msy` is the multispecies MSY, and `lost_effort` is
    the effort at which a species collapses. A flag `..._unsettled` marks a point at which the steady state is unstable
    or the long-term mean has not converged. If fish are discarded, every yield, such as `msy_catch`, is of landings.
    With prices or costs, `mey_effort` is the effort of maximum economic yield (MEY), and `mey_profit` its profit.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`, with their dimensions and units.
    community : Community
        The community that was fished.
    about : About
        The scenario's name, description and notes.
    method : str
        How equilibrium was found: from steady states, or from long-term means.
    notes : tuple of str
        Caveats, such as a maximum at the edge of the range searched. Read them before using the values.

    Examples
    --------
    >>> import fishcomm as fc
    >>> curves = fc.yield_curves("pope-key", points=4)
    >>> curves.method, curves.dataset.catch.dims
    ('steady states', ('effort', 'species'))
    """

    community: Community
    about: About
    method: str
    notes: tuple[str, ...]

    @property
    def _yield_name(self) -> str:
        return "landings" if "landings" in self else "catch"

    def __repr__(self) -> str:
        return f"<ReferencePoints of {self.about.name!r}, from {self.method}>"

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.about.name, "method": self.method}


@python_arguments
def yield_curves(
    scenario: OutlookLike,
    *,
    max_effort: float = 3.0,
    points: int = 16,
    lost_below: float = 0.01,
    year: int | None = None,
    workers: int | None = None,
    cluster: Any = None,
) -> ReferencePoints:
    """Equilibrium yield against one fishing effort for all species, with the multispecies MSY.

    It also finds the effort at which each species collapses. Effort multiplies all fishing mortality.
    `reference_points` goes on to vary each species' effort separately.

    Parameters
    ----------
    scenario : Scenario, Fit, str or path
        A scenario, the name of a shipped one, or the path of a scenario file. A `Fit`, or the folder that it was saved
        in, stands for the steady states of its `forecast()`.
    max_effort : float
        The highest effort to try, as a multiplier of every fleet's effort.
    points : int
        The number of evenly spaced efforts, from 0 to `max_effort`.
    lost_below : float
        A species has collapsed when its SSB is below this proportion of its unfished SSB.
    year : int, optional
        The year whose exploitation pattern and gear the fleets keep. By default the steady-state solver's `year`, or
        else the last in which each fleet is given a catch or an effort above 0. Controls are turned off.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.

    Returns
    -------
    ReferencePoints
        `catch`, `fleet_catch`, `biomass` and `ssb` in g by `effort`, with `community_msy` and `lost_effort`.
        With discards also `landings`, and with prices or costs `revenue`, `cost`, `profit` and `mey_effort`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> curves = fc.yield_curves("pope-key", max_effort=2, points=3).dataset
    >>> total = curves.catch.sum("species")
    >>> (total / total.max()).values.round(2).tolist()
    [0.0, 0.84, 1.0]
    """
    base = _at_equilibrium(Outlook.of(scenario), year)
    search = _Search.of(Fishery.of(base, year, workers=workers, cluster=cluster), max_effort, points)
    search.common_effort(lost_below)
    return search.result()


@python_arguments
def reference_points(
    scenario: OutlookLike,
    *,
    max_effort: float = 3.0,
    points: int = 16,
    lost_below: float = 0.01,
    year: int | None = None,
    species: Names = None,
    nash: bool = True,
    tolerance: float = 1e-3,
    rounds: int = 3,
    members: int = 40,
    seed: int = 0,
    workers: int | None = None,
    cluster: Any = None,
    observe: Callable[[], object] | None = None,
) -> ReferencePoints:
    r"""Find each species' MSY and FMSY and the Nash equilibrium, as well as all that `yield_curves` gives.

    With $Y_i$ the equilibrium yield of species $i$, $F_i$ its fishing mortality, and $F_{-i}$ that of the others,

    $$
    F_{\mathrm{MSY},i} = \arg\max_{F_i} Y_i(F_i, F_{-i}).
    $$

    For FMSY the other species stay at the scenario's current effort. At the Nash equilibrium the equation holds for all
    species at once. F is fully selected (apical) fishing mortality per year. Effort multiplies all fishing: that of
    every fleet, and of any other process whose cause is "fishing". Equilibrium is the steady state, or under time
    stepping the mean over the second half of the run.

    Parameters
    ----------
    scenario : Scenario, Fit, str or path
        A scenario, the name of a shipped one, or the path of a scenario file. A `Fit`, or the folder that it was saved
        in, stands for the steady states of its `forecast()`.
    max_effort : float
        The highest effort to try, as a multiplier of every fleet's effort.
    points : int
        The number of evenly spaced efforts, from 0 to `max_effort`, from which each search starts.
    lost_below : float
        A species has collapsed when its SSB is below this proportion of its unfished SSB.
    year : int, optional
        The year whose exploitation pattern and gear the fleets keep. By default the steady-state solver's `year`, or
        else the last in which each fleet is given a catch or an effort above 0. Controls are turned off.
    species : str or iterable of str, optional
        Find MSY for these species only, and no Nash equilibrium.
    nash : bool
        Whether to search for the Nash equilibrium.
    tolerance : float
        The proportion of its maximum yield that a species may still forgo at the Nash equilibrium.
    rounds : int
        The maximum number of times that the search for the Nash equilibrium is started.
    members, seed : int
        For a `Fit`: the number of draws that give 90% limits to FMSY and MSY, or 0 for none; and their seed.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.

    Returns
    -------
    ReferencePoints
        By species: `msy_f` (FMSY, per year), `msy_catch` (MSY, g a year), `nash_f`, `nash_catch` and more.
        For a `Fit`, also `msy_f_low`, `msy_f_high`, `msy_catch_low` and `msy_catch_high`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> name = fc.load_scenario("pope-key").community.names[-1]
    >>> points = fc.reference_points("pope-key", species=name, points=4).dataset
    >>> round(points.msy_f.sel(species=name).item(), 2)
    0.17
    """
    FRACTION.check("tolerance", tolerance)
    POSITIVE_INTEGER.check("rounds", rounds)
    NON_NEGATIVE_INTEGER.check("members", members)
    SEED.check("seed", seed)
    base = _at_equilibrium(outlook := Outlook.of(scenario), year)
    search = _Search.of(Fishery.of(base, year, workers=workers, cluster=cluster, observe=observe), max_effort, points)
    community, species = search.fishery.scenario.community, names(species)
    requested_indices = [community.index(name) for name in species or community.names]
    fished = np.intersect1d(requested_indices, search.fishery.fished)
    if not len(fished):
        raise InputError(f"No fleet catches {', '.join(species or ())}. Name a species that is fished.")
    search.common_effort(lost_below)
    responses = search.species_msy(fished)
    if nash and not species:
        search.nash(responses, tolerance, rounds)
    if members and outlook.sample:
        search.msy_limits([with_values(base, each) for each in outlook.shrunk(members, seed, SHRINK)], year, fished)
    return search.result()


def _at_equilibrium(outlook: Outlook, year: int | None) -> Scenario:
    """The scenario. A fit's forecast is too short for a long-term mean, so it gets the steady-state solver."""
    scenario = outlook.scenario
    if not outlook.sample or isinstance(scenario.solver, SteadyState):
        return scenario
    if year is not None and year < (first := getattr(scenario.solver, "first_year", year)):
        raise InputError(
            f"year is {year}, and the fit's forecast begins in {first}. For the fishing of a fitted year, give the "
            "fit's scenario: fit.scenario, or scenario.toml in its folder."
        )
    return attrs.evolve(scenario, solver=SteadyState())


@attrs.frozen
class _Search:
    """The searches over a grid of fishing efforts, and the output variables that they have produced so far."""

    fishery: Fishery
    grid: Floats
    outputs: dict[str, Variable] = attrs.field(factory=dict)

    @staticmethod
    def of(fishery: Fishery, max_effort: float, points: int) -> "_Search":
        POSITIVE.check("max_effort", max_effort)
        POSITIVE_INTEGER.check("points", points)
        if not 3 <= points <= MAX_POINTS:
            raise InputError(f"points is {points}. Give from 3 to {MAX_POINTS}.")
        return _Search(fishery, np.linspace(0, max_effort, points))

    def common_effort(self, lost_below: float) -> None:
        """With one effort for all species, record the yield curves, the multispecies MSY and the collapses."""
        FRACTION.check("lost_below", lost_below)
        fishery, grid = self.fishery, self.grid
        curves = fishery.at(self._for_all_species(grid))
        self.outputs["effort"] = Variable(("effort",), grid, "1", "multiplier of every fleet's effort")
        for name in (name for name in curves if name not in ("drift", "unstable")):
            self.outputs[name] = curves[name]._replace(
                dims=tuple("effort" if d == "run" else d for d in curves[name].dims)
            )
        self._record("present_effort", fishery.current_effort, "1", "the scenario's own effort")
        self._record("f_per_effort", fishery.apical_f, "1/yr", "fully selected F at an effort of 1")
        self._note_species(fishery.apical_f == 0, "No fleet catches {}.")

        peak = self._maximum_of(fishery.yield_name)
        state = self._check_stability("community_msy", self._for_all_species(peak.effort), "the multispecies MSY")
        self._record("community_msy_effort", peak.effort[0], "1", "the common effort that maximises total yield")
        self._record(
            "community_msy",
            state[fishery.yield_name].data[0].sum(),
            "g",
            "multispecies MSY: the maximum total annual yield",
        )
        self._record(
            "community_msy_catch", state[fishery.yield_name].data[0], "g", "annual yield at the multispecies MSY"
        )
        self._record("community_msy_at_edge", peak.effort[0] == grid[-1], "", "the maximum is at the edge of the range")
        if peak.effort[0] == grid[-1]:
            fishery.notes.append(f"Total yield is highest at the edge of the range, {grid[-1]:g}. Raise max_effort.")
        self._record_collapses(curves["ssb"].data, lost_below)
        self._note_species(
            self.outputs["lost_effort"].data < peak.effort[0],
            "Fishing at the multispecies MSY causes the collapse of {}.",
        )
        if "profit" in curves:
            profit = total_of(state["profit"].data)[0]
            self._record("community_msy_profit", profit, "currency", "annual profit at the multispecies MSY")
            self._record_mey()

    def _maximum_of(self, name: str) -> YieldMaxima:
        """The common effort that maximises the total of one of the curves."""
        on_grid = total_of(self.outputs[name].data)[:, None]
        if self.fishery.can_continue(name):
            output_at = self._common_line(name, self.grid[np.nan_to_num(on_grid, nan=-np.inf).argmax()])
            effort, total = parabolic_maximum(self.grid, on_grid[:, 0], lambda at: float(output_at(at).sum()))
            return YieldMaxima(np.array([effort]), np.array([total]), on_grid)
        return golden_section_maxima(
            self.grid, on_grid, lambda at: self.fishery.totals(name, self._for_all_species(at))
        )

    def _common_line(self, name: str, origin: float) -> Callable[[float], Floats]:
        return self.fishery.line(name, np.full(len(self.fishery.apical_f), origin))

    def _ssb_of(self, species: Ints, near: Floats) -> Callable[[Floats], Floats]:
        """A function that gives the SSB of each of `species`, each at a common effort close to its own in `near`."""
        if not self.fishery.can_continue("ssb"):
            return lambda effort: self.fishery.species_values("ssb", self._for_all_species(effort), species.tolist())
        lines = [self._common_line("ssb", origin) for origin in near]
        return lambda effort: np.array([line(at)[i] for line, at, i in zip(lines, effort, species, strict=True)])

    def _record_mey(self) -> None:
        """Record the maximum economic yield: the common effort at which the fleets' total profit is highest."""
        fishery, peak = self.fishery, self._maximum_of("profit")
        effort = peak.effort[0]
        state = self._check_stability("mey", self._for_all_species(peak.effort), "the maximum economic yield")
        self._record("mey_effort", effort, "1", "the common effort that maximises total profit")
        self._record("mey_profit", peak.catch[0], "currency", "the maximum total annual profit")
        self._record("mey_f", effort * fishery.apical_f, "1/yr", "FMEY: F at the maximum economic yield")
        self._record("mey_catch", state[fishery.yield_name].data[0], "g", "annual yield at the maximum economic yield")
        self._record("mey_at_edge", effort == self.grid[-1], "", "the maximum is at the edge of the range")
        if effort == self.grid[-1]:
            fishery.notes.append(f"Profit is highest at the edge of the range, {effort:g}. Raise max_effort.")
        if effort == 0:
            fishery.notes.append("No effort that was tried makes a profit, so the maximum economic yield is 0.")
        fleets = {fleet.name: fleet for fleet in fishery.scenario.community.fleets}
        for field, output in (("price_per_kg", "revenue"), ("cost_per_effort", "cost")):
            names = self.outputs["fleet"].data.tolist()
            if lacking := [name for name in names if getattr(fleets.get(name), field, None) is None]:
                fishery.notes.append(f"Profit counts no {output} for {', '.join(lacking)}, with no {field}.")
        self._note_species(
            self.outputs["lost_effort"].data < effort,
            "Fishing at the maximum economic yield causes the collapse of {}.",
        )

    def _record_collapses(self, ssb: Floats, lost_below: float) -> None:
        """Record the common effort at which each species' SSB falls below `lost_below` times its unfished SSB."""
        is_absent = ~(ssb[0] > NEGLIGIBLE_BIOMASS * ssb[0].sum())
        self._note_species(is_absent, "Unfished SSB is almost zero for {}, so collapse is not defined.")
        thresholds, lost_effort = lost_below * ssb[0], np.full(len(is_absent), np.nan)
        if len(collapsed := np.flatnonzero(~is_absent & (ssb < thresholds).any(axis=0))):
            lost_effort[collapsed] = collapse_efforts(
                self.grid,
                ssb[:, collapsed],
                thresholds[collapsed],
                self._ssb_of(collapsed, self.grid[(ssb < thresholds).argmax(axis=0)[collapsed] - 1]),
            )
            self._check_stability(
                "lost", self._for_all_species(lost_effort[collapsed]), "the collapse of {}", collapsed
            )
        self._record("lost_below", lost_below, "1", "proportion of unfished SSB below which a species has collapsed")
        self._record(
            "lost_effort", lost_effort, "1", "the common effort at which the species collapses; NaN if not in the range"
        )

    def species_msy(self, fished: Ints) -> YieldMaxima:
        """Record and return each species' MSY, with the other species at the scenario's current effort."""
        current_efforts = np.full(len(self.fishery.apical_f), self.fishery.current_effort)
        responses = best_responses(self.fishery, current_efforts, self.grid, fished)
        note_count = len(self.fishery.notes)
        state = self._check_stability(
            "msy", with_species_effort(current_efforts, fished, responses.effort), "the MSY of {}", fished
        )
        checked = state[self.fishery.yield_name].data[np.arange(len(fished)), fished]
        if self.fishery.continuation and (np.abs(checked - responses.catch) > MAX_MISMATCH * checked).any():
            self.fishery.continuation = None  # it has followed another equilibrium than the solver finds
            del self.fishery.notes[note_count:]
            return self.species_msy(fished)
        effort, catch, *yield_on_grid = (
            self._by_species(row, fished) for row in (responses.effort, responses.catch, *responses.on_grid)
        )
        self._record_point("msy", effort, catch, "single-species MSY")
        self.outputs["own_catch"] = Variable(
            ("effort", "species"), np.array(yield_on_grid), "g", "yield when only this species' effort varies"
        )
        return responses

    def msy_limits(self, nearby: Sequence[Scenario], year: int | None, fished: Ints) -> None:
        """Record 90% limits of FMSY and MSY by the delta method, from draws that are shrunk towards the estimate.

        The draws themselves would give too low an MSY, as they leave the curved ridge of the posterior.
        """
        own, found = self.fishery, []
        for scenario in nearby:
            with suppress(ConvergenceError), warnings.catch_warnings(action="ignore", category=FishcommWarning):
                fishery = Fishery.of(scenario, year, workers=own.workers, cluster=own.cluster, observe=own.observe)
                best = best_responses(fishery, np.full(len(own.apical_f), fishery.current_effort), self.grid, fished)
                found.append([best.effort * fishery.apical_f[fished], best.catch])
        failures = f" {len(nearby) - len(found)} more had no equilibrium." * (len(found) < len(nearby))
        own.notes.append(f"The 90% limits of FMSY and MSY come from {len(found)} draws from the fit.{failures}")
        for name, values in zip(("msy_f", "msy_catch"), zip(*found, strict=True), strict=False):
            point = self.outputs[name]
            with np.errstate(divide="ignore", invalid="ignore"):
                error = np.sqrt(np.square(np.log(np.array(values) / point.data[fished])).mean(axis=0)) / SHRINK
            error = np.where(self.outputs["msy_at_edge"].data, np.nan, self._by_species(error, fished))
            for end, word, sign in (("low", "lower", -1), ("high", "upper", 1)):
                limit = point.data * np.exp(sign * Z90 * error)
                self._record(f"{name}_{end}", limit, point.unit, f"{word} 90% limit of {point.meaning}")

    def nash(self, responses: YieldMaxima, tolerance: float, rounds: int) -> None:
        """Record the Nash equilibrium. If none is found, record NaN and warn."""
        point = nash_point(self.fishery, responses, self.grid, tolerance, rounds)
        fished = self.fishery.fished
        gain = self._by_species(point.gain, fished)
        effort, catch = np.full((2, len(gain)), np.nan)
        if point.converged:
            state = self._check_stability("nash", point.effort[None], "the Nash equilibrium")
            effort, catch = point.effort, state[self.fishery.yield_name].data[0]
        else:
            cause = "some runs failed"
            if (gain > tolerance).any():
                name = self.fishery.scenario.community.names[np.nanargmax(gain)]
                cause = f"{name!r} still forgoes {100 * np.nanmax(gain):.3g}% of its maximum yield"
            message = (
                f"No Nash equilibrium was found: at the last point tried, {cause}. "
                "Raise rounds or tolerance, or under time stepping run more years."
            )
            self.fishery.notes.append(message)
            warn(message)
        self._record_point("nash", effort, catch, "the Nash equilibrium")
        self._record("nash_converged", point.converged, "", "no species gains by changing its own effort")
        self._record("nash_gain", gain, "1", "proportion of maximum yield forgone at the last point tried")
        self._record("nash_last_effort", self._by_species(point.effort[fished], fished), "1", "the last point tried")

    def result(self) -> ReferencePoints:
        fishery, notes = self.fishery, self.fishery.notes
        if fishery.failures:
            notes.append(
                f"{len(fishery.failures)} of {fishery.runs} runs failed, so a maximum or a collapse may have been "
                f"missed. The first error: {fishery.failures[0]}"
            )
        scenario = fishery.scenario
        return ReferencePoints(
            variables=self.outputs,
            community=scenario.community,
            about=scenario.about,
            method=method_of(scenario),
            notes=tuple(notes),
        )

    def _record_point(self, point: str, effort: Floats, catch: Floats, point_description: str) -> None:
        """Record each species' effort, F and yield at a reference point, under names that begin with `point`."""
        effort = np.where(catch > 0, effort, np.nan)
        self._record(f"{point}_effort", effort, "1", f"the species' effort at {point_description}")
        self._record(
            f"{point}_f",
            effort * self.fishery.apical_f,
            "1/yr",
            "FMSY" if point == "msy" else f"F at {point_description}",
        )
        self._record(f"{point}_catch", catch, "g", f"annual yield at {point_description}")
        self._record(f"{point}_at_edge", effort == self.grid[-1], "", "the effort is at the edge of the range")
        self._note_species(
            effort == self.grid[-1],
            f"At {point_description}, effort is at the edge of the range for {{}}. Raise max_effort.",
        )

    def _check_stability(
        self, point: str, effort: Floats, point_description: str, species: Any = None
    ) -> dict[str, Variable]:
        """Run the efforts of a reference point again with a stability check, and return the outputs.

        An unstable or drifting run adds a note, and sets the flag `<point>_unsettled`.
        """
        state = self.fishery.at(effort, check_stability=True)
        checks = {
            "The steady state is unstable at {}. See what happens with solver=time-stepping.": state["unstable"].data,
            f"Mean biomass still drifts by over {MAX_DRIFT:.0%} at {{}}. Run more years.": state["drift"].data
            > MAX_DRIFT,
        }
        not_converged = np.zeros(len(self.fishery.apical_f), dtype=bool)
        for text, failed in checks.items():
            flags = np.zeros_like(not_converged)
            flags[slice(None) if species is None else species] = failed > 0
            self._note_species(flags, text.format(point_description))
            not_converged |= flags
        self._record(
            f"{point}_unsettled", not_converged.any() if species is None else not_converged, "", "unstable or drifting"
        )
        return state

    def _for_all_species(self, effort: Floats) -> Floats:
        """Efforts `[run, species]`, in which all the species of a run have the same effort."""
        return np.repeat(effort[:, None], len(self.fishery.apical_f), axis=1)

    def _by_species(self, fished_values: Floats, fished: Ints) -> Floats:
        """The values of the fished species in an array over all species, with NaN for the rest."""
        values = np.full(len(self.fishery.apical_f), np.nan)
        values[fished] = fished_values
        return values

    def _record(self, name: str, data: Any, unit: str, meaning: str) -> None:
        self.outputs[name] = Variable(("species",) * np.ndim(data), np.asarray(data), unit, meaning)

    def _note_species(self, flags: Flags, text: str) -> None:
        """Add `text` to the notes, with the flagged species' names in its `{}`, if any species is flagged."""
        if flagged_names := [
            name for name, flag in zip(self.fishery.scenario.community.names, flags, strict=True) if flag
        ]:
            self.fishery.notes.append(text.format(", ".join(flagged_names)))
