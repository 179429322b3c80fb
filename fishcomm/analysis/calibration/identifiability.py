"""What the slopes of the residuals say of how well each fitted parameter is known."""

import attrs
import numpy as np

from fishcomm.support.arrays import Flags, Floats

FLAT = 1e-7  # change in the residuals across a parameter's whole range
SINGULAR = 1e-4  # of slopes scaled to length 1; finite differences cannot tell less from none
INVOLVED = 1e-2


@attrs.frozen
class ParameterUncertainty:
    """For residuals of variance 1. What cannot be identified has no standard error or correlations.

    Attributes:
        flat: the residuals do not depend on the parameter.
        confounded: `[parameter, parameter]`, whether a change in one can be undone with the help of the other.
    """

    standard_error: Floats
    correlation: Floats
    flat: Flags
    confounded: Flags
    rank: int


def parameter_uncertainty(slopes: Floats) -> ParameterUncertainty:
    """`slopes` is `[residual, parameter]`, with each parameter's range as its unit."""
    lengths = np.linalg.norm(slopes, axis=0)
    flat, count = lengths < FLAT, len(lengths)
    lengths = np.where(flat, np.inf, lengths)
    square = np.vstack([slopes / lengths, np.zeros((count, count))])  # also for fewer residuals than parameters
    _, sizes, directions = np.linalg.svd(square, full_matrices=False)
    seen = sizes > SINGULAR
    unseen = directions[~seen].T @ directions[~seen]
    lost = np.diag(unseen) > INVOLVED**2
    covariance = (directions[seen].T / sizes[seen] ** 2) @ directions[seen]
    errors = np.where(lost, np.nan, np.sqrt(np.diag(covariance)))
    confounded = (np.abs(unseen) > INVOLVED**2) & np.outer(lost, lost) & ~np.eye(count, dtype=bool)
    return ParameterUncertainty(
        errors / lengths, covariance / np.outer(errors, errors), flat, confounded, int(seen.sum())
    )
