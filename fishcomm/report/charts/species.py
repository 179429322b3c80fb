"""The series of a chart that stand for species, in the names and colours of the matplotlib figures."""

from typing import Any

import attrs
import numpy as np

from fishcomm.engine.result import Result
from fishcomm.report.charts.chart import Series
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette

MAX_POINTS = 100_000  # in a chart, which then takes about 1 MB
MIN_SPECIES = 12  # however long their series
MAX_LINES = 6  # through time on one pair of axes
ALL_SPECIES = "All species"


@attrs.frozen
class ChartedSpecies:
    """The species in a chart: their `labels` by index, largest biomass first. `note` says if some are left out."""

    palette: Palette
    names: list[str]
    labels: dict[int, str]
    note: str

    @staticmethod
    def of(result: Result, points_each: int = 1) -> "ChartedSpecies":
        """All the species, or the largest if there would be too many points."""
        palette, names = Palette.of(result), result.array("species").tolist()
        sizes = result.array("biomass").mean(axis=0) if "biomass" in result else np.zeros(len(names))
        kept = np.argsort(-sizes, kind="stable")[: max(MAX_POINTS // points_each, MIN_SPECIES)].tolist()
        note = f"Only {len(kept)} of the {len(names)} species are shown, to keep the page small."
        labels = {index: palette.label(names[index]) for index in kept}
        return ChartedSpecies(palette, names, labels, note * (len(kept) < len(names)))

    def series(self, name: str, x: Any, y: Any, **more: Any) -> Series:
        """A series in the style of the species or resource that is called `name`."""
        dash = style.DASHES.index(self.palette.line(name)["linestyle"])
        return Series(self.palette.label(name), x, y, colour=self.palette.colour(name), dash=dash, **more)

    def lines(self, x: Any, values: Any, *, in_panels: bool = False) -> list[Series]:
        """A line for each species, from `values[species, point]`. It ends at its last known point."""
        lines = []
        for index, label in self.labels.items():
            end = np.flatnonzero(np.isfinite(values[index])).max(initial=-1) + 1
            points = x[:end], values[index][:end]
            lines.append(
                Series("Model", *points, panel=label) if in_panels else self.series(self.names[index], *points)
            )
        return lines

    @property
    def would_tangle(self) -> bool:
        return len(self.labels) > MAX_LINES
