"""A chart as the JSON that `charts.js` hands to BokehJS, and the scripts that a page needs to draw it.

Bokeh's Python models take tens of milliseconds a figure to build, so a report builds none. The browser makes a
panel's figure when it comes into view.
"""

import json
import math
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from fishcomm.io.csv_out import safe_cell
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.support.errors import InputError

DIGITS = 6  # significant figures, on hover and in a download
BUNDLES = ("bokeh.min.js", "bokeh-api.min.js")


def as_json(chart: Chart) -> str:
    """The chart as JSON. Each text is stored once, with its form in a CSV file, and is referred to by its index."""
    if not chart.series:
        raise InputError("There is nothing to show.")
    texts: dict[str, int] = {}
    unstyled = list(dict.fromkeys(series.name for series in chart.series if not series.colour))
    encoded = [_encoded(series, texts, unstyled) for series in chart.series]
    headings = ["Panel", "Series", "Label", chart.x_label or "x", chart.y_label or "y", "Low", "High"]
    plain = {
        "series": encoded,
        "texts": list(texts),
        "cells": [safe_cell(text) for text in texts],
        "headings": [safe_cell(heading) for heading in (*headings, chart.value_label or "Value")],
        "label": {"x": chart.x_label, "y": chart.y_label, "value": chart.value_label},
        "headroom": chart.headroom,
        "log": {"x": chart.log_x, "y": chart.log_y},
        "named": {axis: _holds_names(chart, axis) for axis in "xy"},
        "fromZero": chart.from_zero,
        "choice": chart.choice,
        "chooseRows": chart.choose_rows,
    }
    return json.dumps(plain, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _holds_names(chart: Chart, axis: str) -> bool:
    columns = [np.asarray(getattr(series, axis)) for series in chart.series]
    found = {column.dtype.kind in "UO" for column in columns if column.size}
    if len(found) > 1:
        raise ValueError(f"the {axis} axis has both names and numbers")
    return True in found


def _encoded(series: Series, texts: dict[str, int], unstyled: list[str]) -> dict[str, Any]:
    def index(text: object) -> int:
        return texts.setdefault(str(text), len(texts))

    def column(values: Any) -> list[Any]:
        array = np.asarray(values)
        if array.dtype.kind in "UO":
            return [index(text) for text in array.tolist()]
        return [_rounded(number) for number in array.astype(float).tolist()]

    fields = ("x", "y", "low", "high", "value", "labels")
    columns = {name: column(values) for name in fields if (values := getattr(series, name)) is not None}
    lengths = {name: len(values) for name, values in columns.items()}
    if series.kind != "level" and len(set(lengths.values())) > 1:
        raise ValueError(f"the columns of {series.name!r} differ in length: {lengths}")
    turn = 0 if series.colour else unstyled.index(series.name)
    return columns | {
        "name": index(series.name),
        "panel": index(series.panel),
        "kind": series.kind,
        "colour": to_hex(series.colour or style.colour_of(turn)),
        "dash": (series.dash or turn // len(style.COLOURS)) % len(style.DASHES),
    }


def _rounded(number: float) -> float | None:
    if not math.isfinite(number):
        return None
    rounded = float(f"{number:.{DIGITS}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


@cache
def scripts() -> tuple[str, ...]:
    """The text of BokehJS and of `charts.js`. Bokeh is found and not imported, which would take half a second."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise InputError("The charts of a report need Bokeh. Install it with `pip install bokeh`.")
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    paths = [*(folder / name for name in BUNDLES), files("fishcomm.report") / "templates" / "charts.js"]
    return tuple(path.read_text("utf-8") for path in paths)
