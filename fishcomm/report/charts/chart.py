"""A chart as data: series of values and the words that go with them."""

from collections.abc import Sequence
from typing import Any, Literal

import attrs

Kind = Literal["line", "points", "rings", "bars", "area", "heat", "level", "links"]


@attrs.frozen(eq=False)
class Series:
    """Values that are drawn alike. `x` and `y` each hold numbers or names, and NaN leaves a gap.

    The kinds are:

    - "line", with a band from `low` to `high` if they are given;
    - "points", such as observations, with whiskers from `low` to `high`, and larger where `value` is;
    - "rings", which are hollow points, so that a point within one shows;
    - "bars", which stack within a panel, and lie level if `y` holds names;
    - "area", which stack within a panel, on the same `x`;
    - "heat", a cell at each pair of `x` and `y`, darker where `value` is larger;
    - "level", a line right across the panel at each `y` if `x` is empty, or at each `x` if `y` is;
    - "links", a line from each even-numbered point to the next, wider where `value` is larger.

    Series of one `name` share an entry in the legend, and those of one `panel` share axes. Without a `colour`, a
    name takes the next of the standard colours and dashes. `labels` name each point, on hover and in the download.
    """

    name: str
    x: Any
    y: Any
    kind: Kind = attrs.field(default="line", kw_only=True)
    panel: str = attrs.field(default="", kw_only=True)
    low: Any = attrs.field(default=None, kw_only=True)
    high: Any = attrs.field(default=None, kw_only=True)
    value: Any = attrs.field(default=None, kw_only=True)
    labels: Sequence[str] | None = attrs.field(default=None, kw_only=True)
    colour: str = attrs.field(default="", kw_only=True)
    dash: int = attrs.field(default=0, kw_only=True)  # 0 is solid, and 1 to 4 are as in `style.DASHES`


@attrs.frozen(kw_only=True, eq=False)
class Chart:
    """Series on one pair of axes, or on small multiples if they name several panels.

    The reader can choose one of the panels, or else one of the series, from a list headed `choice`. Each panel has
    its own scales. `value_label` says what the series' `value` is.
    """

    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    value_label: str = ""
    log_x: bool = False
    log_y: bool = False
    headroom: float | None = None  # a linear y axis ends at this many times the highest y, however high a band is
    from_zero: bool = True  # whether a linear axis of amounts includes 0
    choice: str = "Species"
    choose_rows: bool = False  # whether the choice is among the names on the y axis
    note: str = ""  # follows the caption

    @property
    def is_wide(self) -> bool:
        """Whether the chart needs the whole width of a page, for its panels or for the names along it."""
        across = {name for series in self.series for name in series.x if isinstance(name, str)}
        return len({series.panel for series in self.series}) > 2 or len(across) > 20
