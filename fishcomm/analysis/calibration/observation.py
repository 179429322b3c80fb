"""One number that a scenario is calibrated to."""

import attrs

from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, INTEGER, NON_NEGATIVE, POSITIVE
from fishcomm.support.fields import quantity as number

STOCKS = ("abundance", "biomass", "ssb")
WEIGHTS = ("biomass", "ssb", "catch", "eaten", "consumption")


@attrs.frozen
class Observation:
    """One observed number, in the unit of the result's variable: g for biomass, SSB and catch.

    With no species it is of the whole community, and with no year of the final or steady state.
    Its error is normal if `sd` is given, and lognormal if `cv` is.
    With a `cutoff`, a biomass, SSB or abundance counts only the fish of at least that weight.
    """

    quantity: str
    value: float = number("", FINITE)
    species: str | None = None
    year: int | None = number("", INTEGER, default=None)
    sd: float | None = number("", POSITIVE, default=None)
    cv: float | None = number("", POSITIVE, default=None)
    cutoff: float | None = number("g", NON_NEGATIVE, default=None)

    def __attrs_post_init__(self) -> None:
        if self.sd is not None and self.cv is not None:
            raise InputError(f"{self} has both an sd and a cv. Give one.")
        if self.cutoff and self.quantity not in STOCKS:
            raise InputError(f"{self} has a cutoff, which only {', '.join(STOCKS)} can have. Leave it out.")
        if self.sd is None and self.value == 0:
            raise InputError(f"{self} is 0, which has no relative error. Give it an sd.")

    def __str__(self) -> str:
        return self.series + ("" if self.year is None else f" in {self.year}")

    @property
    def series(self) -> str:
        return self.quantity if self.species is None else f"{self.quantity}[{self.species}]"


def is_weight(quantity: str) -> bool:
    return quantity.removeprefix("total_") in WEIGHTS
