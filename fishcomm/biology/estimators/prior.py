"""One lognormal prior for M from several estimates."""

from collections.abc import Mapping

import attrs
import numpy as np

from fishcomm.biology.estimators.catalogue import ESTIMATORS, find
from fishcomm.biology.estimators.estimator import BY_SIZE, Estimate
from fishcomm.support.errors import InputError

ASSUMED_SD_LOG = 0.85  # where none is published: that of M from k (Hamel and Cope 2022)


@attrs.frozen(kw_only=True)
class Prior(Estimate):
    """A lognormal with median `m`. `weights` has the methods used, and `assumed` those with an assumed spread."""

    weights: Mapping[str, float]
    assumed: tuple[str, ...]


def pooled_prior(estimates: Mapping[str, Estimate]) -> Prior:
    """One estimate from each family, weighted by the inverse of its variance in ln M.

    An M for one size or age is used only if there is no estimate for the stock as a whole.
    """
    if not estimates:
        raise InputError("There are no estimates to pool. Give those of compare(...).")
    chosen: dict[str, str] = {}
    for estimator in sorted(map(find, estimates), key=lambda each: list(ESTIMATORS).index(each.name)):
        chosen.setdefault(estimator.family, estimator.name)
    used = [name for family, name in chosen.items() if family != BY_SIZE] or [chosen[BY_SIZE]]
    precision = {name: (estimates[name].sd_log or ASSUMED_SD_LOG) ** -2 for name in used}
    total = sum(precision.values())
    weights = {name: value / total for name, value in precision.items()}
    median = np.exp(sum(weight * np.log(estimates[name].m) for name, weight in weights.items()))
    assumed = tuple(name for name in used if estimates[name].sd_log is None)
    return Prior(median if median.ndim else float(median), total**-0.5, weights=weights, assumed=assumed)
