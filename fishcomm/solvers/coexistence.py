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
from fishcomm.solvers.life_table_solver import LifeTableSolver
from fishcomm.solvers.replacement import Replacement
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, InputError, unknown
from fishcomm.support.fields import FINITE, FRACTION, POSITIVE, POSITIVE_INTEGER, check_unique, flag, names, quantity
from fishcomm.support.forms import register

BOUNDS = {"n": (-6, 0), "i": (-3, 4), "e_pel": (-6, 3), "h_dem": (1e-4, 1e4), "h_pel": (1e-4, 1e4), "m1": (1e-4, 10)}
LOG_SCALED = ("h_dem", "h_pel", "m1")
MEAN_R_TOLERANCE = 1e-7  # of each mean R
SLSQP_ITERATION_LIMIT = 9  # SciPy's exit status


@register("solver", "coexistence")
@attrs.frozen(kw_only=True)
class CoexistenceFit(LifeTableSolver):
    r"""A solver that fits the natural mortality under which species of all sizes come closest to coexisting.

    $$M = M_1 + h L_\infty^i L^n$$

    $M$ is natural mortality per year, $M_1$ its size-independent part, $L$ length and $L_\infty$ asymptotic length.
    Lengths are in cm. Larvae and pelagic fish have $h$ = `h_pel` and $i = 0$, and settled demersal fish have $h$ =
    `h_dem`. The fit minimises the sum of the habitats' standard deviations of the net reproductive rate $R$ (see
    `Replacement`), subject to a mean $R$ of 1 in each habitat.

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
    free : sequence of str
        The parameters to fit, from "n", "i", "h_dem", "h_pel", "e_pel" and "m1". Each starts from its value here,
        and the others stay fixed at the values given here.
    n : float
        The exponent of length in M.
    i : float
        The exponent of L∞ in the M of demersal fish.
    h_dem : float
        The coefficient of M for demersal fish, per year.
    h_pel : float, optional
        The coefficient of M for larvae and pelagic fish, per year. By default it follows from `n`, so that first-
        feeding larvae die at `larval_daily_mortality` (Eq. 22).
    m1 : float
        The residual natural mortality M1, which does not depend on size, per year.
    larval_daily_mortality : float
        The proportion of first-feeding larvae that die in a day.
    by_habitat : bool
        If false, demersal fish keep the pelagic mortality after settlement.
    fit_to : sequence of str
        The habitats whose species count in the fit.
    most_steps : int
        The maximum number of iterations of the optimiser.

    References
    ----------
    Gislason, Pope, Rice and Daan 2008, ICES Journal of Marine Science 65: 514-530, Eqs 19 to 22.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("coexistence")
    >>> result = fc.CoexistenceFit().solve(scenario.community, scenario.scheduler)
    >>> round(result.findings["fit"]["n"], 2), round(result.findings["fit"]["i"], 2)
    (-1.71, 0.8)
    """

    free: tuple[str, ...] = attrs.field(default=("n", "i", "h_dem", "e_pel"), converter=names)
    n: float = quantity("", FINITE, default=-1.0)
    i: float = quantity("", FINITE, default=0.0)
    h_dem: float = quantity("1/yr", POSITIVE, default=10.0)
    h_pel: float | None = quantity("1/yr", POSITIVE, default=None)
    m1: float = quantity("1/yr", POSITIVE, default=0.1)
    larval_daily_mortality: float = quantity("", FRACTION, default=0.151)
    scale_pelagic_k: bool = flag(default=True)
    by_habitat: bool = flag(default=True)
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
                f"CoexistenceFit: m1 is {self.m1:g} a year, more than the total mortality of first-feeding larvae. "
                "Lower it, or raise larval_daily_mortality."
            )

    def check(self, community: Community, scheduler: Scheduler) -> None:
        """Raise the `InputError` that `solve` would raise for these inputs, if any.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        """
        _FitProblem(self, community, scheduler)

    def solve(self, community: Community, scheduler: Scheduler) -> Result:
        """Return the result of `Replacement` at the fitted parameters, which are in `findings["fit"]`.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        """
        problem = _FitProblem(self, community, scheduler)
        values = problem.values_at(problem.search() if self.free else np.empty(0))
        curves = self.curves(values)
        life_table_settings = {name: getattr(self, name) for name in attrs.fields_dict(LifeTableSolver)}
        life_table_settings["e_pel"] = values["e_pel"]
        result = Replacement(**life_table_settings, mortality=curves, larval_mortality=curves["pelagic"]).solve(
            community, scheduler
        )
        fit: dict[str, Any] = {
            "n": values["n"],
            "i": curves["demersal"].i,
            "h_dem": curves["demersal"].h,
            "h_pel": curves["pelagic"].h,
            "e_pel": values["e_pel"] if self.scale_pelagic_k else None,
            "m1": values["m1"],
            "free": list(self.free),
            "evaluations": len(problem.evaluated),
        }
        return attrs.evolve(result, solver=self, findings={"fit": fit, **result.findings})

    def curves(self, values: Mapping[str, float]) -> dict[str, LengthScaledMortality]:
        """Return each habitat's mortality curve at these values of the parameters."""
        n, m1, early = values["n"], values["m1"], self.early_life
        first = early.first_length + min(self.length_step, early.settling_length - early.first_length) / 2
        h_pel = values.get("h_pel", max(self._first_larval_mortality - m1, 0.0) / first**n)
        pelagic = LengthScaledMortality(h=h_pel, n=n, m1=m1)
        demersal = attrs.evolve(pelagic, h=values["h_dem"], i=values["i"]) if self.by_habitat else pelagic
        return {"demersal": demersal, "pelagic": pelagic}

    @property
    def _first_larval_mortality(self) -> float:
        return -365 * math.log1p(-self.larval_daily_mortality)


class _FitProblem:
    """The fit's objective and constraints. Whatever the parameters do not affect is computed once."""

    def __init__(self, fit: CoexistenceFit, community: Community, scheduler: Scheduler) -> None:
        self.fit, self.cycles = fit, fit.cycles(community, scheduler)
        self.evaluated: dict[bytes, Floats] = {}
        self._habitat_cache: dict[tuple[Any, ...], tuple[float, float]] = {}
        habitat = np.array([species.habitat for species in community.species])
        self.rows = {name: np.flatnonzero(habitat == name) for name in fit.fit_to if name in habitat}
        self.start = {name: getattr(fit, name) for name in BOUNDS if getattr(fit, name) is not None}
        self._linf = np.array([[species.asymptotic_length] for species in community.species])
        self._other_mortality = self.cycles.fishing + self.cycles.other_mortality
        self._check(community, scheduler)

    def values_at(self, x: Floats) -> dict[str, float]:
        """Return every parameter's value at the optimiser's point `x`."""
        free = zip(self.fit.free, x.tolist(), strict=True)
        return self.start | {name: math.exp(value) if name in LOG_SCALED else value for name, value in free}

    def search(self) -> Floats:
        """Return the optimum, or raise a `ConvergenceError` that says why it was not found."""
        from scipy.optimize import minimize  # slow to import

        free = self.fit.free
        scaled = np.array([(self.start[name], *BOUNDS[name]) for name in free], dtype=float)
        is_log_scaled = np.isin(free, LOG_SCALED)
        scaled[is_log_scaled] = np.log(scaled[is_log_scaled])
        # Far from the optimum R spans hundreds of orders of magnitude, so the search uses ln mean R and the
        # coefficient of variation. Where the means are 1, these are Eqs 19 and 20.
        means_of_one: Any = {"type": "eq", "fun": lambda x: self._statistics(x)[:, 0]}
        optimum = minimize(
            self._objective,
            scaled[:, 0],
            method="SLSQP",
            bounds=[(low, high) for _, low, high in scaled],
            constraints=means_of_one,
            options={"maxiter": self.fit.most_steps, "ftol": 1e-10},
        )
        x: Floats = optimum.x
        log_means = self._statistics(x)[:, 0]
        at_bounds = [name for name, at, row in zip(free, x, scaled, strict=True) if np.abs(at - row[1:]).min() < 1e-6]
        if not optimum.success or at_bounds or not np.abs(log_means).max() <= MEAN_R_TOLERANCE:
            fix = "Try other starting values or free parameters."
            if optimum.status == SLSQP_ITERATION_LIMIT:
                reason = f"it used all of its {self.fit.most_steps} steps"
                fix = "Raise the solver's most_steps (solvers.coexistence.most_steps), or try other starting values."
            elif at_bounds:
                reason = f"{' and '.join(at_bounds)} reached the end of the range searched"
            elif optimum.success:
                reason = f"mean R is not within {MEAN_R_TOLERANCE:g} of 1 in each habitat"
            else:
                reason = f"the search for the minimum spread of R stalled ({optimum.message})"
            where = ", ".join(f"{name} = {self.values_at(x)[name]:.4g}" for name in free)
            means = " and ".join(f"{m:.9g} ({name})" for name, m in zip(self.rows, np.exp(log_means), strict=True))
            raise ConvergenceError(
                f"The coexistence fit did not converge: {reason}. It stopped at {where}, where mean R is {means}. {fix}"
            )
        return x

    def _objective(self, x: Floats) -> float:
        return float(self._statistics(x)[:, 1].sum())

    def _statistics(self, x: Floats) -> Floats:
        """Return ln mean R and the coefficient of variation of R, in a row for each habitat."""
        if (key := x.tobytes()) not in self.evaluated:
            values = self.values_at(x)
            curves, by_habitat = self.fit.curves(values), []
            for habitat in self.rows:
                scaled = habitat == "pelagic" and self.fit.scale_pelagic_k
                arguments = (
                    habitat,
                    curves["pelagic"],
                    curves[habitat],
                    values["e_pel"] - self.fit.e_pel if scaled else 0,
                )
                if arguments not in self._habitat_cache:  # most parameters move only one habitat
                    self._habitat_cache[arguments] = self._habitat_statistics(*arguments)
                by_habitat.append(self._habitat_cache[arguments])
            self.evaluated[key] = np.array(by_habitat)
        return self.evaluated[key]

    def _habitat_statistics(
        self, habitat: str, larval: LengthScaledMortality, settled: LengthScaledMortality, e_change: float
    ) -> tuple[float, float]:
        """Return ln mean R and the coefficient of variation of R in one habitat, with `e_pel` shifted by `e_change`."""
        cycles, rows = self.cycles, self.rows[habitat]
        first, linf = cycles.larval_intervals, self._linf[rows]
        span = slice(first, first + max(len(cycles.fish[row][1].length) for row in rows.tolist()))
        years = np.diff(cycles.age[rows, first : span.stop + 1]) * (linf / self.fit.pivot_length) ** -e_change
        cumulative_z, years_lived = survival(
            settled.at(cycles.length[rows, span], linf) + self._other_mortality[rows, span], years
        )
        eggs = years_lived * cycles.eggs[rows, span]
        # Survival is counted from the first spawning, as survival from settlement can underflow.
        immature_z = np.take_along_axis(cumulative_z, (eggs > 0).argmax(axis=1, keepdims=True), axis=1)
        log_rate = np.log((np.exp(np.clip(immature_z - cumulative_z, -700, 0)) * eggs).sum(axis=1)) - immature_z[:, 0]
        larval_z = larval.at(cycles.length[0, :first], 1.0) @ np.diff(cycles.age[0, : first + 1])
        relative = np.exp(log_rate - log_rate.max())
        log_mean = math.log(cycles.feeding_larvae * relative.mean()) + log_rate.max() - larval_z
        return log_mean, relative.std(ddof=1) / relative.mean() if len(rows) > 1 else 0.0

    def _check(self, community: Community, scheduler: Scheduler) -> None:
        """Refuse a fit whose free parameters the community cannot determine."""
        fit = self.fit
        if not self.rows:
            raise InputError(f"fit_to is {list(fit.fit_to)}, and no species lives there. Name their habitat.")
        if 0 < len(fit.free) < len(self.rows):
            raise InputError(
                f"free is {list(fit.free)}: one parameter cannot make mean R 1 in two habitats. Free another, or "
                "name one habitat in fit_to."
            )
        settles, scaled = fit.by_habitat and "demersal" in self.rows, fit.scale_pelagic_k and "pelagic" in self.rows
        for name, has_effect in (("i", settles), ("h_dem", settles), ("e_pel", scaled)):
            if name in fit.free and not has_effect:
                raise InputError(f"{name} is free, and affects no species in this fit. Take it out of free.")
        independent_of_k = self._independent_of_k(community, scheduler) if "e_pel" in fit.free else []
        for row in np.concatenate(list(self.rows.values())):
            species = community.species[row]
            if not self.cycles.eggs[row] @ np.diff(self.cycles.age[row]) > 0:
                raise InputError(f"Species {species.name!r} lays no eggs. Check its maturity and fecundity.")
            by_length = isinstance(species.growth, VonBertalanffy) and self.cycles.age[row, -1] == UNBOUNDED_AGE
            if "e_pel" in fit.free and species.habitat == "pelagic" and not (by_length and independent_of_k[row]):
                raise InputError(
                    f"Species {species.name!r}: fitting e_pel needs von Bertalanffy growth, no lifespan, and curves "
                    "and processes of size and not of age or K. Change those, or take e_pel out of free."
                )

    def _independent_of_k(self, community: Community, scheduler: Scheduler) -> list[bool]:
        """Return, for each species, whether its spawning and its rates at each length are independent of K."""
        cycles, settled = self.cycles, self.cycles.settled
        slower_fish = [attrs.evolve(fish, age=2 * fish.age, k=fish.k / 2) for fish in settled]
        rates = np.array(self.fit.rates(cycles, settled, community, scheduler))
        changed = rates != self.fit.rates(attrs.evolve(cycles, age=2 * cycles.age), slower_fish, community, scheduler)
        curves: list[Any] = [(species.maturity, species.fecundity) for species in community.species]
        return [
            not changed[:, row].any()
            and all(np.array_equal(curve(fish), curve(slower_fish[row])) for curve in curves[row])
            for row, fish in enumerate(settled)
        ]
