"""What a process may read."""

import zlib
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from fishcomm.community.community import Community
from fishcomm.engine.energy_budgets import EnergyBudgets
from fishcomm.engine.layout import Layout
from fishcomm.engine.memory import MemoryValues
from fishcomm.engine.predation import CommunityPreferences
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

FIXED = ("weight", "length", "age", "maturity", "budgets", "preferences", "resource_preferences")
YEARLY = ("year", "last_year")
FACTORS = ("feeding_factor", "metabolism_factor")
PUBLISHED = ("intake", "eggs", *FACTORS)
CHANGING = ("numbers", "biomass", "ssb", "resource", *PUBLISHED, "memory", "time", "random")


@attrs.define
class Clock:
    """Where a run stands, and what makes its chance repeatable."""

    year: int
    steps_per_year: int
    seed: int = 0
    whole_fish: bool = False
    step: int = 0

    def random(self, stream: str) -> np.random.Generator:
        """Draws that depend only on the seed, the moment and `stream`, so a run can be split or replayed."""
        return seeded(self.seed, stream, self.year, self.step)


def seeded(seed: int, stream: str, *counters: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(stream.encode()), *(count % 2**32 for count in counters)])


class LastYear:
    """What happened in the year before this one. Before a run's first year, nothing did."""

    def __init__(self, catch: Callable[[], Floats]) -> None:
        self._catch, self.is_read = catch, False

    @property
    def catch(self) -> Floats:
        """`[species]` the g that all fishing removed."""
        self.is_read = True
        return self._catch()


class State:
    """A run as one process sees it. The arrays are `[species, stage]`, read-only, and always up to date.

    Attributes:
        dt: the years between two commits of the process's phase.
        layout: its `shape`, and which cohorts are `live`.
        memory: the present value of each `Memory` of the process, by name.
    """

    def __init__(
        self,
        layout: Layout,
        clock: Clock,
        arrays: Mapping[str, Floats],
        reader: str,
        reads: tuple[str, ...] | None,
        dt: float,
        *,
        memory: Mapping[str, Floats] | None = None,
        last_year: LastYear | None = None,
        preferences: Mapping[str, Callable[[Layout], CommunityPreferences]] | None = None,
    ) -> None:
        self.memory = MemoryValues(reader, memory or {})
        self._last_year, self._preferences = last_year, preferences or {}
        self.layout = layout
        self.dt = dt
        self._clock, self._arrays, self._reader, self._reads = clock, arrays, reader, reads
        self._extras: dict[tuple[str, float | None], Floats] = {}
        self._random: tuple[tuple[int, int], np.random.Generator] | None = None

    def __repr__(self) -> str:
        return f"<State of {len(self.community.species)} species in year {self._clock.year}, step {self._clock.step}>"

    def extra(self, name: str, default: float | None = None) -> Floats:
        """`[species, 1]`: a value from each species' `extras`, ready to multiply a `[species, stage]` array."""
        if (name, default) not in self._extras:  # a process may ask in every step
            self._extras[name, default] = np.array(self.community.extra(name, default))[:, None]
        return self._extras[name, default].copy()

    @property
    def community(self) -> Community:
        return self.layout.community

    @property
    def weight(self) -> Floats:
        return self.layout.weight

    @property
    def length(self) -> Floats:
        return self.layout.length

    @property
    def age(self) -> Floats:
        return self.layout.age

    @property
    def maturity(self) -> Floats:
        return self.layout.maturity

    @property
    def budgets(self) -> EnergyBudgets:
        """The energy budgets of species that grow from food, such as `search`, `most_intake` and `metabolism`."""
        return self.layout.shared(EnergyBudgets.of)

    @property
    def seed(self) -> int:
        return self._clock.seed

    @property
    def whole_fish(self) -> bool:
        return self._clock.whole_fish

    @property
    def numbers(self) -> Floats:
        return self._array("numbers")

    @property
    def biomass(self) -> Floats:
        """`[species]` in g, worked out when it is read."""
        return np.asarray((self._numbers_for("biomass") * self.weight).sum(axis=-1))

    @property
    def ssb(self) -> Floats:
        """`[species]` spawning stock biomass in g, worked out when it is read."""
        return np.asarray((self._numbers_for("ssb") * self.weight * self.maturity).sum(axis=-1))

    @property
    def last_year(self) -> LastYear:
        """Its `catch` is by species, in g."""
        self._declared("last_year")
        if self._last_year is None:
            raise InputError(f"Process {self._reader!r} uses state.last_year, which needs a solver that steps years.")
        return self._last_year

    @property
    def preferences(self) -> CommunityPreferences:
        """The predators' preferences for fish, with `sum_over_prey(values)` and `sum_over_predators(values)`."""
        return self._preferences_for("fish")

    @property
    def resource_preferences(self) -> CommunityPreferences:
        """The same for resources, where the prey are `[resource, bin]`."""
        return self._preferences_for("resources")

    @property
    def resource(self) -> Floats:
        """`[resource, bin]` individuals, on `community.resource_grid`."""
        return self._array("resource")

    @property
    def intake(self) -> Floats:
        """The g a year that one fish eats, as an earlier phase has published it."""
        return self._array("intake")

    @property
    def eggs(self) -> Floats:
        """The eggs a year that one fish lays, as an earlier phase has published them."""
        return self._array("eggs")

    @property
    def feeding_factor(self) -> Floats | None:
        """What earlier phases' processes multiply feeding by; None if none does."""
        return self._array("feeding_factor") if "feeding_factor" in self._arrays else None

    @property
    def metabolism_factor(self) -> Floats | None:
        """The same for the cost of living."""
        return self._array("metabolism_factor") if "metabolism_factor" in self._arrays else None

    @property
    def year(self) -> int:
        self._declared("year")
        return self._clock.year

    @property
    def time(self) -> float:
        """The year, with the share of it that had passed as this step began."""
        self._declared("time")
        return self._clock.year + self._clock.step / self._clock.steps_per_year

    @property
    def random(self) -> np.random.Generator:
        """This process's own draws for this step."""
        self._declared("random")
        moment = self._clock.year, self._clock.step
        if self._random is None or self._random[0] != moment:
            self._random = moment, self._clock.random(self._reader)
        return self._random[1]

    def _preferences_for(self, prey: str) -> CommunityPreferences:
        if prey not in self._preferences:
            raise InputError(f"Process {self._reader!r} uses preferences, which need a solver that steps years.")
        return self.layout.shared(self._preferences[prey])

    def _numbers_for(self, total: str) -> Floats:
        if "numbers" not in (self._reads or ()):
            self._declared(total)
        return self._arrays["numbers"]

    def _array(self, name: str) -> Floats:
        self._declared(name)
        if name not in self._arrays:
            raise InputError(
                f"Process {self._reader!r} uses state.{name}, which no earlier phase publishes. "
                "Put it in a later phase, or use size_spectrum()."
            )
        return self._arrays[name]

    def _declared(self, name: str) -> None:
        # A process is called only when something that it declared has changed.
        if self._reads is not None and name not in self._reads:
            raise InputError(f"Process {self._reader!r} uses state.{name}. Add {name!r} to its `reads`.")
