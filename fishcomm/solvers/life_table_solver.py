"""The base of the life-table solvers, which turns a schedule's processes into rates by length."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.biology.early_life import EarlyLife
from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import VonBertalanffy
from fishcomm.community.community import Community
from fishcomm.community.species import Species
from fishcomm.engine.process import Process, applies, cause_of, name_of
from fishcomm.engine.run import check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import FACTORS
from fishcomm.processes.growth import Ageing, GrowthByCurve
from fishcomm.solvers.life_table import LifeCycles, life_cycles
from fishcomm.solvers.rates_by_size import RatesBySize
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, INTEGER, POSITIVE, POSITIVE_PROPORTION, flag, quantity

REPLACED_BY_TOTAL_M = ("predation", "background")  # the names of the processes that a curve of total M replaces
SUPPORTED_RATES = ("hazard", "growth", "growth_factor")


@attrs.frozen(kw_only=True)
class LifeTableSolver:
    """The settings and methods shared by the solvers that follow a year class from the egg. See `Replacement`."""

    early_life: EarlyLife = EarlyLife()
    length_step: float = quantity("cm", POSITIVE, default=0.25)
    female_share: float = quantity("", POSITIVE_PROPORTION, default=0.5)
    year: int | None = quantity("", INTEGER, default=None)
    scale_pelagic_k: bool = flag(default=False)
    e_pel: float = quantity("", FINITE, default=-1.34)
    pivot_length: float = quantity("cm", POSITIVE, default=32.1)
    pivot_k: float = quantity("1/yr", POSITIVE, default=0.38)

    def cycles(self, community: Community, scheduler: Scheduler) -> LifeCycles:
        """Return each species' life cycle, with the mortality and growth that the schedule's processes give it."""
        check_community_and_scheduler(community, scheduler)
        lifespans = {s.name: s.lifespan for s in community.species if s.lifespan and community.stages == "age"}
        species = [self._with_scaled_k(each) for each in community.species]
        with located(f"The life table, in steps of {self.length_step:g} cm"):
            cycles = life_cycles(species, self.early_life, self.length_step, self.female_share, lifespans)
            return cycles.with_rates(*self.rates(cycles, cycles.settled, community, scheduler))

    def rates(
        self, cycles: LifeCycles, fish: Sequence[Fish], community: Community, scheduler: Scheduler
    ) -> tuple[Floats, Floats, Floats]:
        """Return F, other mortality, and growth as a multiple of the growth curve's, all after settlement."""
        sizes = RatesBySize.at(fish, community, scheduler, self, seasons=True)
        fishing, other, growth = np.zeros((3, *sizes.layout.shape))
        factor, processes = np.ones_like(growth), self._processes_used(community, scheduler)
        uses_process_m = np.array([[not self._has_total_m(species)] for species in community.species])
        for process in processes:
            if type(process) in (GrowthByCurve, Ageing):  # the table is laid out along that curve, exactly
                growth += 1.0
                continue
            ignored_factors = FACTORS if set(process.writes) & set(SUPPORTED_RATES) else ()  # such as temperature's
            try:
                contributions = sizes.of(process, (*SUPPORTED_RATES, *ignored_factors))
            except InputError as error:
                if name_of(process) in REPLACED_BY_TOTAL_M:
                    raise InputError(f"{error} A curve of total M, in place of 'own', would replace it.") from None
                raise
            mortality = fishing if cause_of(process) == "fishing" else other
            mortality += contributions.get("hazard", 0.0) * (
                uses_process_m if name_of(process) in REPLACED_BY_TOTAL_M else 1.0
            )
            factor *= contributions.get("growth_factor", 1.0)
            if "growth" in contributions:
                by_age = community.stages == "age"
                growth += contributions["growth"] * (
                    1.0 if by_age else sizes.layout.fill(_years_per_unit_growth(cycles, fish, community))
                )
        has_growth_process = any("growth" in process.writes for process in processes)
        return fishing, other, np.where(sizes.layout.live, factor * growth if has_growth_process else factor, 1.0)

    def _processes_used(self, community: Community, scheduler: Scheduler) -> list[Process]:
        """Return the processes that are not replaced by the life table's own egg production and total M."""
        replaced = REPLACED_BY_TOTAL_M if all(map(self._has_total_m, community.species)) else ()
        return [
            process
            for process in scheduler.processes
            if applies(process, community) and not only_recruits(process) and name_of(process) not in replaced
        ]

    def _has_total_m(self, species: Species) -> bool:
        """Return whether the solver gives this species a curve of total natural mortality."""
        return True

    def _with_scaled_k(self, species: Species) -> Species:
        if not (self.scale_pelagic_k and species.habitat == "pelagic" and isinstance(species.growth, VonBertalanffy)):
            return species
        k = self.pivot_k * (species.asymptotic_length / self.pivot_length) ** self.e_pel
        return attrs.evolve(species, growth=attrs.evolve(species.growth, k=k))


def only_recruits(process: Process) -> bool:
    """Return whether a process does nothing but supply recruits."""
    return tuple(process.writes) == ("recruits",)


def _years_per_unit_growth(cycles: LifeCycles, settled: Sequence[Fish], community: Community) -> list[Floats]:
    """Return the years that each species takes to grow 1 cm in each interval, or 1 g if classes are by weight."""
    rows = []
    for fish, years in zip(settled, np.diff(cycles.age)[:, cycles.larval_intervals :], strict=True):
        edges = np.append(fish.grid.lower, fish.grid.upper[-1])
        width = np.diff(edges if community.grid.measure == "length" else fish.length_weight.weight(edges))
        rows.append(years[: len(width)] / width)
    return rows
