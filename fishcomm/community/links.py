"""Explicit predation links between size groups, and how they combine with a size preference."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishcomm.support.arrays import Flags, Floats, Ints
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, flag, label, names, quantity


@attrs.frozen
class PredationLink:
    r"""An explicit feeding link: fish in the size group `predator` eat those in the size group `prey`.

    A predator's preference for a prey combines their species' interaction $\theta$, the size preference $\phi$ and
    the `preference` $p_l$ of each link $l$ that covers both:

    $$
    \theta \left(\phi + \sum_l p_l\right)
    $$

    Between two groups that have a link with `replaces_rule`, $\phi$ is 0 for all species.

    Parameters
    ----------
    predator, prey : str
        The names of the two size groups.
    preference : float
        Dimensionless, and 0 or more. A size preference is about 1 at the preferred prey size.
    predator_species, prey_species : tuple[str, ...], optional
        The species to which the link is limited. By default it applies to all.
    replaces_rule : bool
        If False, the link adds to the size preference, and other species are unaffected.

    Examples
    --------
    >>> import fishcomm as fc
    >>> print(fc.PredationLink("24 cm", "6 cm", 0.5, predator_species="perch", replaces_rule=False))
    24 cm → 6 cm
    """

    predator: str = label()
    prey: str = label()
    preference: float = quantity("", NON_NEGATIVE, default=1.0)
    predator_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)
    prey_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)
    replaces_rule: bool = flag(default=True, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.replaces_rule not in (True, False):
            raise InputError(f"Link {self}: replaces_rule is {self.replaces_rule!r}. Give True or False.")

    def __str__(self) -> str:
        return f"{self.predator} → {self.prey}"

    def without_species(self, name: str) -> "PredationLink":
        """Return the link with one species removed from its `predator_species` and `prey_species`.

        Parameters
        ----------
        name : str
            The species' name.
        """

        def without_the_species(species_names: tuple[str, ...] | None) -> tuple[str, ...] | None:
            return None if species_names is None else tuple(other for other in species_names if other != name)

        return attrs.evolve(
            self,
            predator_species=without_the_species(self.predator_species),
            prey_species=without_the_species(self.prey_species),
        )


@attrs.frozen(eq=False)
class LinkArrays:
    """A community's links as arrays. The graph and every preference operator read the links from here.

    The size preference is 0 where `replaced`, and then each link adds its `preference` for the species of its scope.
    A scope is one combination of predator species and prey species. Many links may have the same scope.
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
        def species_mask(species_names: tuple[str, ...] | None) -> list[bool]:
            return [species_names is None or name in species_names for name in species]

        group_index = {name: index for index, name in enumerate(groups)}
        scopes: dict[tuple[tuple[str, ...] | None, tuple[str, ...] | None], int] = {}
        scope = [scopes.setdefault((link.predator_species, link.prey_species), len(scopes)) for link in links]
        replaced = np.zeros((len(groups), len(groups)), dtype=bool)
        for link in links:
            replaced[group_index[link.predator], group_index[link.prey]] |= bool(link.replaces_rule)
        return cls(
            replaced=replaced,
            predators=np.array([species_mask(species_names) for species_names, _ in scopes], dtype=float).reshape(
                -1, len(species)
            ),
            prey=np.array([species_mask(species_names) for _, species_names in scopes], dtype=float).reshape(
                -1, len(species)
            ),
            scope=np.array(scope, dtype=np.int64),
            predator_group=np.array([group_index[link.predator] for link in links], dtype=np.int64),
            prey_group=np.array([group_index[link.prey] for link in links], dtype=np.int64),
            preference=np.array([link.preference for link in links], dtype=float),
        )

    def unless_replaced(self, size_preference: Floats, predator_group: Ints, prey_group: Ints) -> Floats:
        """Return the size preference between these groups, with 0 wherever a link replaces it."""
        return np.where(self.replaced[predator_group, prey_group], 0.0, size_preference)

    def added_for(self, species: int, group: int) -> Floats:
        """Return what the links add to one predator's preferences in one group, as `[prey group, prey species]`."""
        is_predator = self.predator_group == group
        scope, added_preference = self.scope[is_predator], np.zeros((len(self.replaced), self.prey.shape[1]))
        amounts = self.preference[is_predator] * self.predators[scope, species]
        np.add.at(added_preference, self.prey_group[is_predator], amounts[:, None] * self.prey[scope])
        return added_preference
