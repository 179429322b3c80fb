"""Standard errors, correlations and identifiability of fitted parameters, from the Jacobian of the residuals."""

import attrs
import numpy as np

from fishcomm.support.arrays import Flags, Floats

MIN_COLUMN_NORM = 1e-7  # a parameter has no effect if the residuals change by less across its whole range
MIN_SINGULAR_VALUE = 1e-4  # with columns of norm 1; finite differences cannot tell a smaller one from 0
NULL_SPACE_TOLERANCE = 1e-2  # a parameter with a larger component in the null space is unidentifiable


@attrs.frozen
class ParameterUncertainty:
    """The standard errors and correlations of the estimates, assuming that the residuals have variance 1.

    Both are NaN for an unidentifiable parameter.

    Attributes
    ----------
    flat : array of bool
        Whether the residuals are independent of each parameter.
    confounded : array of bool
        `[parameter, parameter]`: whether the data determine only a combination that includes both parameters.
    rank : int
        The numerical rank of the Jacobian.
    """

    standard_error: Floats
    correlation: Floats
    flat: Flags
    confounded: Flags
    rank: int


def parameter_uncertainty(jacobian: Floats) -> ParameterUncertainty:
    """The uncertainty from a singular value decomposition of `jacobian[residual, parameter]`.

    Each parameter is in units of the range between its bounds.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    flat, count = norms < MIN_COLUMN_NORM, len(norms)
    norms = np.where(flat, np.inf, norms)
    padded = np.vstack([jacobian / norms, np.zeros((count, count))])  # also for fewer residuals than parameters
    _, singular_values, directions = np.linalg.svd(padded, full_matrices=False)
    is_nonzero = singular_values > MIN_SINGULAR_VALUE
    null_projector = directions[~is_nonzero].T @ directions[~is_nonzero]
    unidentifiable = np.diag(null_projector) > NULL_SPACE_TOLERANCE**2
    covariance = (directions[is_nonzero].T / singular_values[is_nonzero] ** 2) @ directions[is_nonzero]
    errors = np.where(unidentifiable, np.nan, np.sqrt(np.diag(covariance)))
    confounded = (
        (np.abs(null_projector) > NULL_SPACE_TOLERANCE**2)
        & np.outer(unidentifiable, unidentifiable)
        & ~np.eye(count, dtype=bool)
    )
    return ParameterUncertainty(
        errors / norms, covariance / np.outer(errors, errors), flat, confounded, int(is_nonzero.sum())
    )
