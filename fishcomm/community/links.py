"""Who eats whom, written by hand, and how such links combine with a size rule."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, label, names, quantity


@attrs.frozen
class PredationLink:
    """Fish in the size group `predator` eat those in `prey`.

    A predator's preference for a prey is `interaction * (size rule + sum of the links that cover both)`.
    The size rule counts as 0, for all species, between two groups that have a link with `replaces_rule`.

    Attributes:
        predator: the name of the predators' size group.
        prey: the name of the prey's size group.
        preference: 0 or more, without unit. A size rule gives about 1 at the preferred prey size.
        predator_species: limits the link to these predators. By default it holds for all.
        prey_species: limits the link to these prey.
        replaces_rule: False adds the link to the size rule, and leaves other species as they were.

    Examples:
        >>> import fishcomm as fc
        >>> print(fc.PredationLink("24 cm", "6 cm", 0.5, predator_species="perch", replaces_rule=False))
        24 cm → 6 cm
    """

    predator: str = label()
    prey: str = label()
    preference: float = quantity("", NON_NEGATIVE, default=1.0)
    predator_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)
    prey_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)
    replaces_rule: bool = attrs.field(default=True, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.replaces_rule not in (True, False):
            raise InputError(f"Link {self}: replaces_rule is {self.replaces_rule!r}. Give True or False.")

    def __str__(self) -> str:
        return f"{self.predator} → {self.prey}"

    def without_species(self, name: str) -> "PredationLink":
        def others(named: tuple[str, ...] | None) -> tuple[str, ...] | None:
            return None if named is None else tuple(other for other in named if other != name)

        return attrs.evolve(
            self, predator_species=others(self.predator_species), prey_species=others(self.prey_species)
        )


@attrs.frozen(eq=False)
class LinkArrays:
    """What a community's links do to its preferences. The graph and every preference operator read it from here.

    The size rule is 0 where `replaced`, and then each link adds its `preference` for the species of its scope.
    A scope is one combination of predator species and prey species, which many links may share.
    """

    replaced: Flags  # [predator group, prey group]
    predators: Floats  # [scope, species]: 1 for the species that it covers
    prey: Floats  # [scope, species]
    scope: Ints  # [link]
    predator_group: Ints  # [link]
    prey_group: Ints  # [link]
    preference: Floats  # [link]

    @classmethod
    def of(cls, links: Sequence[PredationLink], groups: Sequence[str], species: Sequence[str]) -> "LinkArrays":
        def covered(named: tuple[str, ...] | None) -> list[bool]:
            return [named is None or name in named for name in species]

        place = {name: index for index, name in enumerate(groups)}
        scopes: dict[tuple[tuple[str, ...] | None, tuple[str, ...] | None], int] = {}
        scope = [scopes.setdefault((link.predator_species, link.prey_species), len(scopes)) for link in links]
        replaced = np.zeros((len(groups), len(groups)), dtype=bool)
        for link in links:
            replaced[place[link.predator], place[link.prey]] |= bool(link.replaces_rule)
        return cls(
            replaced=replaced,
            predators=np.array([covered(named) for named, _ in scopes], dtype=float).reshape(-1, len(species)),
            prey=np.array([covered(named) for _, named in scopes], dtype=float).reshape(-1, len(species)),
            scope=np.array(scope, dtype=np.int64),
            predator_group=np.array([place[link.predator] for link in links], dtype=np.int64),
            prey_group=np.array([place[link.prey] for link in links], dtype=np.int64),
            preference=np.array([link.preference for link in links], dtype=float),
        )

    def added_for(self, species: int, group: int) -> Floats:
        """What the links add to the preferences of one species in one size group, as `[prey group, prey species]`."""
        own = self.predator_group == group
        scope, added = self.scope[own], np.zeros((len(self.replaced), self.prey.shape[1]))
        amounts = self.preference[own] * self.predators[scope, species]
        np.add.at(added, self.prey_group[own], amounts[:, None] * self.prey[scope])
        return added
