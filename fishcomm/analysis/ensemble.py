"""A scenario run at seeded draws of its uncertain values, and the risks that follow."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import QUANTITIES
from fishcomm.analysis.runs.outcomes import Variant, check_parameter_paths, final_state, report_failures, stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.result import Result
from fishcomm.engine.state import seeded
from fishcomm.processes.effort import unfished
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, was_fitted
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, shortened_list, unknown, warn
from fishcomm.support.fields import FINITE, POSITIVE, POSITIVE_INTEGER, SEED

if TYPE_CHECKING:
    import xarray as xr


NOT_CALIBRATED_WITH = ("fishing.", "seed", "processes.noise.")  # what lies ahead, and not how the sea works
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
DISTRIBUTIONS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd of the logarithm"),
    "triangular": ("low", "mode", "high"),
}


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Ensemble(Sweep):
    """A sweep along the dimension `member`. `risk_below` is the share of unfished SSB that its risks go by."""

    risk_below: float = 0.2

    def risk(self, below: float | None = None) -> "xr.DataArray":
        """The chance, by year and species, that SSB is below a share of that member's own SSB without fishing.

        A member that failed, or whose species has no SSB even without fishing, is not counted.
        """
        below = self.risk_below if below is None else below
        meaning = f"chance that SSB is below {below:g} of unfished"
        chance = {"risk": Variable(("year", "species"), risk_array(self, below), "1", meaning)}
        return as_dataset({name: self.variables[name] for name in ("year", "species")} | chance, {})["risk"]

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"risk_below": self.risk_below}


@attrs.frozen
class _Unfished:
    """A member's twin, with the same draws and no fishing."""

    draws: Mapping[str, Any]

    def __call__(self, scenario: Scenario) -> Scenario:
        member = scenario.with_overrides(self.draws)
        return attrs.evolve(member, scheduler=unfished(member.scheduler))


def ensemble(
    scenario: ScenarioLike,
    draw: Mapping[str, Any] | None = None,
    *,
    members: int = 100,
    seed: int = 0,
    risk: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    observe: Callable[[], object] | None = None,
) -> Ensemble:
    """Run many members, each with its own draws and its own seed, along the dimension `member`.

    A community's biomass, SSB and catch are kept for every saved year. The last four arguments are as for `sweep`.

    Args:
        draw: for each key, a distribution such as "lognormal(0.7, 0.2)" or one from `scipy.stats`, or a value for
            each member. Keys are drawn independently, and more members leave the earlier ones as they were.
        risk: a share of unfished SSB, such as 0.2. With it, each member also runs without fishing.
    """
    base = as_scenario(scenario)
    POSITIVE_INTEGER.check("members", members)
    SEED.check("seed", seed)
    below = 0.2 if risk is None else risk
    POSITIVE.check("risk", below)
    limits.within("members", members, limits.MEMBERS, "Run fewer.")
    drawn = {key: _draws(key, given, members, seed) for key, given in (draw or {}).items()}
    if hasattr(base.solver, "seed") and "seed" not in drawn:
        drawn["seed"] = seeded(seed, "members").integers(2**53, size=members).tolist()
    if not drawn:
        raise InputError("Nothing would differ between the members. Give a key to draw, with its distribution.")
    variants = [{key: values[member] for key, values in drawn.items()} for member in range(members)]
    check_parameter_paths(base, variants[:20])
    if was_fitted(base.about.labels) and (keys := [key for key in drawn if not key.startswith(NOT_CALIBRATED_WITH)]):
        warn(
            f"The scenario was calibrated at one value of {shortened_list(keys, 3)}, and its members are not fitted again, "
            "so they no longer match what was observed. For that, calibrate at each value, as the tutorial does."
        )
    twins: list[Variant] = [_Unfished(variant) for variant in variants] if risk else []
    outcomes = run_variants(
        base,
        [*variants, *twins],
        _through_time,
        workers=workers,
        cluster=cluster,
        checkpoint=checkpoint,
        observe=observe,
    )
    report_failures(outcomes)
    variables = stacked(outcomes[:members], ("member",), (members,))
    if "ssb" in (without := stacked(outcomes[members:], ("member",), (len(twins),))):
        variables["unfished_ssb"] = without["ssb"]._replace(meaning="spawning stock biomass without fishing")
    labels = {
        f"drawn_{key}".replace("/", "_"): Variable(("member",), np.array(values)) for key, values in drawn.items()
    }
    labels = {"member": Variable(("member",), np.arange(members))} | labels
    return Ensemble(
        risk_below=below, variables=labels | variables, keys=("member",), inputs=plain_inputs(base), about=base.about
    )


def quantiles_of(values: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the last year has no catch
        return (np.nanquantile if np.isnan(values).any() else np.quantile)(values, QUANTILES, axis=0)


def risk_array(members: Sweep, below: float) -> Floats:
    POSITIVE.check("below", below)
    if "unfished_ssb" not in members.variables:
        raise InputError("A risk needs each member's SSB without fishing. Run the ensemble with risk=0.2.")
    ssb, unfished = members.array("ssb"), members.array("unfished_ssb")
    counted = ~np.isnan(ssb) & (unfished > 0)
    with np.errstate(invalid="ignore"):
        return (counted & (ssb < below * unfished)).sum(axis=0) / counted.sum(axis=0)


def _through_time(result: Result) -> dict[str, Variable]:
    if "numbers" not in result:
        return final_state(result)
    kept = {name: result.variables[name] for name in ("year", "species", *QUANTITIES)}
    if (stable := result.findings.get("steady_state", {}).get("stable")) is not None:
        kept["steady_state_stable"] = Variable((), np.array(float(stable)), meaning="steady state stable")
    return {name: held._replace(data=held.data.copy()) for name, held in kept.items()}  # not views of the whole run


def _draws(key: str, given: Any, members: int, seed: int) -> list[Any]:
    random = seeded(seed, f"draw: {key}")
    with located(key):
        if isinstance(given, str):
            return _from_text(given, random, members).tolist()
        values = given.rvs(size=members, random_state=random) if hasattr(given, "rvs") else given
        if np.shape(values) != (members,):
            raise InputError(f'give a distribution such as "normal(1, 0.1)", or a list of {members} values.')
        return list(np.asarray(values).tolist())


def _from_text(text: str, random: np.random.Generator, members: int) -> Floats:
    name, _, inside = text.strip().rstrip(")").partition("(")
    if (name := name.strip().lower()) not in DISTRIBUTIONS:
        raise unknown("distribution", name, DISTRIBUTIONS)
    wanted = f"{name}({', '.join(DISTRIBUTIONS[name])})"
    try:
        values = [float(part) for part in re.split(r"\s*,\s*", inside)]
        for value, what in zip(values, DISTRIBUTIONS[name], strict=True):
            (POSITIVE if name == "lognormal" and what == "median" else FINITE).check(what, value)
        if name == "lognormal":
            return values[0] * random.lognormal(0.0, values[1], members)
        return np.asarray(getattr(random, name)(*values, size=members))
    except ValueError as error:
        raise InputError(f"{text!r} cannot be drawn from ({error}). Write {wanted}.") from None
