"""Following a community through time."""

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
from fishcomm.support.fields import INTEGER, NON_NEGATIVE_INTEGER, POSITIVE_INTEGER, SEED, choice, quantity
from fishcomm.support.forms import register


@register("solver", "time-stepping")
@attrs.frozen
class TimeStepping:
    """Run the schedule for some years.

    Attributes:
        seed: the same seed gives the same run.
        whole_fish: keep whole fish, and draw each birth and death by chance.
        save_every: keep only every so many years, and always the last.
        start: from the species' "initial-numbers", or from the "steady-state" of the first year.
    """

    years: int = quantity("yr", NON_NEGATIVE_INTEGER, default=100)
    first_year: int = quantity("", INTEGER, default=1)
    seed: int = quantity("", SEED, default=0)
    whole_fish: bool = False
    save_every: int = quantity("yr", POSITIVE_INTEGER, default=1)
    start: str = choice("initial-numbers", "steady-state", default="initial-numbers")

    def __attrs_post_init__(self) -> None:
        if self.whole_fish not in (True, False):
            raise InputError(f"TimeStepping: whole_fish is {self.whole_fish!r}. Give True or False.")
        limits.within("years", self.years, limits.YEARS, "Run fewer, and go on from the result.")

    def solve(
        self,
        community: Community,
        scheduler: Scheduler,
        *,
        start: Result | None = None,
        observe: Observer | None = None,
    ) -> Result:
        """Run from the species' initial numbers, or on from the last year of `start`.

        `observe` is called with the state at the end of each year.
        """
        simulation = Simulation(community, scheduler, self, start=start)
        _warn_of_events_after(simulation.state.year + self.years, community)
        simulation.run(self.years, observe)
        return simulation.result()


class Simulation:
    """A run that is stepped by hand. `settings` gives its first year, seed and saving; its length is open."""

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
        )

    def __repr__(self) -> str:
        return f"<Simulation of {len(self._community.species)} species, at {self.state.time:g}>"

    @property
    def state(self) -> State:
        """A live, read-only view. Copy an array to keep its present values."""
        return self._run.state

    def step(self) -> State:
        """Run every phase of one time step."""
        self._run.step()
        return self.state

    def run(self, years: int = 1, observe: Observer | None = None) -> State:
        """Run to the start of the year that lies `years` after this one."""
        NON_NEGATIVE_INTEGER.check("years", years)
        self._run.run(years, observe)
        return self.state

    def result(self) -> Result:
        """Everything so far. The run can go on afterwards."""
        run = self._run
        return Result(
            variables=run.variables(),
            community=self._community,
            scheduler=self._scheduler,
            solver=attrs.evolve(self._settings, first_year=run.first_year, years=run.clock.year - run.first_year),
            findings={"continued": True} if self._start else {},
        )


def continue_run(result: Result, years: int, *, community: Community | None = None) -> Result:
    """Go on from the end of a result with its own processes and seed, and optionally a changed community.

    The new result starts with the state that the old one ended in.
    """
    require_community(result, "to go on from")
    settings = result.solver if isinstance(result.solver, TimeStepping) else TimeStepping()
    later = attrs.evolve(settings, years=years).solve(community or result.community, result.scheduler, start=result)
    return attrs.evolve(later, about=attrs.evolve(result.about, mean_from=None, mean_to=None))


def _steady_start(community: Community, scheduler: Scheduler, year: int) -> Result:
    """Without chance, or species that have yet to arrive."""
    for process in filter(draws_by_chance, scheduler.processes):
        scheduler = scheduler.without_process(name_of(process))
    for species in community.species:
        if species.arrival_year is not None and species.arrival_year > year:
            community = community.without_species(species.name)
    start = SteadyState(year=year, check_stability=False).solve(community, scheduler)
    if lost := start.findings["steady_state"]["lost_species"]:
        warn(
            f"The steady state of year {year} cannot hold {shortened_list(lost, 10)}, so the run starts without any. "
            "Lower that year's fishing, raise their recruitment, or start from initial numbers."
        )
    return start


def _warn_of_events_after(end: int, community: Community) -> None:
    fix = "Check first_year and years."
    for fleet in community.fleets:
        if fleet.effort_years and (first := min(fleet.effort_years)) >= end:
            warn(f"Fleet {fleet.name!r} starts to fish in {first}, and the run ends as {end} begins. {fix}")
    for species in community.species:
        if species.arrival_year is not None and species.arrival_year > end:
            warn(f"Species {species.name!r} arrives in {species.arrival_year}, after the run's end in {end}. {fix}")
