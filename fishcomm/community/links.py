"""Who eats whom, written by hand."""

import attrs

from fishcomm.support.fields import NON_NEGATIVE, label, names, quantity


@attrs.frozen
class PredationLink:
    """Fish in the size group `predator` eat those in `prey`.

    The link holds for all species unless `predator_species` or `prey_species` names some.
    Links written between two groups replace the community's size rule for that pair.
    """

    predator: str = label()
    prey: str = label()
    preference: float = quantity("", NON_NEGATIVE, default=1.0)
    predator_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)
    prey_species: tuple[str, ...] | None = attrs.field(default=None, converter=names, kw_only=True)

    def __str__(self) -> str:
        return f"{self.predator} → {self.prey}"

    def without_species(self, name: str) -> "PredationLink":
        def others(named: tuple[str, ...] | None) -> tuple[str, ...] | None:
            return None if named is None else tuple(other for other in named if other != name)

        return attrs.evolve(
            self, predator_species=others(self.predator_species), prey_species=others(self.prey_species)
        )
