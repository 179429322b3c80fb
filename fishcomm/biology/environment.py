"""The seasons and habitats that a foraging fish chooses among."""

from typing import Any

import attrs
import numpy as np

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, PROPORTION, Range, quantity

MOST_HABITATS = 127  # so that a habitat and the decision to spawn fit into one byte
Values = tuple[tuple[float, ...], ...]


def _table(value: Any) -> Values:
    """A number, a value for each season, or a row for each season with a column for each habitat."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Environment: {value!r} is not a table of numbers. Give rows of equal length.") from None
    if array.ndim > 2 or not array.size:
        raise InputError(f"Environment: a table has the shape {array.shape}. Give [season] or [season, habitat].")
    return tuple(map(tuple, array.reshape(len(array) if array.ndim else 1, -1).tolist()))


@attrs.frozen(kw_only=True)
class Environment:
    """One year, which repeats. Each field is a number, a value for each season, or a `[season, habitat]` table.

    A table with one row holds in every season. Where habitats are equally good, a fish takes the first.

    Attributes:
        light: relative to that for which the fish's visual range is given.
        prey: per m³.
        temperature: °C.
        daylength: the share of the day that is light.
        larval_survival: the relative value of an egg that is spawned in the season.
        first_day: the day of the year on which the first season, and the fish's life, begins.
        step_days: the length of a season; by default they share 365 days.
    """

    light: Values = attrs.field(converter=_table)
    prey: Values = attrs.field(converter=_table)
    temperature: Values = attrs.field(converter=_table)
    daylength: Values = attrs.field(default=0.5, converter=_table)
    larval_survival: Values = attrs.field(default=1.0, converter=_table)
    first_day: float = quantity("day of the year", FINITE, default=0.0)
    step_days: float | None = quantity("d", POSITIVE, default=None)

    def __attrs_post_init__(self) -> None:
        for name, allowed in RANGES.items():
            values = self.array(name)
            if values.shape[0] not in (1, self.seasons) or values.shape[1] not in (1, self.habitats):
                raise InputError(
                    f"Environment: {name} has {values.shape[0]} seasons and {values.shape[1]} habitats, and others "
                    f"have {self.seasons} and {self.habitats}. Give each either that many, or one."
                )
            for place in (values.argmin(), values.argmax()):
                season, habitat = divmod(int(place), values.shape[1])
                what = f"Environment: {name} in season {season + 1}, habitat {habitat + 1}"
                allowed.check(what, float(values[season, habitat]))
        if self.habitats > MOST_HABITATS:
            raise InputError(f"Environment: there are {self.habitats} habitats. Give at most {MOST_HABITATS}.")

    @property
    def seasons(self) -> int:
        return max(len(getattr(self, name)) for name in RANGES)

    @property
    def habitats(self) -> int:
        return max(len(getattr(self, name)[0]) for name in RANGES)

    @property
    def days_per_step(self) -> float:
        return self.step_days or 365 / self.seasons

    def day_of_year(self, steps: int) -> Floats:
        """At the middle of each step."""
        return (self.first_day + self.days_per_step * (np.arange(steps) % self.seasons + 0.5)) % 365

    def array(self, name: str) -> Floats:
        return np.array(getattr(self, name))


RANGES: dict[str, Range] = {
    "light": NON_NEGATIVE,
    "prey": NON_NEGATIVE,
    "temperature": Range("a temperature from -5 to 50 °C", low=-5, high=50, low_allowed=True, high_allowed=True),
    "daylength": PROPORTION,
    "larval_survival": NON_NEGATIVE,
}
