"""Sensitivity over the whole range of several keys at once: Morris's effects and Sobol's indices, through SALib."""

import importlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fishcomm.analysis.bounds import Bounds, checked_bounds
from fishcomm.analysis.runs.outcomes import stacked
from fishcomm.analysis.runs.running import run_variants
from fishcomm.analysis.sensitivity import Sensitivity, by_output, first_run
from fishcomm.engine.labelled import Variable
from fishcomm.scenario.scenario import ScenarioLike, as_scenario
from fishcomm.support import limits
from fishcomm.support.errors import InputError, unknown, warn
from fishcomm.support.fields import SEED, TWO_OR_MORE

SAMPLES = {"morris": 20, "sobol": 256}
INDICES = {  # our name: SALib's, and the meaning
    "morris": {
        "mu_star": ("mu_star", "mean absolute effect across the key's range"),
        "mu_star_margin": ("mu_star_conf", "half the 95% interval of mu_star"),
        "mu": ("mu", "mean effect across the key's range"),
        "sigma": ("sigma", "standard deviation of the effects"),
    },
    "sobol": {
        "total": ("ST", "share of the variance, with interactions"),
        "total_margin": ("ST_conf", "half the 95% interval of total"),
        "first_order": ("S1", "share of the variance from the key alone"),
        "first_order_margin": ("S1_conf", "half the 95% interval of first_order"),
    },
}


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
    """Indices by `key` and `output`, for keys that are independent and uniform within their `bounds`.

    `"morris"` gives `mu_star`, `mu` and `sigma`, and `"sobol"` gives `first_order` and `total`.
    """
    base = as_scenario(scenario)
    ranges, notes = checked_bounds(base, bounds)
    runs, samples = runs_needed(method, len(ranges), samples), samples or SAMPLES[method]
    SEED.check("seed", seed)
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": [list(ends) for ends in ranges.values()]}
    options = {"calc_second_order": False} if method == "sobol" else {}
    points = _salib("sample", method).sample(problem, samples, seed=seed, **options)
    variants = [dict(zip(ranges, point.tolist(), strict=True)) for point in points]
    _, chosen, keep = first_run(base, variants[0], outputs)

    outcomes = run_variants(base, variants, keep, workers=workers, cluster=cluster, observe=observe)

    if failed := [(variant, each.reason) for variant, each in zip(variants, outcomes, strict=True) if each.error]:
        raise InputError(
            f"{len(failed)} of {runs} runs failed, and the indices need them all. Narrow the bounds. "
            f"The first was at {failed[0][0]}: {failed[0][1]}"
        )
    values, labels = by_output(stacked(outcomes, ("run",), (runs,)), chosen)
    found = {name: np.full((len(ranges), values.shape[1]), np.nan) for name in INDICES[method]}
    analyse, finite = _salib("analyze", method).analyze, np.isfinite(values).all(axis=0)
    for column in np.flatnonzero(finite):
        each = values[:, column]
        if method == "sobol" and np.ptp(each) <= 1e-12 * np.abs(each).max():
            continue  # no variance to share out
        given = (each,) if method == "sobol" else (points, each)
        indices = analyse(problem, *given, seed=seed + 1, **options)  # SALib takes a seed of 0 for none
        for name, (theirs, _) in INDICES[method].items():
            found[name][:, column] = indices[theirs]
    if (partly := ~finite & np.isfinite(values).any(axis=0)).any():
        notes.append(f"Some runs give no {', '.join(labels['output'].data[partly])}, whose indices are left empty.")
    warn(*notes)

    labels |= {"key": Variable(("key",), np.array(list(ranges)))}
    labels |= {end: Variable(("key",), np.array(problem["bounds"])[:, i]) for i, end in enumerate(("low", "high"))}
    data = {name: Variable(("key", "output"), found[name], meaning=said) for name, (_, said) in INDICES[method].items()}
    sampling = {"runs": runs, "seed": seed}
    return Sensitivity(
        variables=labels | data, about=base.about, method=method, labels=tuple(labels), sampling=sampling
    )


def runs_needed(method: str, keys: int, samples: int | None) -> int:
    if method not in SAMPLES:
        raise unknown("method", method, SAMPLES)
    samples = SAMPLES[method] if samples is None else samples
    TWO_OR_MORE.check("samples", samples)
    if method == "sobol" and samples & (samples - 1):
        raise InputError(f"samples is {samples}. Sobol's sequence needs a power of 2, such as 256.")
    runs = samples * (keys + 1 + (method == "sobol"))
    limits.within("runs", runs, limits.MEMBERS, "Lower samples.")
    return runs


def _salib(part: str, method: str) -> Any:
    try:
        return importlib.import_module(f"SALib.{part}.{method}")
    except ImportError:
        raise InputError("Morris and Sobol need SALib. Install it with: pip install 'fishcomm[salib]'") from None
