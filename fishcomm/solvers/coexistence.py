"""The natural mortality under which species of all sizes come closest to replacing themselves."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.growth import VonBertalanffy
from fishcomm.biology.length_scaled import LengthScaledMortality
from fishcomm.community.community import Community
from fishcomm.community.species import HABITATS
from fishcomm.engine.result import Result
from fishcomm.engine.scheduler import Scheduler
from fishcomm.solvers.life_table import UNBOUNDED_AGE, survival
from fishcomm.solvers.replacement import LifeTableSolver, Replacement
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, InputError, unknown
from fishcomm.support.fields import FINITE, FRACTION, POSITIVE, POSITIVE_INTEGER, check_unique, names, quantity
from fishcomm.support.forms import register

BOUNDS = {"n": (-6, 0), "i": (-3, 4), "e_pel": (-6, 3), "h_dem": (1e-4, 1e4), "h_pel": (1e-4, 1e4), "m1": (1e-4, 10)}
IN_LOGS = ("h_dem", "h_pel", "m1")
TOLERANCE = 1e-7  # of each mean R


@register("solver", "coexistence")
@attrs.frozen(kw_only=True)
class CoexistenceFit(LifeTableSolver):
    """Eqs 19 to 22 of Gislason et al. 2008: the least spread of R within habitats, with a mean of 1 in each.

    A parameter named in `free` starts from its value here, and the others keep theirs. The result is that of
    `Replacement` at the answer, which is in `findings["fit"]`.

    Attributes:
        h_pel: by default it follows from `n`, so that the first larvae die at `larval_daily_mortality` (Eq. 22).
        by_habitat: if false, demersal fish keep the pelagic mortality after settling.
        fit_to: the habitats whose species count in the fit.
    """

    free: tuple[str, ...] = attrs.field(default=("n", "i", "h_dem", "e_pel"), converter=names)
    n: float = quantity("", FINITE, default=-1.0)
    i: float = quantity("", FINITE, default=0.0)
    h_dem: float = quantity("1/yr", POSITIVE, default=10.0)
    h_pel: float | None = quantity("1/yr", POSITIVE, default=None)
    m1: float = quantity("1/yr", POSITIVE, default=0.1)
    larval_daily_mortality: float = quantity("", FRACTION, default=0.151)
    scale_pelagic_k: bool = True
    by_habitat: bool = True
    fit_to: tuple[str, ...] = attrs.field(default=HABITATS, converter=names)
    most_steps: int = quantity("", POSITIVE_INTEGER, default=200)

    def __attrs_post_init__(self) -> None:
        check_unique("free parameter", self.free)
        for name in self.free:
            if name not in BOUNDS:
                raise unknown("parameter to fit called", name, BOUNDS)
            value, (low, high) = getattr(self, name), BOUNDS[name]
            if value is None or not low <= value <= high:
                raise InputError(f"CoexistenceFit: {name} is free and is {value}. Start it from {low:g} to {high:g}.")
        for habitat in self.fit_to:
            if habitat not in HABITATS:
                raise unknown("habitat", habitat, HABITATS)
        if self.h_pel is None and self._first_larval_mortality <= self.m1:
            raise InputError(
                f"CoexistenceFit: m1 is {self.m1:g} a year, more than the first larvae's whole mortality. "
                "Lower it, or raise larval_daily_mortality."
            )

    def check(self, community: Community, scheduler: Scheduler) -> None:
        """Raise whatever `solve` would hold against these inputs."""
        _Problem(self, community, scheduler)

    def solve(self, community: Community, scheduler: Scheduler) -> Result:
        problem = _Problem(self, community, scheduler)
        values = problem.values_at(problem.search() if self.free else np.empty(0))
        curves = self.curves(values)
        shared = {name: getattr(self, name) for name in attrs.fields_dict(LifeTableSolver)}
        shared["e_pel"] = values["e_pel"]
        result = Replacement(**shared, mortality=curves, larval_mortality=curves["pelagic"]).solve(community, scheduler)
        fit: dict[str, Any] = {
            "n": values["n"],
            "i": curves["demersal"].i,
            "h_dem": curves["demersal"].h,
            "h_pel": curves["pelagic"].h,
            "e_pel": values["e_pel"] if self.scale_pelagic_k else None,
            "m1": values["m1"],
            "free": list(self.free),
            "evaluations": len(problem.tried),
        }
        return attrs.evolve(result, solver=self, findings={"fit": fit, **result.findings})

    def curves(self, values: Mapping[str, float]) -> dict[str, LengthScaledMortality]:
        """Each habitat's mortality at these values of the parameters."""
        n, m1, early = values["n"], values["m1"], self.early_life
        first = early.first_length + min(self.length_step, early.settling_length - early.first_length) / 2
        h_pel = values.get("h_pel", max(self._first_larval_mortality - m1, 0.0) / first**n)
        pelagic = LengthScaledMortality(h=h_pel, n=n, m1=m1)
        demersal = attrs.evolve(pelagic, h=values["h_dem"], i=values["i"]) if self.by_habitat else pelagic
        return {"demersal": demersal, "pelagic": pelagic}

    @property
    def _first_larval_mortality(self) -> float:
        return -365 * math.log1p(-self.larval_daily_mortality)


class _Problem:
    """The fit's equations, with all that the parameters do not change worked out once."""

    def __init__(self, fit: CoexistenceFit, community: Community, scheduler: Scheduler) -> None:
        self.fit, self.cycles = fit, fit.cycles(community, scheduler)
        self.tried: dict[bytes, Floats] = {}
        self._known: dict[tuple[Any, ...], tuple[float, float]] = {}
        habitat = np.array([species.habitat for species in community.species])
        self.rows = {name: np.flatnonzero(habitat == name) for name in fit.fit_to if name in habitat}
        self.start = {name: getattr(fit, name) for name in BOUNDS if getattr(fit, name) is not None}
        self._linf = np.array([[species.asymptotic_length] for species in community.species])
        self._other = self.cycles.fishing + self.cycles.other_mortality
        self._check(community, scheduler)

    def values_at(self, x: Floats) -> dict[str, float]:
        free = zip(self.fit.free, x.tolist(), strict=True)
        return self.start | {name: math.exp(value) if name in IN_LOGS else value for name, value in free}

    def search(self) -> Floats:
        from scipy.optimize import minimize  # slow to import

        free = self.fit.free
        scaled = np.array([(self.start[name], *BOUNDS[name]) for name in free], dtype=float)
        logged = np.isin(free, IN_LOGS)
        scaled[logged] = np.log(scaled[logged])
        # Far from the answer R spans hundreds of decades, so the search uses ln mean R and the spread relative
        # to the mean. Where the means are 1, these are Eqs 19 and 20.
        means_of_one: Any = {"type": "eq", "fun": lambda x: self._measures(x)[:, 0]}
        found = minimize(
            self._spread,
            scaled[:, 0],
            method="SLSQP",
            bounds=[(low, high) for _, low, high in scaled],
            constraints=means_of_one,
            options={"maxiter": self.fit.most_steps, "ftol": 1e-10},
        )
        x: Floats = found.x
        log_means = self._measures(x)[:, 0]
        stuck = [name for name, at, row in zip(free, x, scaled, strict=True) if np.abs(at - row[1:]).min() < 1e-6]
        if not found.success or stuck or not np.abs(log_means).max() <= TOLERANCE:
            reason = f"{' and '.join(stuck)} reached the end of the range searched" if stuck else found.message
            where = ", ".join(f"{name} = {self.values_at(x)[name]:.4g}" for name in free)
            means = " and ".join(f"{m:.3g} ({name})" for name, m in zip(self.rows, np.exp(log_means), strict=True))
            raise ConvergenceError(
                f"The coexistence fit did not converge: {reason}. It stopped at {where}, where mean R is {means}. "
                "Try other starting values or free parameters, or raise solvers.coexistence.most_steps."
            )
        return x

    def _spread(self, x: Floats) -> float:
        return float(self._measures(x)[:, 1].sum())

    def _measures(self, x: Floats) -> Floats:
        """For each habitat, ln mean R and the coefficient of variation of R."""
        if (key := x.tobytes()) not in self.tried:
            values = self.values_at(x)
            curves, found = self.fit.curves(values), []
            for habitat in self.rows:
                scaled = habitat == "pelagic" and self.fit.scale_pelagic_k
                given = (habitat, curves["pelagic"], curves[habitat], values["e_pel"] - self.fit.e_pel if scaled else 0)
                if given not in self._known:  # most parameters move only one habitat
                    self._known[given] = self._measure(*given)
                found.append(self._known[given])
            self.tried[key] = np.array(found)
        return self.tried[key]

    def _measure(
        self, habitat: str, larval: LengthScaledMortality, settled: LengthScaledMortality, e_change: float
    ) -> tuple[float, float]:
        cycles, rows = self.cycles, self.rows[habitat]
        first, linf = cycles.larval_intervals, self._linf[rows]
        span = slice(first, first + max(len(cycles.fish[row][1].length) for row in rows.tolist()))
        years = np.diff(cycles.age[rows, first : span.stop + 1]) * (linf / self.fit.pivot_length) ** -e_change
        before, lived = survival(settled.at(cycles.length[rows, span], linf) + self._other[rows, span], years)
        eggs = lived * cycles.eggs[rows, span]
        # Survival is counted from the first spawning, as that from settling can underflow.
        immature = np.take_along_axis(before, (eggs > 0).argmax(axis=1, keepdims=True), axis=1)
        log_rate = np.log((np.exp(np.clip(immature - before, -700, 0)) * eggs).sum(axis=1)) - immature[:, 0]
        as_larvae = larval.at(cycles.length[0, :first], 1.0) @ np.diff(cycles.age[0, : first + 1])
        relative = np.exp(log_rate - log_rate.max())
        log_mean = math.log(cycles.feeding_larvae * relative.mean()) + log_rate.max() - as_larvae
        return log_mean, relative.std(ddof=1) / relative.mean() if len(rows) > 1 else 0.0

    def _check(self, community: Community, scheduler: Scheduler) -> None:
        fit = self.fit
        if not self.rows:
            raise InputError(f"fit_to is {list(fit.fit_to)}, and no species lives there. Name their habitat.")
        if 0 < len(fit.free) < len(self.rows):
            raise InputError(
                f"free is {list(fit.free)}: one parameter cannot make mean R 1 in two habitats. Free another, or "
                "name one habitat in fit_to."
            )
        settles, scaled = fit.by_habitat and "demersal" in self.rows, fit.scale_pelagic_k and "pelagic" in self.rows
        for name, matters in (("i", settles), ("h_dem", settles), ("e_pel", scaled)):
            if name in fit.free and not matters:
                raise InputError(f"{name} is free, and affects no species in this fit. Take it out of free.")
        ageless = self._ageless(community, scheduler) if "e_pel" in fit.free else []
        for row in np.concatenate(list(self.rows.values())):
            species = community.species[row]
            if not self.cycles.eggs[row] @ np.diff(self.cycles.age[row]) > 0:
                raise InputError(f"Species {species.name!r} lays no eggs. Check its maturity and fecundity.")
            by_length = isinstance(species.growth, VonBertalanffy) and self.cycles.age[row, -1] == UNBOUNDED_AGE
            if "e_pel" in fit.free and species.habitat == "pelagic" and not (by_length and ageless[row]):
                raise InputError(
                    f"Species {species.name!r}: fitting e_pel needs von Bertalanffy growth, no lifespan, and curves "
                    "and processes of size and not of age or K. Change those, or take e_pel out of free."
                )

    def _ageless(self, community: Community, scheduler: Scheduler) -> list[bool]:
        """For each species, whether another K would leave its spawning and its rates at each length as they are."""
        cycles, settled = self.cycles, self.cycles.settled
        slower = [attrs.evolve(fish, age=2 * fish.age, k=fish.k / 2) for fish in settled]
        rates = np.array(self.fit.rates(cycles, settled, community, scheduler))
        changed = rates != self.fit.rates(attrs.evolve(cycles, age=2 * cycles.age), slower, community, scheduler)
        curves: list[Any] = [(species.maturity, species.fecundity) for species in community.species]
        return [
            not changed[:, row].any() and all(np.array_equal(curve(fish), curve(slower[row])) for curve in curves[row])
            for row, fish in enumerate(settled)
        ]
