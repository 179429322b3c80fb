"""Each species' colour and line style, which depend on its name and not on its order in the community."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
from matplotlib.colors import is_color_like, to_hex, to_rgba

from fishcomm.analysis.external_foods import external_food_names
from fishcomm.engine.labelled import LabelledArrays
from fishcomm.engine.result import Result
from fishcomm.report.names import community_names
from fishcomm.report.plots import style
from fishcomm.support.errors import warn


@attrs.frozen
class Palette:
    """The colour, dash, hatch and label of each species and resource, by name."""

    _styles: Mapping[str, int]  # each name's index into the colours and dashes of `style`
    _colours: Mapping[str, str]  # where they are not those of the styles
    _labels: Mapping[str, str]

    @staticmethod
    def of(source: object) -> "Palette":
        """The palette of a community, a scenario, or any result that has species."""
        roster, species, resources = community_names(source)
        present = [name for name, _, _ in species]
        if isinstance(source, LabelledArrays) and "species" in source:  # a sweep's members may bring others
            present = list(dict.fromkeys([*present, *source.array("species").tolist()]))
        styles = _assign_styles([*roster, *sorted(set(present).difference(roster))], set(present))
        if isinstance(source, Result):
            resources = [*resources, *external_food_names(source)]
        styles |= {name: index * len(style.COLOURS) for index, name in enumerate(resources)}
        colours = dict.fromkeys(resources, style.RESOURCE)
        for name, _, colour in species:
            if colour and is_color_like(colour) and to_rgba(colour)[3] > 0:
                colours[name] = to_hex(colour)
            elif colour:
                warn(
                    f"Species {name!r}: colour is {colour!r}, which matplotlib does not know, so one is chosen. "
                    "Give a name such as 'navy', or a code such as '#3f90da'."
                )
        common = {name: common_name for name, common_name, _ in species if common_name.strip()}
        return Palette(styles, colours, common if len(set(common.values())) == len(present) else {})

    def colour(self, name: str) -> str:
        return self._colours.get(name) or style.colour_of(self._styles[name])

    def line(self, name: str) -> dict[str, Any]:
        """Keywords for a line."""
        return style.line_of(self._styles[name]) | {"color": self.colour(name)}

    def fill(self, name: str) -> dict[str, Any]:
        """Keywords for a bar or an area."""
        return style.fill_of(self._styles[name], self.colour(name))

    def label(self, name: str) -> str:
        """Return the common name if every species has a distinct one, and otherwise the name."""
        return self._labels.get(name, name)


def _assign_styles(roster: Sequence[str], present: set[str]) -> dict[str, int]:
    """Each name's style index, assigned in roster order so that it survives changes to the community."""
    styles = dict[str, int]()
    for first in range(0, len(roster), style.MAX_NAMED):
        styles |= _assign_free_styles(roster[first : first + style.MAX_NAMED], set())
    if len(present) <= style.MAX_NAMED:  # latecomers take the styles of those that have left, so that all differ
        taken = {styles[name] for name in present.intersection(roster[: style.MAX_NAMED])}
        styles |= _assign_free_styles([name for name in roster[style.MAX_NAMED :] if name in present], taken)
    return styles


def _assign_free_styles(names: Sequence[str], taken: set[int]) -> dict[str, int]:
    """Give each name in turn the colour that it hashes to, or the next free one, with the plainest dash left."""
    count, styles = len(style.COLOURS), {}
    for name in names:
        preferred = zlib.crc32(name.encode(errors="replace"))
        candidates = (
            turn + (preferred + step) % count for turn in range(0, style.MAX_NAMED, count) for step in range(count)
        )
        styles[name] = next(line_style for line_style in candidates if line_style not in taken)
        taken.add(styles[name])
    return styles
