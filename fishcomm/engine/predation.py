"""The preferences that a predation process reads, and the search rates that it reports for diets and food webs."""

from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.engine.call import Call
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError


class PreferenceSums(Protocol):
    """Each method gives a call that fills `out` from the other array's values at that moment."""

    def over_prey(self, prey: Floats, out: Floats) -> Call: ...

    def over_predators(self, predators: Floats, out: Floats) -> Call: ...


class CommunityPreferences:
    """The preference of each predator species and stage for each prey, from size preferences, links and interactions.

    It gives sums weighted by the preferences, as the table of all pairs is never made. In a `BoundProcess`,
    `over_prey(values, out)` and `over_predators(values, out)` give calls that make the same sums in place.
    """

    def __init__(self, sums: PreferenceSums, predator_shape: tuple[int, ...], prey_shape: tuple[int, ...]) -> None:
        self.sums, self._shapes = sums, (predator_shape, prey_shape)
        self._bound: dict[bool, tuple[Floats, Floats, Call]] = {}

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return self.sums.over_prey(prey, out)

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return self.sums.over_predators(predators, out)

    def sum_over_prey(self, values: ArrayLike) -> Floats:
        """For each predator, the sum over prey of preference times `values`. Of biomass, it is the suitable food."""
        return self._sum(values, of_prey=True)

    def sum_over_predators(self, values: ArrayLike) -> Floats:
        """For each prey, the sum over predators of preference times `values`. Of search rates, it is the mortality."""
        return self._sum(values, of_prey=False)

    def _sum(self, values: ArrayLike, of_prey: bool) -> Floats:
        if of_prey not in self._bound:
            given, out = np.zeros(self._shapes[of_prey]), np.zeros(self._shapes[not of_prey])
            self._bound[of_prey] = given, out, (self.over_prey if of_prey else self.over_predators)(given, out)
        given, out, call = self._bound[of_prey]
        try:
            given[...] = values
        except ValueError:
            raise InputError(f"Preferences were summed with shape {np.shape(values)}. Give {given.shape}.") from None
        call()
        return out.copy()


@attrs.frozen
class ArrayPreferences:
    """A user's own table of preferences."""

    table: Floats  # [predator species, stage, prey species, stage]; an axis of length 1 holds for all

    @staticmethod
    def of(given: Any, shape: tuple[int, ...]) -> "ArrayPreferences":
        table, (species, stages) = np.asarray(given, dtype=float), shape
        if table.shape == (species, species):
            return ArrayPreferences(table[:, None, :, None])
        if table.shape == (species * stages,) * 2:
            return ArrayPreferences(table.reshape(shape * 2))
        if table.ndim != 4 or any(size not in (1, full) for size, full in zip(table.shape, shape * 2, strict=True)):
            raise InputError(
                f"the preferences have shape {table.shape}. Give state.preferences, or an array by predator and "
                f"prey: {(species, species)} by species, or {shape * 2} by species and stage."
            )
        return ArrayPreferences(table)

    def over_prey(self, prey: Floats, out: Floats) -> Call:
        return lambda: np.copyto(out, np.einsum("ijkl,kl->ij", self.table, prey))

    def over_predators(self, predators: Floats, out: Floats) -> Call:
        return lambda: np.copyto(out, np.einsum("ijkl,ij->kl", self.table, predators))


@attrs.frozen
class PredationTerms:
    """What a process has passed to `out.hunts`."""

    preferences: PreferenceSums
    search_rate: Floats  # of all the predators of each species and stage together
    ration: Floats | None
    resources: PreferenceSums | None

    def by_stage(self, biomass: Floats) -> "PredationTerms":
        """A copy with a search rate for each stage. One given by species is divided among the stages by biomass."""
        rate = self.search_rate
        if rate.ndim == 2:
            return attrs.evolve(self, search_rate=rate * np.ones_like(biomass))
        if isinstance(self.preferences, ArrayPreferences) and self.preferences.table.shape[1] > 1:
            return attrs.evolve(self, search_rate=rate.reshape(-1, 1) * (biomass > 0))  # the table has the stages
        total = biomass.sum(axis=1, keepdims=True)
        return attrs.evolve(self, search_rate=rate.reshape(-1, 1) * biomass / np.where(total > 0, total, 1.0))
