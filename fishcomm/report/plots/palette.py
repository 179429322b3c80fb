"""The look of each species, which goes with its name and not with its place."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
from matplotlib.colors import is_color_like, to_hex, to_rgba

from fishcomm.engine.labelled import LabelledArrays
from fishcomm.report.names import community_names
from fishcomm.report.plots import style
from fishcomm.support.errors import warn


@attrs.frozen
class Palette:
    """The colour, dash, hatch and label of each species and resource, by name."""

    _looks: Mapping[str, int]  # places among the looks of `style`
    _colours: Mapping[str, str]  # where they are not those of the looks
    _labels: Mapping[str, str]

    @staticmethod
    def of(source: object) -> "Palette":
        """That of a community, a scenario, or any answer that has species."""
        roster, species, resources = community_names(source)
        present = [name for name, _, _ in species]
        if isinstance(source, LabelledArrays) and "species" in source:  # a sweep's members may bring others
            present = list(dict.fromkeys([*present, *source.array("species").tolist()]))
        looks = _looks_of([*roster, *sorted(set(present).difference(roster))], set(present))
        looks |= {name: place * len(style.COLOURS) for place, name in enumerate(resources)}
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
        return Palette(looks, colours, common if len(set(common.values())) == len(present) else {})

    def colour(self, name: str) -> str:
        return self._colours.get(name) or style.colour_of(self._looks[name])

    def line(self, name: str) -> dict[str, Any]:
        """Keywords for a line."""
        return style.line_of(self._looks[name]) | {"color": self.colour(name)}

    def fill(self, name: str) -> dict[str, Any]:
        """Keywords for a bar or an area."""
        return style.fill_of(self._looks[name], self.colour(name))

    def label(self, name: str) -> str:
        """The common name, if every species has one of its own."""
        return self._labels.get(name, name)


def _looks_of(roster: Sequence[str], present: set[str]) -> dict[str, int]:
    looks = dict[str, int]()
    for first in range(0, len(roster), style.MOST_NAMED):
        looks |= _dealt(roster[first : first + style.MOST_NAMED], set())
    if len(present) <= style.MOST_NAMED:  # latecomers take the looks of those that have left, so that all differ
        taken = {looks[name] for name in present.intersection(roster[: style.MOST_NAMED])}
        looks |= _dealt([name for name in roster[style.MOST_NAMED :] if name in present], taken)
    return looks


def _dealt(names: Sequence[str], taken: set[int]) -> dict[str, int]:
    """In turn, each name takes the colour that it hashes to or the next that is free, with the plainest dash left."""
    count, looks = len(style.COLOURS), {}
    for name in names:
        liked = zlib.crc32(name.encode(errors="replace"))
        wishes = (turn + (liked + step) % count for turn in range(0, style.MOST_NAMED, count) for step in range(count))
        looks[name] = next(look for look in wishes if look not in taken)
        taken.add(looks[name])
    return looks
