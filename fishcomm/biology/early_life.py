"""From the egg to the end of the larval stage."""

import attrs

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import BELOW_ONE, POSITIVE, POSITIVE_PROPORTION, quantity


@attrs.frozen(kw_only=True)
class EarlyLife:
    """Eqs 1 to 4 of Gislason et al. 2008, by default with its North Sea values. Ages count from first feeding.

    Attributes:
        first_length: at which larvae begin to feed, and to grow by `dL/dt = a * L**b`.
        settling_length: at which they take up their species' own growth and habitat.
        a: Table A1's 0.064 is in mm and days, and is converted here.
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
        power = 1 - self.b
        return (length**power - float(self.first_length**power)) / (self.a * power)
