"""Charts of a sweep's variables against its parameters."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from fishcomm.analysis.sweep import Sweep
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import label_of
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.sweep import dimension_label, select
from fishcomm.report.tables.text import format_value

MAX_LINES = 8


def outputs(sweep: Sweep, variables: Sequence[str], at: Mapping[str, Any]) -> Chart:
    """A panel for each variable that has one number for each run. `at` fixes all but one or two parameters."""
    panels = {label_of(sweep.variables[name], sweep) or name: select(sweep, name, at) for name in variables}
    return _chart(sweep, panels, "", "Output")


def by_species(sweep: Sweep, variable: str, at: Mapping[str, Any]) -> Chart:
    data, palette = select(sweep, variable, at), Palette.of(sweep)
    panels = {palette.label(name): data.isel(species=i) for i, name in enumerate(data["species"].values.tolist())}
    return _chart(sweep, panels, label_of(sweep.variables[variable], sweep), "Species")


def by_size(sweep: Sweep, variable: str, at: Mapping[str, Any], *, log: bool) -> Chart:
    """A variable against size, with a line for each run. Named size groups have a line each instead."""
    data, label = select(sweep, variable, at), label_of(sweep.variables[variable], sweep)
    if data[data.dims[-1]].dtype.kind in "UO":
        return _chart(sweep, {"": data}, label, "Group", log=log)
    return _chart(sweep, {"": data.transpose()}, label, "Run", log=log)


def _chart(sweep: Sweep, panels: Mapping[str, Any], label: str, choice: str, *, log: bool = False) -> Chart:
    """Each panel's array is drawn against its first dimension, with lines across any second."""
    first, palette = next(iter(panels.values())), Palette.of(sweep)
    series = [line for panel, data in panels.items() for line in _lines(data, panel)]
    note = f"Lines: {dimension_label(sweep, first.dims[1], palette)}." if first.ndim > 1 else ""
    if first.ndim > 1 and first.shape[1] > MAX_LINES:
        note += f" {MAX_LINES} of its {first.shape[1]} values are drawn."
    x_label = dimension_label(sweep, first.dims[0], palette)
    return Chart(series=series, x_label=x_label, y_label=label, log_y=log, choice=choice, note=note)


def _lines(data: Any, panel: str) -> Iterator[Series]:
    is_named = data[data.dims[0]].dtype.kind in "UOb"
    data = data if is_named else data.sortby(data.dims[0])
    x = data[data.dims[0]].values.astype(str if is_named else float)
    kind: Any = "points" if is_named else "line"
    if data.ndim == 1:
        yield Series(panel, x, data.values, kind=kind, panel=panel, colour=style.colour_of(0))
        return
    labels = data[data.dims[1]].values
    drawn = np.unique(np.linspace(0, len(labels) - 1, MAX_LINES).round().astype(int))
    for rank, (i, shade) in enumerate(zip(drawn, style.size_colours(len(drawn)), strict=True)):
        colour = style.colour_of(rank) if labels.dtype.kind in "UO" else to_hex(shade)
        name = format_value(labels.item(i))
        yield Series(name, x, data.values[:, i], kind=kind, panel=panel, colour=colour, dash=rank % 3)
