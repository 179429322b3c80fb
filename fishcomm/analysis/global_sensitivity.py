"""Global sensitivity analysis through SALib: Morris's elementary effects and Sobol's variance-based indices."""

import importlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fishcomm.analysis.bounds import Bounds, checked_bounds
from fishcomm.analysis.runs.outcomes import stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.runs.varied import warn_of_ineffective
from fishcomm.analysis.sensitivity import Sensitivity, by_output, first_run
from fishcomm.engine.labelled import Variable
from fishcomm.scenario.scenario import ScenarioLike, as_scenario
from fishcomm.support import limits
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import SEED, TWO_OR_MORE
from fishcomm.support.scalars import python_arguments

DEFAULT_SAMPLES = {"morris": 20, "sobol": 256}
SALIB_INDICES = {  # for each method, {our name of an index: (SALib's name, its meaning)}
    "morris": {
        "mu_star": ("mu_star", "mean absolute effect across the parameter's range"),
        "mu_star_margin": ("mu_star_conf", "half the 95% interval of mu_star"),
        "mu": ("mu", "mean effect across the parameter's range"),
        "sigma": ("sigma", "standard deviation of the effects"),
    },
    "sobol": {
        "total": ("ST", "proportion of the variance, with interactions"),
        "total_margin": ("ST_conf", "half the 95% interval of total"),
        "first_order": ("S1", "proportion of the variance from the parameter alone"),
        "first_order_margin": ("S1_conf", "half the 95% interval of first_order"),
    },
}


@python_arguments
def global_sensitivity(
    scenario: ScenarioLike,
    bounds: Bounds,
    outputs: str | Iterable[str] | None = None,
    *,
    method: str = "morris",
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Any = None,
    observe: Callable[[], object] | None = None,
) -> Sensitivity:
    r"""Measure how outputs respond to several parameters that vary together over their whole ranges.

    The parameters are independent and uniform within their bounds. This needs SALib: `pip install 'fishcomm[salib]'`.
    For an output $Y$ and a parameter $X_i$, Sobol's first-order and total indices are

    $$
    S_i = \frac{V(E[Y \mid X_i])}{V(Y)}, \qquad T_i = 1 - \frac{V(E[Y \mid X_{-i}])}{V(Y)},
    $$

    where $V$ is the variance, $E$ is the expectation and $X_{-i}$ is all the other parameters. Both indices are NaN for
    an output that does not vary.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, the name of a shipped one, or the path of a scenario file.
    bounds : mapping of str to (float, float)
        For each parameter's dotted path, its lower and upper bound, in the parameter's own unit.
    outputs : str or iterable of str, optional
        The outputs to analyse, as for `sensitivity`.
    method : {"morris", "sobol"}
        "morris" gives the elementary effects' mean `mu`, mean absolute value `mu_star` and standard deviation `sigma`.
        "sobol" gives the indices `first_order` and `total`.
    samples : int, optional
        The number of Morris trajectories (20 by default) or Sobol base samples (a power of 2; 256 by default). With $k$
        parameters, each costs $k + 1$ runs for Morris and $k + 2$ for Sobol.
    seed : int
        The seed of the sampling and of the confidence intervals.
    workers : int, optional
        The number of worker processes on this machine. By default one for each core, if the job is long enough to gain
        from them.
    cluster : dask.distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, on which to run.
    observe : callable, optional
        Called with no arguments after each run, for instance to advance a progress bar.

    Returns
    -------
    Sensitivity
        The indices by `key` (the parameter) and `output`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> effects = fc.global_sensitivity("pope-key", {"fishing.effort": (0.5, 1.5)}, "total_ssb", samples=2)
    >>> effects.sampling["runs"], effects.dataset.mu.item() < 0  # fishing lowers SSB
    (4, True)
    """
    base = as_scenario(scenario)
    ranges, notes = checked_bounds(base, bounds)
    runs, samples = runs_needed(method, len(ranges), samples), samples or DEFAULT_SAMPLES[method]
    SEED.check("seed", seed)
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": [list(ends) for ends in ranges.values()]}
    options = {"calc_second_order": False} if method == "sobol" else {}
    points = _salib("sample", method).sample(problem, samples, seed=seed, **options)
    variants = [dict(zip(ranges, point.tolist(), strict=True)) for point in points]
    _, output_names, extract = first_run(base, variants[0], outputs)

    outcomes = run_variants(base, variants, extract, years="last", workers=workers, cluster=cluster, observe=observe)
    warn_of_ineffective(base, variants, outcomes)

    if failures := [(variant, each.reason) for variant, each in zip(variants, outcomes, strict=True) if each.error]:
        raise InputError(
            f"{len(failures)} of {runs} runs failed, and the indices need them all. The first, at {failures[0][0]}, "
            f"failed with {failures[0][1].rstrip('.')}. Correct that, or narrow the bounds to exclude such values."
        )
    values, labels = by_output(stacked(outcomes, ("run",), (runs,)), output_names)
    estimates = {name: np.full((len(ranges), values.shape[1]), np.nan) for name in SALIB_INDICES[method]}
    analyse, is_finite = _salib("analyze", method).analyze, np.isfinite(values).all(axis=0)
    for column in np.flatnonzero(is_finite):
        output = values[:, column]
        if method == "sobol" and np.ptp(output) <= 1e-12 * np.abs(output).max():
            continue  # there is no variance to partition
        arguments = (output,) if method == "sobol" else (points, output)
        indices = analyse(problem, *arguments, seed=seed + 1, **options)  # SALib treats a seed of 0 as no seed
        for name, (salib_name, _) in SALIB_INDICES[method].items():
            estimates[name][:, column] = indices[salib_name]
    if (is_incomplete := ~is_finite & np.isfinite(values).any(axis=0)).any():
        notes.append(
            f"Some runs give no {', '.join(labels['output'].data[is_incomplete])}, whose indices are therefore NaN."
        )
    warn(*notes)

    labels |= {"key": Variable(("key",), np.array(list(ranges)))}
    labels |= {end: Variable(("key",), np.array(problem["bounds"])[:, i]) for i, end in enumerate(("low", "high"))}
    data = {
        name: Variable(("key", "output"), estimates[name], meaning=text)
        for name, (_, text) in SALIB_INDICES[method].items()
    }
    sampling = {"runs": runs, "seed": seed}
    return Sensitivity(
        variables=labels | data, about=base.about, method=method, labels=tuple(labels), sampling=sampling
    )


def runs_needed(method: str, parameter_count: int, samples: int | None) -> int:
    """The number of runs that the method needs for this many parameters, checked against the limit."""
    if method not in DEFAULT_SAMPLES:
        raise unknown("method", method, DEFAULT_SAMPLES)
    samples = DEFAULT_SAMPLES[method] if samples is None else samples
    TWO_OR_MORE.check("samples", samples)
    if method == "sobol" and samples & (samples - 1):
        raise InputError(f"samples is {samples}. Sobol's sequence needs a power of 2, such as 256.")
    runs = samples * (parameter_count + 1 + (method == "sobol"))
    limits.within("runs", runs, limits.RUNS, "Lower samples.")
    return runs


def _salib(part: str, method: str) -> Any:
    try:
        return importlib.import_module(f"SALib.{part}.{method}")
    except ImportError:
        raise InputError("Morris and Sobol need SALib. Install it with: pip install 'fishcomm[salib]'") from None
