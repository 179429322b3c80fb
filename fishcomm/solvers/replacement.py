"""Whether each species replaces itself, egg for egg (Gislason et al. 2008)."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, as_curve, check_curve
from fishcomm.biology.early_life import EarlyLife
from fishcomm.biology.fish import Curve, Fish
from fishcomm.biology.growth import VonBertalanffy
from fishcomm.biology.length_scaled import KEY_RUN
from fishcomm.community.community import Community
from fishcomm.community.species import HABITATS, Species
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import Process, applies, cause_of, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.run import check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import FACTORS
from fishcomm.processes.growth import Ageing, GrowthByCurve
from fishcomm.solvers.life_table import LifeCycles, life_cycles
from fishcomm.solvers.rates_by_size import RatesBySize
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, unknown
from fishcomm.support.fields import FINITE, INTEGER, POSITIVE, POSITIVE_PROPORTION, quantity
from fishcomm.support.forms import part, register

IN_TOTAL_M = ("predation", "background")  # the names of the processes that a curve of total M stands in for
RATES = ("hazard", "growth", "growth_factor")


@register("curve", "own")
@attrs.frozen
class OwnMortality:
    """What `mortality="own"` becomes: it tells `Replacement` to use each species' own curve."""

    def __call__(self, fish: Fish) -> NoReturn:
        raise InputError("'own' serves only as the replacement solver's mortality. Give a curve here.")


@attrs.frozen(kw_only=True)
class LifeTableSolver:
    """What the solvers that follow a cohort from the egg have in common.

    Attributes:
        length_step: the width of the life table's intervals. The community's size groups are not used.
        year: whose fishing effort holds; by default, the last that any fleet gives.
        scale_pelagic_k: give pelagic species `K = pivot_k * (L∞ / pivot_length)**e_pel` (Eq. 21), not their own.
    """

    early_life: EarlyLife = EarlyLife()
    length_step: float = quantity("cm", POSITIVE, default=0.25)
    female_share: float = quantity("", POSITIVE_PROPORTION, default=0.5)
    year: int | None = quantity("", INTEGER, default=None)
    scale_pelagic_k: bool = False
    e_pel: float = quantity("", FINITE, default=-1.34)
    pivot_length: float = quantity("cm", POSITIVE, default=32.1)
    pivot_k: float = quantity("1/yr", POSITIVE, default=0.38)

    def cycles(self, community: Community, scheduler: Scheduler) -> LifeCycles:
        """Each species' life, with the fishing, other mortality and growth that the schedule's processes give it."""
        check_community_and_scheduler(community, scheduler)
        lifespans = {s.name: s.lifespan for s in community.species if s.lifespan and community.stages == "age"}
        species = [self._with_scaled_k(each) for each in community.species]
        with located(f"The life table, in steps of {self.length_step:g} cm"):
            cycles = life_cycles(species, self.early_life, self.length_step, self.female_share, lifespans)
            return cycles.with_rates(*self.rates(cycles, cycles.settled, community, scheduler))

    def rates(
        self, cycles: LifeCycles, fish: Sequence[Fish], community: Community, scheduler: Scheduler
    ) -> tuple[Floats, Floats, Floats]:
        """After settling: fishing mortality, other mortality, and growth as a multiple of the growth curve's."""
        sizes = RatesBySize.at(fish, community, scheduler, self, seasons=True)
        fishing, other, growth = np.zeros((3, *sizes.layout.shape))
        factor, processes = np.ones_like(growth), self._followed(community, scheduler)
        own_m = np.array([[not self._has_total_m(species)] for species in community.species])
        for process in processes:
            if type(process) in (GrowthByCurve, Ageing):  # the table is laid out along that curve, exactly
                growth += 1.0
                continue
            beside_rates = FACTORS if set(process.writes) & set(RATES) else ()  # as temperature has
            try:
                given = sizes.of(process, (*RATES, *beside_rates))
            except InputError as error:
                if name_of(process) in IN_TOTAL_M:
                    raise InputError(f"{error} A curve of total M, in place of 'own', would stand in for it.") from None
                raise
            mortality = fishing if cause_of(process) == "fishing" else other
            mortality += given.get("hazard", 0.0) * (own_m if name_of(process) in IN_TOTAL_M else 1.0)
            factor *= given.get("growth_factor", 1.0)
            if "growth" in given:
                by_age = community.stages == "age"
                growth += given["growth"] * (1.0 if by_age else sizes.layout.fill(_slowness(cycles, fish, community)))
        grown = any("growth" in process.writes for process in processes)
        return fishing, other, np.where(sizes.layout.live, factor * growth if grown else factor, 1.0)

    def _followed(self, community: Community, scheduler: Scheduler) -> list[Process]:
        """The processes that the table's own eggs and total M do not stand in for."""
        replaced = IN_TOTAL_M if all(map(self._has_total_m, community.species)) else ()
        return [
            process
            for process in scheduler.processes
            if applies(process, community) and not _only_recruits(process) and name_of(process) not in replaced
        ]

    def _has_total_m(self, species: Species) -> bool:
        return True

    def _with_scaled_k(self, species: Species) -> Species:
        if not (self.scale_pelagic_k and species.habitat == "pelagic" and isinstance(species.growth, VonBertalanffy)):
            return species
        k = self.pivot_k * (species.asymptotic_length / self.pivot_length) ** self.e_pel
        return attrs.evolve(species, growth=attrs.evolve(species.growth, k=k))


def _only_recruits(process: Process) -> bool:
    return tuple(process.writes) == ("recruits",)


def _slowness(cycles: LifeCycles, settled: Sequence[Fish], community: Community) -> list[Floats]:
    """The years that each species' curve takes to grow 1 cm in each interval, or 1 g if its classes are by weight."""
    rows = []
    for fish, years in zip(settled, np.diff(cycles.age)[:, cycles.larval_intervals :], strict=True):
        edges = np.append(fish.grid.lower, fish.grid.upper[-1])
        width = np.diff(edges if community.grid.measure == "length" else fish.length_weight.weight(edges))
        rows.append(years[: len(width)] / width)
    return rows


def _curves(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {habitat: as_curve(curve) for habitat, curve in value.items()}
    return OwnMortality() if value == "own" else as_curve(value)


@register("solver", "replacement")
@attrs.frozen(kw_only=True)
class Replacement(LifeTableSolver):
    """Each species' lifetime eggs for each egg, with the life table behind it. Nothing depends on density.

    Attributes:
        mortality: total natural mortality after settling: a curve, one for each habitat, or "own" for that of
            the schedule's own processes. By default, the paper's key run.
        larval_mortality: that of all species before settling.
    """

    mortality: Curve | Mapping[str, Curve] = part("curve", factory=KEY_RUN.copy, converter=_curves)
    larval_mortality: Curve = part("curve", default=KEY_RUN["pelagic"], converter=as_curve)

    def __attrs_post_init__(self) -> None:
        check_curve("Replacement: larval_mortality", self.larval_mortality)
        given = self.mortality if isinstance(self.mortality, Mapping) else {"demersal": self.mortality}
        for habitat, curve in given.items():
            if habitat not in HABITATS:
                raise unknown("habitat", habitat, HABITATS)
            check_curve("Replacement: mortality", curve)

    def check(self, community: Community, scheduler: Scheduler) -> None:
        """Raise whatever `solve` would hold against these inputs."""
        self.solve(community, scheduler)

    def solve(self, community: Community, scheduler: Scheduler) -> Result:
        cycles = self.cycles(community, scheduler)
        settled = list(map(self._mortality_of, community.species, cycles.other_mortality))
        variables = cycles.variables(cycles.mortality(self.larval_mortality, settled))
        findings = _findings(variables, self._assumptions(community, scheduler))
        return Result(variables=variables, community=community, scheduler=scheduler, solver=self, findings=findings)

    def _has_total_m(self, species: Species) -> bool:
        return not isinstance(self._curve_of(species), OwnMortality)

    def _curve_of(self, species: Species) -> Curve:
        curve = self.mortality.get(species.habitat) if isinstance(self.mortality, Mapping) else self.mortality
        if curve is None:
            raise InputError(f"Species {species.name!r} is {species.habitat}. Give mortality.{species.habitat} too.")
        return curve

    def _mortality_of(self, species: Species, from_processes: Floats) -> Curve:
        if self._has_total_m(species):
            return self._curve_of(species)
        if not from_processes.any() and species.mortality != Constant(0.0):
            raise InputError(
                f"Species {species.name!r} has no background mortality in this schedule. Give it one, or give the "
                "solver a curve."
            )
        return Constant(0.0)

    def _assumptions(self, community: Community, scheduler: Scheduler) -> list[str]:
        source = "the key-run curve of Gislason et al. 2008" if self.mortality == KEY_RUN else "the solver's curve"
        said = [f"Natural mortality is {source}. It is total M, and stands in for predation and background mortality."]
        if isinstance(self.mortality, OwnMortality):
            said = ["Natural mortality after settling is each species' own background mortality."]
        if any(map(_only_recruits, scheduler.processes)):
            said.append("Eggs and larval survival stand in for the model's recruitment, with no density dependence.")
        for process in self._followed(community, scheduler):
            if unused := [kind for kind in process.writes if kind in FACTORS]:
                said.append(f"The {' and '.join(unused)} of {name_of(process)!r} has no effect: nothing feeds here.")
        if self.scale_pelagic_k:
            said.append(f"Pelagic species' K is not their own: it scales as L∞^{self.e_pel:.3g}.")
        return said


def _findings(variables: Mapping[str, Variable], assumptions: list[str]) -> dict[str, Any]:
    columns = {
        "name": "species",
        "habitat": "habitat",
        "asymptotic_length_cm": "asymptotic_length",
        "net_reproductive_rate": "net_reproductive_rate",
        "recruits_per_g_ssb": "recruits_per_ssb",
    }
    names, habitat, linf, rate, per_ssb = values = [variables[name].data for name in columns.values()]
    found: dict[str, Any] = {}
    for name in HABITATS:
        if (own := habitat == name).any():
            found[name] = {
                "mean": float(rate[own].mean()),
                "sd": float(rate[own].std(ddof=1)) if own.sum() > 1 else None,
            }
            usable = own & np.isfinite(per_ssb) & (per_ssb > 0)
            x, y = np.log(linf[usable]), np.log(per_ssb[usable])
            found[name]["recruits_per_ssb_exponent"] = float(np.polyfit(x, y, 1)[0]) if len(set(x)) > 1 else None
    return {
        "replacement": found | {"assumptions": assumptions},
        "species": [dict(zip(columns, row, strict=True)) for row in zip(*(v.tolist() for v in values), strict=True)],
        "net_reproductive_rate": dict(zip(names.tolist(), rate.tolist(), strict=True)),  # by name, for sweeps
    }
