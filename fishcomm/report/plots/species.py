"""The species that a plot draws, with their styles and a note on any left out."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes

from fishcomm.analysis.indicators import Names, species_indices
from fishcomm.engine.labelled import LabelledArrays
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line
from fishcomm.report.plots.palette import Palette
from fishcomm.support.arrays import Floats


@attrs.frozen
class SpeciesSelection:
    """The species to draw, as `indices` into all the `names`. `note` is title text if some are left out."""

    palette: Palette
    names: Sequence[str]
    indices: list[int]
    note: str

    @staticmethod
    def of(source: LabelledArrays, species: Names = None) -> "SpeciesSelection":
        palette, names, indices = Palette.of(source), source.array("species").tolist(), species_indices(source, species)
        listed_names = " and ".join(style.short(palette.label(names[index])) for index in indices[:2])
        can_list_names = len(indices) == 1 or (len(indices) == 2 and len(listed_names) <= style.LONGEST_NAME)
        note = f"{listed_names} only" if can_list_names else f"{len(indices)} of {len(names)} species"
        return SpeciesSelection(palette, names, indices, note * (len(indices) < len(names)))

    def largest(self, sizes: Floats, limit: int = style.MAX_NAMED, among: str = "largest") -> "SpeciesSelection":
        """Return at most `limit` of the species: the largest by `sizes[species]`, no two with one line style."""
        if len(self.indices) <= limit:
            return self
        by_style = dict[str, int]()
        for index in sorted(self.indices, key=lambda index: -np.nan_to_num(sizes[index])):
            by_style.setdefault(str(self.palette.line(self.names[index])), index)
        indices = sorted(list(by_style.values())[:limit])
        return attrs.evolve(
            self, indices=indices, note=f"{len(indices)} of {len(self.names)} species, among the {among}"
        )

    @property
    def labels(self) -> list[str]:
        return [self.palette.label(self.names[index]) for index in self.indices]

    @property
    def colours(self) -> list[str]:
        return [self.palette.colour(self.names[index]) for index in self.indices]

    def lines(self, values: Floats, **line_style: Any) -> list[Line]:
        """Return a line for each selected species, from `values[species, point]`."""
        return [
            (label, values[index], self.palette.line(self.names[index]) | {"linewidth": 1.3} | line_style)
            for label, index in zip(self.labels, self.indices, strict=True)
        ]

    def title(self, *parts: str) -> str:
        """The parts of a title, and then the note."""
        return "; ".join(filter(None, [*parts, self.note]))

    def dots(self, values: Floats, title: str, label: str, *, log: bool, ax: Axes | None) -> Axes:
        """Draw a row for each selected species, with a dot at `values[species]`."""
        plotted_values, rows = values[self.indices], np.arange(len(self.indices))
        ax = style.rows_plot(self.labels, ax)
        ax.scatter(plotted_values, rows, 30, self.colours, zorder=3, clip_on=log)
        style.label_axes(ax, self.title(title), label, "", grid="xy")
        style.amount_axis(ax, plotted_values[None], log=log, along="x")
        for row in rows[~(plotted_values > 0) if ax.get_xscale() == "log" else np.isnan(plotted_values)]:
            missing_label = "0" if plotted_values[row] == 0 else "not known"
            ax.text(
                0.01,
                row,
                missing_label,
                transform=ax.get_yaxis_transform(),
                va="center",
                size=style.SMALL,
                c=style.MUTED,
            )
        return ax
