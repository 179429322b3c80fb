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
    """Some of an answer's species, by their `places` among its `names`. `note` is empty if they are all of them."""

    palette: Palette
    names: Sequence[str]
    places: list[int]
    note: str

    @staticmethod
    def of(source: LabelledArrays, species: Names = None) -> "SpeciesSelection":
        palette, names, places = Palette.of(source), source.array("species").tolist(), species_indices(source, species)
        listed = " and ".join(style.short(palette.label(names[place])) for place in places[:2])
        few = len(places) == 1 or (len(places) == 2 and len(listed) <= style.LONGEST_NAME)
        note = f"{listed} only" if few else f"{len(places)} of {len(names)} species"
        return SpeciesSelection(palette, names, places, note * (len(places) < len(names)))

    def largest(self, sizes: Floats, limit: int = style.MAX_NAMED, among: str = "largest") -> "SpeciesSelection":
        """If there are more than `limit`, those with the greatest `sizes[species]` whose styles differ."""
        if len(self.places) <= limit:
            return self
        by_style = dict[str, int]()
        for place in sorted(self.places, key=lambda place: -np.nan_to_num(sizes[place])):
            by_style.setdefault(str(self.palette.line(self.names[place])), place)
        places = sorted(list(by_style.values())[:limit])
        return attrs.evolve(self, places=places, note=f"{len(places)} of {len(self.names)} species, among the {among}")

    @property
    def labels(self) -> list[str]:
        return [self.palette.label(self.names[place]) for place in self.places]

    @property
    def colours(self) -> list[str]:
        return [self.palette.colour(self.names[place]) for place in self.places]

    def lines(self, values: Floats, **line_style: Any) -> list[Line]:
        """A line for each, from `values[species, point]`."""
        return [
            (label, values[place], self.palette.line(self.names[place]) | {"linewidth": 1.3} | line_style)
            for label, place in zip(self.labels, self.places, strict=True)
        ]

    def title(self, *parts: str) -> str:
        """The parts of a title, and then the note."""
        return "; ".join(filter(None, [*parts, self.note]))

    def dots(self, values: Floats, title: str, label: str, *, log: bool, ax: Axes | None) -> Axes:
        """A row for each, with a dot at `values[species]`."""
        drawn, rows = values[self.places], np.arange(len(self.places))
        ax = style.rows_plot(self.labels, ax)
        ax.scatter(drawn, rows, 30, self.colours, zorder=3, clip_on=log)
        style.label_axes(ax, self.title(title), label, "", grid="xy")
        style.amount_axis(ax, drawn[None], log=log, along="x")
        for row in rows[~(drawn > 0) if ax.get_xscale() == "log" else np.isnan(drawn)]:
            said = "0" if drawn[row] == 0 else "not known"
            ax.text(0.01, row, said, transform=ax.get_yaxis_transform(), va="center", size=style.SMALL, c=style.MUTED)
        return ax
