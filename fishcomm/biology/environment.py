"""The seasons and habitats that a foraging fish chooses among."""

from typing import Any

import attrs
import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, PROPORTION, Range, quantity

MAX_HABITATS = 127  # so that a habitat and the decision to spawn fit into one byte
Values = tuple[tuple[float, ...], ...]  # a table indexed by [season][habitat]


def _as_season_habitat_table(value: Any) -> Values:
    """Convert a number, a value for each season, or a `[season, habitat]` table to a tuple of rows."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Environment: {value!r} is not a table of numbers. Give rows of equal length.") from None
    if array.ndim > 2 or not array.size:
        raise InputError(f"Environment: a table has the shape {array.shape}. Give [season] or [season, habitat].")
    return tuple(map(tuple, array.reshape(len(array) if array.ndim else 1, -1).tolist()))


@attrs.frozen(kw_only=True)
class Environment:
    """The annual cycle of conditions in the habitats among which a `Forager` chooses.

    Each of the first five parameters is a number, a value for each season, or a `[season, habitat]` table. A table
    with one row applies in every season. Where habitats are equally good, a fish takes the first.

    Parameters
    ----------
    light : array_like
        Light intensity, where 1 is the intensity at which `VisualRange.capacity` is defined.
    prey : array_like
        Prey density, per m³.
    temperature : array_like
        In °C.
    daylength : array_like
        The proportion of the day that is light.
    larval_survival : array_like
        The relative value of an egg that is spawned in the season.
    first_day : float
        The day of the year on which the first season, and the fish's life, begins.
    step_days : float, optional
        The duration of a season, which is one time step, in days. By default, 365 over the number of seasons.

    References
    ----------
    Rosland (1997), Sarsia 82: 113-128.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fjord = fc.Environment(light=[[1.0, 0.01]], prey=[50, 400, 200, 80], temperature=8)
    >>> fjord.seasons, fjord.habitats, fjord.days_per_step
    (4, 2, 91.25)
    """

    light: Values = attrs.field(converter=_as_season_habitat_table)
    prey: Values = attrs.field(converter=_as_season_habitat_table)
    temperature: Values = attrs.field(converter=_as_season_habitat_table)
    daylength: Values = attrs.field(default=0.5, converter=_as_season_habitat_table)
    larval_survival: Values = attrs.field(default=1.0, converter=_as_season_habitat_table)
    first_day: float = quantity("day of the year", FINITE, default=0.0)
    step_days: float | None = quantity("d", POSITIVE, default=None)

    def __attrs_post_init__(self) -> None:
        for name, valid_range in CONDITION_RANGES.items():
            values = self.array(name)
            if values.shape[0] not in (1, self.seasons) or values.shape[1] not in (1, self.habitats):
                raise InputError(
                    f"Environment: {name} has {values.shape[0]} seasons and {values.shape[1]} habitats, and others "
                    f"have {self.seasons} and {self.habitats}. Give each either that many, or one."
                )
            for flat_index in (values.argmin(), values.argmax()):
                season, habitat = divmod(int(flat_index), values.shape[1])
                cell_label = f"Environment: {name} in season {season + 1}, habitat {habitat + 1}"
                valid_range.check(cell_label, float(values[season, habitat]))
        if self.habitats > MAX_HABITATS:
            raise InputError(f"Environment: there are {self.habitats} habitats. Give at most {MAX_HABITATS}.")

    @property
    def seasons(self) -> int:
        """The number of seasons in a year."""
        return max(len(getattr(self, name)) for name in CONDITION_RANGES)

    @property
    def habitats(self) -> int:
        """The number of habitats."""
        return max(len(getattr(self, name)[0]) for name in CONDITION_RANGES)

    @property
    def days_per_step(self) -> float:
        """The duration of a season, in days."""
        return self.step_days or 365 / self.seasons

    def day_of_year(self, steps: int) -> Floats:
        """Return the day of the year at the middle of each time step.

        Parameters
        ----------
        steps : int
            The number of time steps, counted from the first season.
        """
        return (self.first_day + self.days_per_step * (np.arange(steps) % self.seasons + 0.5)) % 365

    def array(self, name: str) -> Floats:
        """Return one condition as a `[season, habitat]` array. An axis along which it is constant may have length 1.

        Parameters
        ----------
        name : str
            "light", "prey", "temperature", "daylength" or "larval_survival".
        """
        return np.array(getattr(self, name))


# The valid range of each environmental condition.
CONDITION_RANGES: dict[str, Range] = {
    "light": NON_NEGATIVE,
    "prey": NON_NEGATIVE,
    "temperature": Range("a temperature from -5 to 50 °C", low=-5, high=50, low_allowed=True, high_allowed=True),
    "daylength": PROPORTION,
    "larval_survival": NON_NEGATIVE,
}
