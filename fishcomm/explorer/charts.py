"""The page's plots. Each is made once, and only its data change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem, Range1d, TapTool
from bokeh.plotting import figure

from fishcomm.analysis.lengths import has_weight_classes, is_size_structured
from fishcomm.engine.result import Result
from fishcomm.explorer.tables import change_text, number_text
from fishcomm.explorer.view import Curves, View
from fishcomm.report.plots.style import COLOURS, FAINT, INK, MUTED, NEUTRAL
from fishcomm.support.arrays import Floats

NOW, HEIGHT, ROW_HEIGHT = COLOURS[0], 270, 17  # the colour of the present state, and heights in pixels
MAX_PREY = 8
OFF_SCALE = " (below the scale)"
LOG_FLOOR = 1e-6  # a log axis of amounts stops at this proportion of the largest


class Charts:
    """The plots of a community against its baseline. `amounts` has a row for each species, which a tap selects."""

    def __init__(self, view: View, labels: Sequence[str], prey_labels: Mapping[str, str], result: Result) -> None:
        by_weight = has_weight_classes(result)
        self._labels, self._prey_labels = list(labels), prey_labels
        self._spectrum_floor = 1e-22 if by_weight else 1e-11
        self.amounts = ColumnDataSource(name="amounts")
        self._sources = {name: ColumnDataSource(name=name) for name in ("spectrum", "growth", "diet", "histories")}
        self.by_species = [self._amount_plot(name, curves.y_label) for name, curves in view.histories.items()]
        self.through_time = [self._history_plot(name, curves) for name, curves in view.histories.items()]
        spectrum = _plot(
            "Size spectrum", view.spectrum, y_axis_type="log", x_axis_type="log" if by_weight else "linear"
        )
        growth = _plot("Growth of the chosen species", view.growth)
        self._compare(spectrum, "spectrum", {"total": ("all species", INK), "chosen": ("chosen species", NOW)})
        self._compare(growth, "growth", {"chosen": ("chosen species", NOW)})
        if not is_size_structured(result):  # age classes leave gaps, between which a line alone would not show
            for column, colour in (("total", INK), ("chosen", NOW)):
                spectrum.scatter("x", column, source=self._sources["spectrum"], color=colour, size=5)
        self.of_chosen = [spectrum, growth, self._diet_plot()]

    def show(self, now: View, baseline: View, chosen: int) -> None:
        """Draw the two views, with the spectrum, growth and diet of the species at index `chosen`."""
        colours = [NOW if index == chosen else MUTED for index in range(len(self._labels))]
        amounts: dict[str, Any] = {"species": self._labels, "colour": colours}
        for name, values in now.amounts.items():
            before = baseline.amounts[name]
            drawn = _on_log_axis(np.array([values, before]))
            right, least = np.fmax(*drawn), np.fmin.reduce(drawn, axis=None)
            too_small = np.isnan(drawn[0]) & (values > 0)
            changes = list(map(change_text, values, before))
            right[too_small & np.isnan(right)] = least
            amounts |= {
                name: drawn[0],
                f"{name}_baseline": drawn[1],
                f"{name}_right": right,
                f"{name}_margin": right * np.fmax(np.fmax.reduce(right) / least, 2) ** 0.25,
                f"{name}_text": _texts(values),
                f"{name}_baseline_text": _texts(before),
                f"{name}_change": [
                    f"{text}{OFF_SCALE * off}" for text, off in zip(changes, too_small.tolist(), strict=True)
                ],
            }
        self.amounts.data = amounts
        has_years = len(now.histories["biomass"].x) > 1
        for name, points, lines in zip(now.amounts, self.by_species, self.through_time, strict=True):
            points.visible = bool(np.isfinite(amounts[f"{name}_right"]).any())  # an unfished sea has no yield
            lines.visible = has_years and bool((now.histories[name].y > 0).any())
        spectra, growth = (now.spectrum, baseline.spectrum), (now.growth, baseline.growth)
        self._sources["spectrum"].data = _pair(spectra, chosen, self._spectrum_floor)
        self._sources["growth"].data = _pair(growth, chosen)
        self._sources["diet"].data = self._diet(now, baseline, chosen)
        if has_years:
            self._sources["histories"].data = self._histories(now, baseline, chosen)

    def _amount_plot(self, name: str, label: str) -> figure:
        height = max(HEIGHT, 70 + ROW_HEIGHT * len(self._labels))
        plot = _plot(label, height=height, y_range=self._labels[::-1], x_axis_type="log", name=f"{name} plot")
        plot.x_range.update(range_padding=0.1)
        plot.scatter(f"{name}_margin", "species", source=self.amounts, alpha=0)  # makes room for the labels
        before, source = f"{name}_baseline", self.amounts
        plot.segment(before, "species", name, "species", source=source, color="colour", line_width=2)
        plot.scatter(before, "species", source=source, size=11, fill_color="white", line_color=MUTED)
        points = plot.scatter(name, "species", source=source, size=8, color="colour")
        _text(plot, f"{name}_right", "species", f"{name}_change", source, x_offset=9)
        tips = [("species", "@species"), ("now", f"@{name}_text"), ("baseline", f"@{before}_text")]
        plot.add_tools(HoverTool(renderers=[points], tooltips=tips), TapTool(renderers=[points], visible=False))
        for renderer in plot.renderers:
            renderer.update(nonselection_glyph=None)
        return plot

    def _history_plot(self, name: str, curves: Curves) -> figure:
        plot = _plot(f"{curves.y_label} through time", y_axis_type="log", x_axis_label=curves.x_label, visible=False)
        source = self._sources["histories"]
        source.data = {column: [] for column in ("year", "biomass", "yield", "label", "colour", "width", "dash")}
        lines = plot.multi_line("year", name, source=source, color="colour", line_width="width", line_dash="dash")
        tips = [("species", "@label"), ("year", "$snap_x{0}"), (name, "$snap_y")]
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tips, line_policy="nearest"))
        return plot

    def _histories(self, now: View, baseline: View, chosen: int) -> dict[str, Any]:
        """A grey line for each other species, then the chosen one's baseline and present lines."""
        others = [index for index in range(len(self._labels)) if index != chosen]
        data: dict[str, Any] = {
            "year": [view.histories["biomass"].x for view in [now] * len(others) + [baseline, now]],
            "label": [*(self._labels[i] for i in others), f"{self._labels[chosen]}, baseline", self._labels[chosen]],
            "colour": [NEUTRAL] * len(others) + [NOW, NOW],
            "width": [1] * len(others) + [1.5, 2.5],
            "dash": ["solid"] * len(others) + ["dashed", "solid"],
        }
        for name, curves in now.histories.items():
            lines = np.vstack([curves.y[others], baseline.histories[name].y[chosen], curves.y[chosen]])
            data[name] = list(_on_log_axis(lines))
        return data

    def _compare(self, plot: figure, name: str, lines: Mapping[str, tuple[str, str]]) -> None:
        """Draw each of `lines`, given by column as (label, colour), with its baseline dashed."""
        source, items = self._sources[name], []
        for column, (label, colour) in lines.items():
            plot.line("x_baseline", f"{column}_baseline", source=source, color=colour, line_dash="dashed")
            line = plot.line("x", column, source=source, color=colour, line_width=2.5)
            tips = [(plot.xaxis[0].axis_label, "@x"), (label, f"@{column}"), ("baseline", f"@{column}_baseline")]
            plot.add_tools(HoverTool(renderers=[line], tooltips=tips, visible=False))
            items.append(LegendItem(label=label, renderers=[line]))
        if len(items) > 1:
            plot.add_layout(Legend(items=items, label_text_font_size="11px", padding=2, margin=2, spacing=0))

    def _diet_plot(self) -> figure:
        plot = _plot("Diet of the chosen species", x_range=Range1d(0, 101), y_range=Range1d(MAX_PREY - 0.6, -0.8))
        plot.xaxis.axis_label, plot.yaxis.visible, plot.ygrid.visible = "% by weight of its modelled prey", False, False
        source = self._sources["diet"]
        bars = plot.hbar(y="row", right="now", height=0.3, source=source, color=NOW)
        plot.scatter("baseline", "row", source=source, size=8, fill_color="white", line_color=MUTED)
        _text(plot, 0, "row", "prey", source, x_offset=4, y_offset=-10)
        tips = [("prey", "@prey"), ("now", "@now{0.0}%"), ("baseline", "@baseline{0.0}%")]
        plot.add_tools(HoverTool(renderers=[bars], tooltips=tips))
        return plot

    def _diet(self, now: View, baseline: View, chosen: int) -> dict[str, Any]:
        """The main prey, in the baseline's order so that the bars keep their places. The last bar pools the rest."""
        diets = np.array([now.diet[chosen], baseline.diet[chosen]])
        order = [index for index in np.lexsort(-diets) if diets[:, index].any()]
        names, diets = [self._prey_labels.get(now.prey[index], now.prey[index]) for index in order], diets[:, order]
        if len(order) > MAX_PREY:
            kept = MAX_PREY - 1
            names = [*names[:kept], f"{len(order) - kept} others"]
            diets = np.column_stack([diets[:, :kept], diets[:, kept:].sum(axis=1)])
        elif not order:
            names, diets = ["It eats nothing that is modelled."], np.full((2, 1), np.nan)
        return {"row": np.arange(len(names)), "prey": names, "now": diets[0], "baseline": diets[1]}


def _plot(title: str, axes: Curves | None = None, **options: Any) -> figure:
    labels = {"x_axis_label": axes.x_label, "y_axis_label": axes.y_label} if axes else {}
    defaults = {
        "height": HEIGHT,
        "sizing_mode": "stretch_width",
        "tools": "box_zoom,reset",
        "toolbar_location": "above",
    }
    plot = figure(title=title, toolbar_inner=True, **defaults | labels | options)
    plot.toolbar.update(logo=None, autohide=True, active_drag=None)
    for axis in plot.axis:
        axis.update(axis_label_text_font_style="normal", axis_line_color=NEUTRAL, minor_tick_line_color=None)
    plot.grid.grid_line_color = FAINT
    return plot


def _text(plot: figure, x: str | float, y: str, text: str, source: ColumnDataSource, **offsets: int) -> None:
    plot.text(x, y, text, source=source, text_font_size="11px", text_baseline="middle", text_color=INK, **offsets)


def _texts(values: Floats) -> list[str]:
    return [number_text(value) for value in values.tolist()]


def _on_log_axis(values: Floats) -> Floats:
    """The values without those that are too small for the axis."""
    return np.where(values > LOG_FLOOR * np.nanmax(values, initial=0.0), values, np.nan)


def _pair(curves: Sequence[Curves], chosen: int, floor: float | None = None) -> dict[str, Any]:
    """Columns of the present and baseline curves, padded to one length as their size classes may differ.

    With a `floor` they are spectra, which have a total, and leave out classes below that proportion of their peak.
    """
    columns = dict[str, Floats]()
    for suffix, each in zip(("", "_baseline"), curves, strict=True):
        columns |= {f"x{suffix}": each.x, f"chosen{suffix}": each.y[chosen]}
        if floor:
            lines = {f"chosen{suffix}": each.y[chosen], f"total{suffix}": np.nansum(each.y, axis=0)}
            columns |= {name: np.where(y > floor * np.nanmax(y), y, np.nan) for name, y in lines.items()}
    size = max(len(each.x) for each in curves)
    return {name: np.append(values, np.full(size - len(values), np.nan)) for name, values in columns.items()}
