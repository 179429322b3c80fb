"""Monte Carlo ensembles: replicate runs with seeded draws of uncertain parameters, and the risk of low SSB."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import QUANTITIES, fleet_outputs
from fishcomm.analysis.runs.outcomes import (
    Variant,
    check_parameter_paths,
    final_state,
    report_failures,
    stacked,
    stored_names,
)
from fishcomm.analysis.runs.outlook import JointDraws, Outlook, OutlookLike
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.saving import ONLY_TOTALS
from fishcomm.analysis.runs.varied import warn_of_ineffective
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.result import Result
from fishcomm.engine.state import seeded
from fishcomm.engine.yearly_series import every_year
from fishcomm.processes.effort import unfished
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.scenario import Scenario, origin_of, was_fitted, with_values
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, shortened_list, unknown, warn
from fishcomm.support.fields import FINITE, POSITIVE, POSITIVE_INTEGER, SEED
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr


# These parameters describe future conditions and not the biology, so drawing them leaves a calibration valid.
PROJECTION_PARAMETERS = ("fishing.", "seed", "processes.noise.")
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)  # reported across the members
DISTRIBUTIONS = {  # the arguments of each distribution that can be written as text
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd of the logarithm"),
    "triangular": ("low", "mode", "high"),
}


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Ensemble(Sweep):
    """The result of `ensemble`: a `Sweep` whose one varied dimension is `member`.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`. Each drawn parameter is there as `drawn_<path>`.
    keys : tuple of str
        Always `("member",)`.
    inputs : mapping
        The scenario before any parameter was drawn, as plain data.
    about : About
        The scenario's name, description and notes.
    version : str
        The version of fishcomm that made the runs.
    risk_below : float
        The default threshold of `risk`, as a proportion of unfished SSB.

    Examples
    --------
    >>> import fishcomm as fc
    >>> runs = fc.ensemble("pope-key", {"fishing.effort": [0.5, 1, 2]}, members=3, risk=0.2)
    >>> runs.dataset.ssb.dims, runs.risk().dims
    (('member', 'year', 'species'), ('year', 'species'))
    """

    risk_below: float = 0.2

    @python_arguments
    def risk(self, below: float | None = None) -> "xr.DataArray":
        """The probability, by year and species, that SSB is below a proportion of unfished SSB.

        Each member (replicate run) is compared with a run that has the same draws and no fishing. A member is not
        counted if it failed, or if the species has no SSB even without fishing.

        Parameters
        ----------
        below : float, optional
            The threshold, as a proportion of unfished SSB. By default `risk_below`.
        """
        below = self.risk_below if below is None else below
        meaning = f"probability that SSB is below {below:g} of unfished SSB"
        probability = {"risk": Variable(("year", "species"), risk_array(self, below), "1", meaning)}
        return as_dataset({name: self.variables[name] for name in ("year", "species")} | probability, {})["risk"]

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"risk_below": self.risk_below}


@attrs.frozen
class _Unfished:
    """The variant that has an ensemble member's draws and no fishing."""

    draws: Mapping[str, Any]

    def __call__(self, scenario: Scenario) -> Scenario:
        member = with_values(scenario, self.draws)
        return attrs.evolve(member, scheduler=unfished(member.scheduler))


@python_arguments
def ensemble(
    scenario: OutlookLike,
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
    """Run a Monte Carlo ensemble, in which each member (replicate run) has different parameter draws and seed.

    A community's biomass, SSB and catch are stored for every saved year.

    Parameters
    ----------
    scenario : Scenario, Fit, str or path
        A scenario, the name of a shipped one, or the path of a scenario file. A `Fit`, or the folder that it was saved
        in, stands for its `forecast()` with its `draws`.
    draw : mapping, optional
        For each parameter's dotted path: a distribution, or a list with a value for each member. A distribution is one
        from `scipy.stats`, or the text "uniform(low, high)", "normal(mean, sd)", "lognormal(median, sd of the
        logarithm)" or "triangular(low, mode, high)". Parameters are drawn independently.
    members : int
        The number of replicate runs. Adding members leaves the earlier ones unchanged.
    seed : int
        The seed of the draws, from which each member's seed is also drawn.
    risk : float, optional
        A proportion of unfished SSB, such as 0.2. If it is given, each member is also run without fishing, so that
        `Ensemble.risk` can be used.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    checkpoint : path, optional
        A folder in which finished runs are stored. The same call resumes from it after an interruption.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.

    Returns
    -------
    Ensemble
        The outputs along the dimension `member`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> runs = fc.ensemble("pope-key", {"fishing.effort": "uniform(0.5, 1.5)"}, members=4, seed=1)
    >>> runs.dataset.sizes["member"], runs.dataset.catch.dims
    (4, ('member', 'year', 'species'))
    """
    outlook = Outlook.of(scenario)
    base = outlook.scenario
    POSITIVE_INTEGER.check("members", members)
    SEED.check("seed", seed)
    below = 0.2 if risk is None else risk
    POSITIVE.check("risk", below)
    limits.within("members", members, limits.RUNS, "Run fewer.")
    values_by_path = outlook.draws(members, seed, draw or ()) | drawn_values(base, draw, members, seed)
    if hasattr(base.solver, "seed") and "seed" not in values_by_path:
        values_by_path["seed"] = member_seeds(seed, members)
    if not values_by_path:
        raise InputError("Nothing would differ between the members. Give a parameter to draw, with its distribution.")
    variants = [{key: values[member] for key, values in values_by_path.items()} for member in range(members)]
    check_parameter_paths(base, variants[:20])
    labels = member_labels(values_by_path, members)
    if was_fitted(base.about.labels) and (
        keys := [key for key in values_by_path if not key.startswith(PROJECTION_PARAMETERS)]
    ):
        warn(
            f"The scenario was calibrated at one value of {shortened_list(keys, 3)}, and its members are not fitted "
            "again, so they no longer match the observations. To keep the match, calibrate at each value."
        )
    unfished_variants: list[Variant] = [_Unfished(variant) for variant in variants] if risk else []
    outcomes = run_variants(
        base,
        [*variants, *unfished_variants],
        _time_series,
        years="totals",
        stacked_runs=members,
        workers=workers,
        cluster=cluster,
        checkpoint=checkpoint,
        observe=observe,
    )
    report_failures(outcomes)
    if not isinstance(draw, JointDraws) and (draw or not outlook.sample):
        warn_of_ineffective(base, variants, outcomes, list(draw) if draw else None)  # a run's seed may well be idle
    variables = stacked(outcomes[:members], ("member",), (members,))
    if "ssb" in (unfished_outputs := stacked(outcomes[members:], ("member",), (len(unfished_variants),))):
        variables["unfished_ssb"] = unfished_outputs["ssb"]._replace(meaning="spawning stock biomass without fishing")
    return Ensemble(
        risk_below=below, variables=labels | variables, keys=("member",), inputs=plain_inputs(base), about=base.about
    )


def drawn_values(base: Scenario, draw: Mapping[str, Any] | None, members: int, seed: int) -> dict[str, list[Any]]:
    """Each drawn parameter's value for each member. Any table that a value names is read now."""
    values_by_path = {key: _draws(key, distribution, members, seed) for key, distribution in (draw or {}).items()}
    snapshots = origin_of(base).snapshots()
    return {key: [snapshots.of_value(key, v) for v in values] for key, values in values_by_path.items()}


def member_seeds(seed: int, members: int) -> list[int]:
    return list(seeded(seed, "members").integers(2**53, size=members).tolist())


def member_labels(values_by_path: Mapping[str, list[Any]], members: int) -> dict[str, Variable]:
    """The coordinate `member`, and each drawn parameter as `drawn_<path>`. A list has dimensions of its own."""
    labels = {"member": Variable(("member",), np.arange(members))}
    for name, values in zip(stored_names(values_by_path, "drawn_"), values_by_path.values(), strict=True):
        data = np.array([str(v) if isinstance(v, os.PathLike) else v for v in values])
        labels[name] = Variable(("member", *(f"{name}_{axis}" for axis in range(1, data.ndim))), data)
    return labels


def quantiles_of(values: Floats) -> Floats:
    """The `QUANTILES` over the first axis, ignoring NaN."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the last year has no catch
        return (np.nanquantile if np.isnan(values).any() else np.quantile)(values, QUANTILES, axis=0)


def risk_array(members: Sweep, below: float) -> Floats:
    """`[year, species]`: the proportion of members whose SSB is less than `below` times their unfished SSB."""
    POSITIVE.check("below", below)
    if "unfished_ssb" not in members.variables:
        raise InputError("A risk needs each member's SSB without fishing. Run the ensemble with risk=0.2.")
    ssb, unfished = members.array("ssb"), members.array("unfished_ssb")
    counted = ~np.isnan(ssb) & (unfished > 0)
    with np.errstate(invalid="ignore"):
        return (counted & (ssb < below * unfished)).sum(axis=0) / counted.sum(axis=0)


def _time_series(result: Result) -> dict[str, Variable]:
    """The outputs stored for one member: biomass, SSB and catch by year and species, and any discards and profit."""
    if "numbers" not in result:
        return final_state(result)
    if getattr(result.solver, "save_every", 1) == ONLY_TOTALS:
        result = every_year(result)
    names = ["year", "species", *QUANTITIES, *(name for name in fleet_outputs(result) if "fleet_" not in name)]
    outputs = {name: result.variables[name] for name in names + ["fleet"] * ("profit" in names)}
    if (stable := result.findings.get("steady_state", {}).get("stable")) is not None:
        outputs["steady_state_stable"] = Variable((), np.array(float(stable)), meaning="the steady state is stable")
    # Copy the arrays, as a view would keep the whole run in memory.
    return {name: variable._replace(data=variable.data.copy()) for name, variable in outputs.items()}


def _draws(key: str, distribution: Any, members: int, seed: int) -> list[Any]:
    """Return one parameter's value for each member. Each parameter has a separate random stream."""
    random = seeded(seed, f"draw: {key}")
    with located(key):
        if isinstance(distribution, str):
            return _sample_distribution(distribution, random, members).tolist()
        values = distribution.rvs(size=members, random_state=random) if hasattr(distribution, "rvs") else distribution
        if np.shape(values)[:1] != (members,):
            raise InputError(f'give a distribution such as "normal(1, 0.1)", or a list of {members} values.')
        return list(np.asarray(values).tolist())


def _sample_distribution(text: str, random: np.random.Generator, members: int) -> Floats:
    """Samples from a distribution that is written as text, such as "normal(1, 0.1)"."""
    name, _, arguments = text.strip().rstrip(")").partition("(")
    if (name := name.strip().lower()) not in DISTRIBUTIONS:
        raise unknown("distribution", name, DISTRIBUTIONS)
    usage = f"{name}({', '.join(DISTRIBUTIONS[name])})"
    try:
        values = [float(part) for part in re.split(r"\s*,\s*", arguments)]
        for value, argument in zip(values, DISTRIBUTIONS[name], strict=True):
            (POSITIVE if name == "lognormal" and argument == "median" else FINITE).check(argument, value)
        if name == "lognormal":
            return values[0] * random.lognormal(0.0, values[1], members)
        return np.asarray(getattr(random, name)(*values, size=members))
    except ValueError as error:
        raise InputError(f"{text!r} cannot be drawn from ({error}). Write {usage}.") from None
