"""The cycle that a community follows around an unstable equilibrium."""

import math
import warnings
from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.engine.result import Result
from fishcomm.engine.run import Run
from fishcomm.processes.deviations import LEFT_OUT, without_deviations
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario
from fishcomm.solvers.steady_state import SteadyState, first_year_run, held_year_of
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning, InputError, warn
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.support.scalars import python_arguments

PERTURBATION = 0.05  # the relative change in numbers that starts the run
FIRST_YEARS = 100
MAX_YEARS = 3200
SETTLED = 0.005  # the relative change in amplitude, between two stretches of the run, of a converged cycle
FLAT = 1e-6  # a relative range of biomass that counts as none
REPEATS = 0.05  # how closely the state must recur, as a proportion of the largest range in log biomass
MAX_PEAKS = 8  # in one period


@attrs.frozen(kw_only=True)
class Cycle:
    """The result of `find_cycle`: the period of a community's cycle, and the range of each species' biomass.

    Attributes
    ----------
    period : float or None
        In years. It is None if the community does not repeat itself, or comes to rest at another equilibrium.
    amplitude : mapping of str to float
        Half of the difference between each species' maximum and minimum biomass, in g.
    minimum, maximum, mean : mapping of str to float
        Each species' biomass over the cycle, in g.
    converged : bool
        Whether the amplitudes had stopped changing when the run ended.
    years : int
        The length of that run.

    Examples
    --------
    >>> import fishcomm as fc
    >>> stock = fc.Species(
    ...     name="salmon", growth=fc.VonBertalanffy(80, 0.5), lifespan=3, maturity=fc.KnifeEdge(age=3),
    ...     mortality=0.2, recruitment=fc.Ricker(slope=0.009, decay=1e-6), initial_numbers=100,
    ... )
    >>> river = fc.Scenario.from_species([stock], "age-structured")
    >>> cycle = fc.find_cycle(river)
    >>> round(cycle.period, 1), cycle.converged
    (5.3, True)
    """

    period: float | None
    amplitude: Mapping[str, float]
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean: Mapping[str, float]
    converged: bool
    years: int

    @property
    def description(self) -> str:
        """The cycle in one sentence."""
        relative = {name: self.amplitude[name] / mean for name, mean in self.mean.items() if mean > 0}
        name = max(relative, key=relative.__getitem__, default="")
        if relative.get(name, 0.0) < FLAT:
            return "The community moves to another equilibrium."
        what = f"cycles every {self.period:.3g} years" if self.period else "varies with no regular period"
        unsettled = "" if self.converged else f", and had not converged after {self.years} years"
        return (
            f"The community {what}{unsettled}: the amplitude of {name!r} is {relative[name]:.1%} of its mean biomass."
        )


@python_arguments
def find_cycle(scenario: ScenarioLike, *, max_years: int = MAX_YEARS) -> Cycle | None:
    """Find the period and amplitude of the cycle around an unstable equilibrium.

    The equilibrium is perturbed by 5% and projected under the conditions of the scenario's first year. The run is
    doubled in length until the amplitudes change by less than 0.5%. The period is the mean time between returns to
    the same state. Biomass is read in every time step, or once a year if it varies with the seasons at equilibrium.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    max_years : int
        The maximum length of the run, in years.

    Returns
    -------
    Cycle or None
        None if the equilibrium is stable.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.find_cycle("pope-key") is None
    True
    """
    base = as_scenario(scenario)
    POSITIVE_INTEGER.check("max_years", max_years)
    solver = attrs.evolve(equilibrium_solver(base), check_stability=True)
    if (scheduler := without_deviations(base.scheduler)) is not base.scheduler:
        warn(LEFT_OUT)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The steady state is unstable", FishcommWarning)
        equilibrium = solver.solve(base.community, scheduler)
    if equilibrium.findings["steady_state"]["stable"]:
        return None
    if not (cycle := cycle_around(equilibrium, max_years)).converged:
        warn(f"{cycle.description} Raise max_years.")
    return cycle


def equilibrium_solver(scenario: Scenario) -> SteadyState:
    """The solver for the equilibrium at which the scenario would start. It does not check stability."""
    solver = scenario.solver
    if isinstance(solver, TimeStepping):
        return SteadyState(year=solver.first_year, check_stability=False)
    if isinstance(solver, SteadyState):
        return attrs.evolve(
            solver, year=held_year_of(scenario.community, scenario.scheduler, solver.year), check_stability=False
        )
    raise InputError(
        f"{type(solver).__name__} does not project a community through time. Use TimeStepping or SteadyState."
    )


def cycle_around(equilibrium: Result, max_years: int = MAX_YEARS) -> Cycle:
    assert isinstance(equilibrium.solver, SteadyState)
    community, steps = equilibrium.community, equilibrium.scheduler.steps_per_year
    run = first_year_run(community, equilibrium.scheduler, equilibrium.solver.year, equilibrium)
    year = run.clock.year
    at_rest = _biomass_by_step(run, year, 1)
    stride = steps if (np.ptp(at_rest, axis=0) > FLAT * at_rest.max(axis=0)).any() else 1
    numbers = run.model.numbers
    numbers *= 1 + PERTURBATION * np.random.default_rng(0).uniform(-1, 1, (len(numbers), 1))
    years, amplitude, converged = 0, np.full(len(numbers), math.nan), False
    while years < max_years and not converged:
        stretch = min(years or FIRST_YEARS, max_years - years)
        biomass = _biomass_by_step(run, year, stretch)[stride - 1 :: stride]
        biomass, years = biomass[len(biomass) // 2 :], years + stretch
        before, amplitude = amplitude, np.ptp(biomass, axis=0) / 2
        scale = equilibrium.array("biomass")[0]
        converged = bool((np.abs(amplitude - before) <= SETTLED * amplitude + FLAT * scale).all())
    period, whole_periods = _period(biomass[:, biomass.min(axis=0) > FLAT * FLAT * scale])

    def by_name(values: Floats) -> dict[str, float]:
        return dict(zip(community.names, values.tolist(), strict=True))

    return Cycle(
        period=period and period * stride / steps,
        amplitude=by_name(amplitude),
        minimum=by_name(biomass.min(axis=0)),
        maximum=by_name(biomass.max(axis=0)),
        mean=by_name(biomass[whole_periods].mean(axis=0)),
        converged=converged,
        years=years,
    )


def _biomass_by_step(run: Run, year: int, years: int) -> Floats:
    """Repeat one year's conditions, and return each species' biomass after every time step."""
    model, rows = run.model, []
    for _ in range(years):
        run.clock.year = year
        run.restart(model.state.values.copy())
        for _ in range(model.scheduler.steps_per_year):
            run.step()
            rows.append(np.einsum("ij,ij->i", model.numbers, run.state.weight))
    return np.array(rows)


def _period(biomass: Floats) -> tuple[float | None, slice]:
    """Return the period in rows, and rows that span a whole number of periods.

    The state is noted whenever the most variable species rises through the middle of its range. A cycle with several
    peaks does so several times before the state recurs.
    """
    logs = np.log(biomass)
    if not logs.size or (ranges := np.ptp(logs, axis=0)).max() < FLAT:
        return None, slice(None)
    signal = logs[:, ranges.argmax()]
    signal = signal - (signal.max() + signal.min()) / 2
    rows = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    fraction = signal[rows] / (signal[rows] - signal[rows + 1])
    times, states = rows + fraction, logs[rows] + fraction[:, None] * (logs[rows + 1] - logs[rows])
    for peaks in range(1, min(MAX_PEAKS, (len(rows) - 1) // 2) + 1):
        intervals = times[peaks:] - times[:-peaks]
        recurs = np.abs(states[peaks:] - states[:-peaks]).max() < REPEATS * ranges.max()
        if recurs and np.ptp(intervals) < max(REPEATS * intervals.mean() / peaks, 0.5):
            count = (len(rows) - 1) // peaks
            return float(times[count * peaks] - times[0]) / count, slice(rows[0], rows[count * peaks])
    return None, slice(None)
