"""Survival and growth from the egg to settlement."""

import attrs

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import BELOW_ONE, POSITIVE, POSITIVE_PROPORTION, quantity


@attrs.frozen(kw_only=True)
class EarlyLife:
    r"""Survival of eggs and yolk-sac larvae, and larval growth from first feeding to settlement.

    A larva's length $L$, in cm, grows with time $t$, in years, as

    $$
    \frac{dL}{dt} = a L^b
    $$

    The defaults are the North Sea values of Gislason et al. (2008).

    Parameters
    ----------
    egg_survival, yolk_sac_survival : float
        The proportions that survive the egg stage and the yolk-sac stage.
    first_length : float
        The length at first feeding, in cm.
    settling_length : float
        The length at settlement, in cm, from which a fish has the growth curve and habitat of its species.
    a : float
        The growth coefficient, in cm^(1-b)/yr. The default is the paper's 0.064 (Table A1), converted from mm and days.
    b : float
        The growth exponent, dimensionless and below 1.

    References
    ----------
    Gislason, Pope, Rice and Daan (2008), ICES J. Mar. Sci. 65: 514-530, Eqs 1 to 4.

    Examples
    --------
    >>> import fishcomm as fc
    >>> round(fc.EarlyLife().age_at(4.0) * 365)  # days from first feeding to settlement
    114
    """

    egg_survival: float = quantity("", POSITIVE_PROPORTION, default=0.435)
    yolk_sac_survival: float = quantity("", POSITIVE_PROPORTION, default=0.074)
    first_length: float = quantity("cm", POSITIVE, default=0.5)
    settling_length: float = quantity("cm", POSITIVE, default=4.0)
    a: float = quantity("cm^(1-b)/yr", POSITIVE, default=0.064 * 365 / 10**0.46)
    b: float = quantity("", BELOW_ONE, default=0.54)

    def __attrs_post_init__(self) -> None:
        if self.settling_length <= self.first_length:
            raise InputError(
                f"EarlyLife: settling_length is {self.settling_length:g} cm, not above first_length "
                f"({self.first_length:g} cm). Raise it, or check that both are in cm."
            )

    def age_at(self, length: Floats) -> Floats:
        """Return the time in years from first feeding to each length.

        Parameters
        ----------
        length : ndarray
            In cm.
        """
        power = 1 - self.b
        return (length**power - float(self.first_length**power)) / (self.a * power)
