"""The solver that projects a community through time, step by step."""

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.process import draws_by_chance, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import Observer, Run, Start, check_community_and_scheduler, require_community
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import Clock, State
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.support import limits
from fishcomm.support.errors import InputError, shortened_list, warn
from fishcomm.support.fields import INTEGER, NON_NEGATIVE_INTEGER, POSITIVE_INTEGER, SEED, choice, flag, quantity
from fishcomm.support.forms import register
from fishcomm.support.scalars import python_arguments


@register("solver", "time-stepping")
@attrs.frozen
class TimeStepping:
    """A solver that projects the community forward, running every phase of the schedule in each time step.

    Parameters
    ----------
    years : int
        The length of the run, in years.
    first_year : int
        The number of the first year, such as 1 or 1990.
    seed : int
        The seed of the random numbers. The same seed gives the same run.
    whole_fish : bool
        Whether to include demographic stochasticity: numbers are integers, and births and deaths are random
        draws.
    save_every : int
        The interval between saved years, in years. The last year is always saved. So are the totals by species
        of every year, from which means are taken.
    start : str
        The initial state: the species' "initial-numbers", or the "steady-state" (equilibrium) of the first year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pope-key")
    >>> solver = fc.TimeStepping(years=3, first_year=2000, start="steady-state")
    >>> result = solver.solve(scenario.community, scenario.scheduler)
    >>> result.array("year").tolist()  # the state as each year begins, and at the end
    [2000, 2001, 2002, 2003]
    """

    years: int = quantity("yr", NON_NEGATIVE_INTEGER, default=100)
    first_year: int = quantity("", INTEGER, default=1)
    seed: int = quantity("", SEED, default=0)
    whole_fish: bool = flag(default=False)
    save_every: int = quantity("yr", POSITIVE_INTEGER, default=1)
    start: str = choice("initial-numbers", "steady-state", default="initial-numbers")

    def __attrs_post_init__(self) -> None:
        if self.whole_fish not in (True, False):
            raise InputError(f"TimeStepping: whole_fish is {self.whole_fish!r}. Give True or False.")
        limits.within("years", self.years, limits.YEARS, "Run fewer, and extend the result with continue_run.")

    def solve(
        self,
        community: Community,
        scheduler: Scheduler,
        *,
        start: Result | None = None,
        observe: Observer | None = None,
    ) -> Result:
        """Run the model, and return its state and its flows in each saved year.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        start : Result, optional
            An earlier result, whose last year and state the run continues from.
        observe : callable, optional
            A function that is called with the `State` at the end of each year.
        """
        simulation = begin(self, community, scheduler, start)
        simulation.run(self.years, observe)
        return simulation.result()


class Simulation:
    """A run that you advance yourself, by a time step or some years at a time, to inspect it as it goes.

    Parameters
    ----------
    community : Community
        The species, size groups, predation links and fleets.
    scheduler : Scheduler
        The processes, and the phases in which they act.
    settings : TimeStepping
        The first year, seed, initial state and saving interval. Its `years` does not limit the run.
    start : Result, optional
        An earlier result, whose last year and state the run continues from.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pope-key")
    >>> simulation = fc.Simulation(scenario.community, scenario.scheduler, fc.TimeStepping(first_year=2000))
    >>> simulation.run(2).year
    2002
    >>> simulation.result().array("year").tolist()
    [2000, 2001, 2002]
    """

    def __init__(
        self,
        community: Community,
        scheduler: Scheduler,
        settings: TimeStepping = TimeStepping(),
        *,
        start: Result | None = None,
    ) -> None:
        check_community_and_scheduler(community, scheduler)
        if start is None and settings.start == "steady-state":
            start = _steady_start(community, scheduler, settings.first_year)
        year = int(start.array("year")[-1]) if start else settings.first_year
        self._community, self._scheduler, self._settings, self._start = community, scheduler, settings, start
        self._run = Run(
            community,
            scheduler,
            Clock(year, scheduler.steps_per_year, settings.seed, settings.whole_fish),
            start=Start(start) if start else None,
            save_every=settings.save_every,
            years=settings.years,
            yearly_series=settings.save_every > 1,
        )

    def __repr__(self) -> str:
        return f"<Simulation of {len(self._community.species)} species, at {self.state.time:g}>"

    @property
    def state(self) -> State:
        """The current state, as a live, read-only view. Copy an array to keep its present values."""
        return self._run.state

    def step(self) -> State:
        """Run every phase of one time step, and return the state."""
        self._run.step()
        return self.state

    @python_arguments
    def run(self, years: int = 1, observe: Observer | None = None) -> State:
        """Run to the start of a later year, and return the state.

        Parameters
        ----------
        years : int
            How many years after the current one to stop.
        observe : callable, optional
            A function that is called with the `State` at the end of each year.
        """
        NON_NEGATIVE_INTEGER.check("years", years)
        self._run.run(years, observe)
        return self.state

    def result(self) -> Result:
        """Return the result so far. The run can continue afterwards."""
        run = self._run
        return Result(
            variables=run.variables(),
            community=self._community,
            scheduler=self._scheduler,
            solver=attrs.evolve(self._settings, first_year=run.first_year, years=run.clock.year - run.first_year),
            findings={"continued": True} if self._start else {},
        )


def begin(
    solver: TimeStepping,
    community: Community,
    scheduler: Scheduler,
    start: Result | None = None,
    kind: type[Simulation] = Simulation,
) -> Simulation:
    """The solver's run, before its first step."""
    simulation = kind(community, scheduler, solver, start=start)
    _warn_of_events_after(simulation.state.year + solver.years, community)
    return simulation


@python_arguments
def continue_run(result: Result, years: int, *, community: Community | None = None) -> Result:
    """Continue a run from its last state, with the same processes and seed.

    Parameters
    ----------
    result : Result
        The result to continue, from time stepping or at equilibrium.
    years : int
        The number of further years.
    community : Community, optional
        A changed community to continue with, such as one with other fleets. By default, the result's own.

    Returns
    -------
    Result
        The further years. Its first state is the last state of `result`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> equilibrium = fc.load_scenario("pope-key").run()
    >>> biomass = fc.continue_run(equilibrium, 2).array("biomass").sum(axis=1)
    >>> (biomass / 1e12).round(2).tolist()  # million tonnes
    [5.05, 5.05, 5.05]
    """
    require_community(result, "to continue from")
    settings = result.solver if isinstance(result.solver, TimeStepping) else TimeStepping()
    later = attrs.evolve(settings, years=years).solve(community or result.community, result.scheduler, start=result)
    return attrs.evolve(later, about=attrs.evolve(result.about, mean_from=None, mean_to=None))


def _steady_start(community: Community, scheduler: Scheduler, year: int) -> Result:
    """Return the equilibrium of `year`, leaving out all that is stochastic, and species that have yet to arrive."""
    for process in filter(draws_by_chance, scheduler.processes):
        scheduler = scheduler.without_process(name_of(process))
    for species in community.species:
        if species.arrival_year is not None and species.arrival_year > year:
            community = community.without_species(species.name)
    if any(fleet.control for fleet in community.fleets):
        fleets = [attrs.evolve(f, control=f.management and f.management.without_errors()) for f in community.fleets]
        community = attrs.evolve(community, fleets=fleets)
    start = SteadyState(year=year, check_stability=False).solve(community, scheduler)
    if extinct := start.findings["steady_state"]["lost_species"]:
        warn(
            f"The run starts without {shortened_list(extinct, 10)}: extinct at the steady state of year {year}. "
            "Lower that year's fishing, raise their recruitment, or start from initial numbers."
        )
    return start


def _warn_of_events_after(end: int, community: Community) -> None:
    """Warn of each fleet that starts, and each species that arrives, only after the run has ended."""
    fix = "Check first_year and years."
    for fleet in community.fleets:
        if (years := [*fleet.effort_years, *fleet.catch_years]) and (first := min(years)) >= end:
            warn(f"Fleet {fleet.name!r} starts to fish in {first}, and the run ends as {end} begins. {fix}")
    for species in community.species:
        if species.arrival_year is not None and species.arrival_year > end:
            warn(f"Species {species.name!r} arrives in {species.arrival_year}, after the run's end in {end}. {fix}")
