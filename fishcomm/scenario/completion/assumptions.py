"""The record of what was assumed in completing a community."""

from collections.abc import Sequence

import attrs

from fishcomm.engine.result import Label
from fishcomm.scenario.paths import quoted_name
from fishcomm.support.errors import shortened_list


@attrs.define
class Assumptions:
    """Becomes the labels and notes of a scenario's `About`."""

    labels: dict[str, Label] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)

    def add(self, parameter: str, note: str) -> None:
        self.labels[parameter] = Label("assumed", note)
        self.notes.append(note)

    def add_for(self, species: Sequence[str], trait: str, note: str) -> None:
        """Label a trait of each of some species, and name them all in one note."""
        for name in species:
            self.labels[f"traits.{quoted_name(name)}.{trait}"] = Label("assumed", f"{note}.")
        self.note_for(species, note)

    def note_for(self, species: Sequence[str], note: str) -> None:
        if species:
            self.notes.append(f"{note}: {shortened_list(species, 12)}.")
