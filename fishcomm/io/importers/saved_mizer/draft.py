"""The scenario that is being built from a saved model, and the extensions that add to it."""

from collections.abc import Callable, Collection

import attrs

from fishcomm.community.community import Community
from fishcomm.engine.scheduler import Scheduler
from fishcomm.io.importers.saved_mizer.model import Feature, SavedModel
from fishcomm.support.arrays import Floats


@attrs.define
class Draft:
    """The scenario so far: at first, the model as its arrays alone describe it. `notes` are shown to the user."""

    model: SavedModel
    community: Community
    scheduler: Scheduler
    notes: list[str]
    first_year: int = 1
    years: int = 100  # as in mizer's project()

    def resource_name(self, name: str) -> str:
        """The name, with a suffix if a species has it too."""
        return name + " (resource)" * (name in self.model.names)

    def rows(self, array: Floats) -> dict[str, Floats]:
        """Each species' row of a `[species, size]` array, in the size classes that the species has."""
        return {fish.species: row[fish.group] for fish, row in zip(self.community.fish, array, strict=True)}


@attrs.frozen
class Extension:
    """The features that `add` translates. It is called if the model has any of them, and changes the draft."""

    features: Collection[Feature]
    add: Callable[[Draft], None]
