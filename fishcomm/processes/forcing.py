"""The times of a table that drives a model from outside, and the row that is in force in each time step."""

import math
from bisect import bisect_right
from itertools import pairwise

import attrs

from fishcomm.engine.state import State
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, choice, quantities

TIME_TOLERANCE = 1e-9  # years; a step that starts at a row's time, but for rounding, uses that row


@attrs.frozen(kw_only=True)
class Forcing:
    """The base of a process that follows a table by time. Without `times`, the table has one row for all time.

    A row holds from its time until the next row's, and the last until the end of its year.
    """

    times: tuple[float, ...] | None = quantities("yr", FINITE, default=None)
    outside: str = choice("refuse", "hold", "repeat", default="refuse")

    def _check_times(self) -> None:
        if self.times is not None and not isinstance(self.times, tuple):
            raise InputError(f"{type(self).__name__}: times is {self.times!r}. Give a list of years.")
        for earlier, later in pairwise(self.times or ()):
            if later <= earlier:
                raise InputError(
                    f"{type(self).__name__}: in times, {later:g} follows {earlier:g}. Give them in increasing order."
                )

    def _check_rows(self, subject: str, count: int) -> None:
        if count != len(self.times or (0,)):
            given = f"times has {len(self.times)}" if self.times else "no times are given"
            raise InputError(f"{type(self).__name__}: {subject} has {count} rows, and {given}. Give a time for each.")

    @property
    def reads(self) -> tuple[str, ...]:
        """The time if the table changes within a year, or else the year, or nothing if it has no times."""
        if self.times is None:
            return ()
        return ("time",) if any(time % 1 for time in self.times) else ("year",)

    @property
    def table_years(self) -> range:
        """The whole years that the table covers. Empty if it repeats or has no times."""
        if self.times is None or self.outside == "repeat":
            return range(0)
        return range(math.ceil(self.times[0]), math.floor(self.times[-1]) + 1)

    def _row(self, state: State, by: tuple[str, ...]) -> int:
        """The row that is in force as this time step starts. `by` is `reads`, which is slow for a long table."""
        if self.times is None:
            return 0
        now = state.time if "time" in by else state.year
        time, start, end = now + TIME_TOLERANCE, math.floor(self.times[0]), math.floor(self.times[-1]) + 1
        if self.outside == "repeat":
            return (bisect_right(self.times, start + (time - start) % (end - start)) - 1) % len(self.times)
        if self.outside == "refuse" and not self.times[0] <= time < end:
            raise InputError(
                f"{type(self).__name__}: the table runs from {self.times[0]:g} to the end of {end - 1}, and the model "
                f"is in year {now:g}. Keep the solver's first_year and years, or its year, within the table. Or set "
                "outside to 'hold' to use the nearest row, or to 'repeat' to cycle through the table."
            )
        return max(bisect_right(self.times, time) - 1, 0)
