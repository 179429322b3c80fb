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
    """A lognormal prior for natural mortality M, from `pooled_prior`.

    Attributes
    ----------
    m : float or ndarray
        The median of M, in 1/yr.
    sd_log : float
        The standard deviation of ln M.
    weights : Mapping[str, float]
        The weight of each method that was used. They sum to 1.
    assumed : tuple[str, ...]
        The methods with no published standard deviation, for which 0.85 was assumed.

    Examples
    --------
    >>> import fishcomm as fc
    >>> prior = fc.mortality.pooled_prior(fc.mortality.compare(tmax=20, k=0.15))
    >>> {method: round(weight, 2) for method, weight in prior.weights.items()}
    {'hamel_cope_tmax': 0.88, 'hamel_cope_k': 0.12}
    """

    weights: Mapping[str, float]
    assumed: tuple[str, ...]


def pooled_prior(estimates: Mapping[str, Estimate]) -> Prior:
    r"""Combine estimates of M into one lognormal prior, by inverse-variance weighting of ln M.

    $$
    \ln M = \frac{\sum_i s_i^{-2} \ln M_i}{\sum_i s_i^{-2}}, \qquad s^{-2} = \sum_i s_i^{-2}
    $$

    Estimators of one family are not independent, so only one of each is used: the first in `ESTIMATORS`. An M at
    one size or age is used only if there is no estimate for the whole stock. Where no $s_i$ is published, 0.85 is
    assumed.

    Parameters
    ----------
    estimates : Mapping[str, Estimate]
        By the method's name, as `compare` returns them.

    References
    ----------
    Hamel and Cope (2022), whose standard deviation for M from K is the assumed one.

    Examples
    --------
    >>> import fishcomm as fc
    >>> prior = fc.mortality.pooled_prior(fc.mortality.compare(tmax=20, k=0.15))
    >>> round(prior.m, 2), round(prior.sd_log, 2)
    (0.27, 0.29)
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
