"""One observed value, with its error, to which a scenario can be calibrated."""

import attrs

from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, INTEGER, NON_NEGATIVE, POSITIVE
from fishcomm.support.fields import quantity as number

STOCK_SIZES = ("abundance", "biomass", "ssb")  # the quantities to which a weight cutoff can apply
QUANTITIES_IN_GRAMS = ("biomass", "ssb", "catch", "eaten", "consumption", "landings", "discards", "dead_discards")


@attrs.frozen
class Observation:
    r"""One observed value for `calibrate`.

    With an observed value $y$ and a prediction $\hat y$, the residual is

    $$
    \frac{y - \hat y}{\mathrm{sd}} \qquad \text{or} \qquad \frac{\ln(y / \hat y)}{\sqrt{\ln(1 + \mathrm{cv}^2)}}.
    $$

    With neither `sd` nor `cv`, it is $\ln(y / \hat y)$.

    Parameters
    ----------
    quantity : str
        The name of a result's variable or indicator, such as "ssb", or of one of the `measures` of `calibrate`.
    value : float
        The observed value, in the unit of that variable: g for biomass, SSB and catch.
    species : str, optional
        The species observed. By default the whole community.
    year : int, optional
        The year observed. By default the final state or the steady state.
    sd : float, optional
        The standard deviation of a normal error, in the unit of `value`.
    cv : float, optional
        The coefficient of variation of a lognormal error. Give `sd` or `cv`, not both.
    cutoff : float, optional
        For biomass, SSB or abundance: count only fish of at least this weight, in g.

    Examples
    --------
    >>> import fishcomm as fc
    >>> print(fc.Observation("ssb", 6e10, species="cod", year=2005, cv=0.2))
    ssb[cod] in 2005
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
        if self.cutoff and self.quantity not in STOCK_SIZES:
            raise InputError(f"{self} has a cutoff, which only {', '.join(STOCK_SIZES)} can have. Leave it out.")
        if self.sd is None and self.value == 0:
            raise InputError(f"{self} is 0, which has no relative error. Give it an sd.")

    def __str__(self) -> str:
        return self.series + ("" if self.year is None else f" in {self.year}")

    @property
    def series(self) -> str:
        return self.quantity if self.species is None else f"{self.quantity}[{self.species}]"


def is_weight(quantity: str) -> bool:
    """Whether the quantity is measured in g."""
    return quantity.removeprefix("total_") in QUANTITIES_IN_GRAMS
