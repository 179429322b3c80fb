"""The solver for each species' net reproductive rate: whether it replaces itself (Gislason et al. 2008)."""

from collections.abc import Mapping
from typing import Any, NoReturn

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, as_curve, check_curve
from fishcomm.biology.fish import Curve, Fish
from fishcomm.biology.length_scaled import KEY_RUN
from fishcomm.community.community import Community
from fishcomm.community.species import HABITATS, Species
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import name_of
from fishcomm.engine.result import Result
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import FACTORS
from fishcomm.solvers.life_table_solver import LifeTableSolver, only_recruits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.forms import part, register


@register("curve", "own")
@attrs.frozen
class OwnMortality:
    """What `mortality="own"` becomes: it tells `Replacement` to use each species' own curve."""

    def __call__(self, fish: Fish) -> NoReturn:
        raise InputError("'own' serves only as the replacement solver's mortality. Give a curve here.")


def _curves(value: Any) -> Any:
    """Convert the `mortality` argument to a curve, or to one for each habitat."""
    if isinstance(value, Mapping):
        return {habitat: as_curve(curve) for habitat, curve in value.items()}
    return OwnMortality() if value == "own" else as_curve(value)


@register("solver", "replacement")
@attrs.frozen(kw_only=True)
class Replacement(LifeTableSolver):
    r"""A solver for each species' life table and net reproductive rate: the eggs that one egg goes on to produce.

    $$R = \sum_j l_j \frac{1 - e^{-Z_j t_j}}{Z_j} b_j$$

    In length interval $j$, $l_j$ is the survival from the egg to its start, $Z_j$ the total mortality rate, $t_j$
    the years needed to grow through it, and $b_j$ the eggs per fish per year. A species replaces itself if $R \ge
    1$. Nothing depends on density.

    Parameters
    ----------
    early_life : EarlyLife
        The survival and growth of eggs and larvae, up to settlement.
    length_step : float
        The width of the life table's length intervals, in cm. The community's size groups are not used.
    female_share : float
        The proportion of fish that are female.
    year : int, optional
        The year whose fishing effort applies. By default, the last in which any fleet's effort is given.
    scale_pelagic_k : bool
        Whether each pelagic species' K is replaced by `pivot_k * (L∞ / pivot_length)**e_pel` (Eq. 21).
    e_pel : float
        The exponent of L∞ in that scaling of K.
    pivot_length : float
        The L∞ at which the scaled K equals `pivot_k`, in cm.
    pivot_k : float
        The scaled K at `pivot_length`, per year.
    mortality : curve, dict or "own"
        Total natural mortality after settlement, per year: a curve, a curve for each habitat, or "own" for that
        of the schedule's processes. By default, the curves of the paper's key run.
    larval_mortality : curve
        The mortality rate of all species before settlement, per year.

    References
    ----------
    Gislason, Pope, Rice and Daan 2008, ICES Journal of Marine Science 65: 514-530, Eqs 11 to 18.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("coexistence")
    >>> result = fc.Replacement().solve(scenario.community, scenario.scheduler)
    >>> round(result.findings["replacement"]["demersal"]["mean"], 2)
    1.07
    """

    mortality: Curve | Mapping[str, Curve] = part("curve", factory=KEY_RUN.copy, converter=_curves)
    larval_mortality: Curve = part("curve", default=KEY_RUN["pelagic"], converter=as_curve)

    def __attrs_post_init__(self) -> None:
        check_curve("Replacement: larval_mortality", self.larval_mortality)
        curves_by_habitat = self.mortality if isinstance(self.mortality, Mapping) else {"demersal": self.mortality}
        for habitat, curve in curves_by_habitat.items():
            if habitat not in HABITATS:
                raise unknown("habitat", habitat, HABITATS)
            check_curve("Replacement: mortality", curve)

    def check(self, community: Community, scheduler: Scheduler) -> None:
        """Raise the `InputError` that `solve` would raise for these inputs, if any.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        """
        self.solve(community, scheduler)

    def solve(self, community: Community, scheduler: Scheduler) -> Result:
        """Return the life table, with each species' `net_reproductive_rate` and `recruits_per_ssb`.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        """
        cycles = self.cycles(community, scheduler)
        curves = list(map(self._mortality_of, community.species, cycles.other_mortality))
        variables = cycles.variables(cycles.mortality(self.larval_mortality, curves))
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
        """Return the mortality curve to add to the rates that the processes give a species."""
        if self._has_total_m(species):
            return self._curve_of(species)
        if not from_processes.any() and species.mortality != Constant(0.0):
            raise InputError(
                f"Species {species.name!r} has a natural mortality that no process in this schedule applies. "
                "Add the process BackgroundMortality, or give the solver a mortality curve."
            )
        return Constant(0.0)

    def _assumptions(self, community: Community, scheduler: Scheduler) -> list[str]:
        """Return sentences that tell the user which parts of the model the life table replaced or ignored."""
        source = "the key-run curve of Gislason et al. 2008" if self.mortality == KEY_RUN else "the solver's curve"
        sentences = [
            f"Natural mortality is {source}. It is total M, and replaces predation (M2) and residual mortality (M1)."
        ]
        if isinstance(self.mortality, OwnMortality):
            sentences = ["Natural mortality after settlement is each species' own residual mortality (M1)."]
        if any(map(only_recruits, scheduler.processes)):
            sentences.append("Eggs and larval survival replace the model's recruitment, with no density dependence.")
        for process in self._processes_used(community, scheduler):
            if ignored_factors := [kind for kind in process.writes if kind in FACTORS]:
                sentences.append(
                    f"The {' and '.join(ignored_factors)} of {name_of(process)!r} has no effect: nothing feeds here."
                )
        if self.scale_pelagic_k:
            sentences.append(f"Pelagic species' K is not their own: it scales as L∞^{self.e_pel:.3g}.")
        return sentences


def _findings(variables: Mapping[str, Variable], assumptions: list[str]) -> dict[str, Any]:
    """Return the net reproductive rate of each species, and its mean and spread in each habitat."""
    columns = {
        "name": "species",
        "habitat": "habitat",
        "asymptotic_length_cm": "asymptotic_length",
        "net_reproductive_rate": "net_reproductive_rate",
        "recruits_per_g_ssb": "recruits_per_ssb",
    }
    names, habitat, linf, rate, per_ssb = values = [variables[name].data for name in columns.values()]
    by_habitat: dict[str, Any] = {}
    for name in HABITATS:
        if (in_habitat := habitat == name).any():
            by_habitat[name] = {
                "mean": float(rate[in_habitat].mean()),
                "sd": float(rate[in_habitat].std(ddof=1)) if in_habitat.sum() > 1 else None,
            }
            usable = in_habitat & np.isfinite(per_ssb) & (per_ssb > 0)
            x, y = np.log(linf[usable]), np.log(per_ssb[usable])
            by_habitat[name]["recruits_per_ssb_exponent"] = float(np.polyfit(x, y, 1)[0]) if len(set(x)) > 1 else None
    return {
        "replacement": by_habitat | {"assumptions": assumptions},
        "species": [dict(zip(columns, row, strict=True)) for row in zip(*(v.tolist() for v in values), strict=True)],
        "net_reproductive_rate": dict(zip(names.tolist(), rate.tolist(), strict=True)),  # by name, for sweeps
    }
