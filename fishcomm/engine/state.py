"""What a process may read."""

import copy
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

# The attributes of `State`, grouped by how often they change: never, once a year, or in any time step.
FIXED = ("weight", "length", "age", "maturity", "budgets", "preferences", "resource_preferences")
YEARLY = ("year", "last_year")
FACTORS = ("encounter_factor", "feeding_factor", "metabolism_factor", "mortality_factor")
CONDITIONS = (*FACTORS, "encounter")  # what a time step's first phase makes available, if any process writes it
PUBLISHED = ("intake", "eggs", *CONDITIONS)  # contributions that processes in later phases can read
CHANGING = ("numbers", "biomass", "ssb", "resource", *PUBLISHED, "rates", "memory", "time", "random")
HAZARD, NOTED = "rates/hazard/", "rates/noted/"  # the prefixes of the arrays that reading "rates" gives access to


@attrs.define
class Clock:
    """A run's year and time step, its random seed, and whether it has demographic stochasticity."""

    year: int
    steps_per_year: int
    seed: int = 0
    whole_fish: bool = False
    step: int = 0
    lead: int = 0  # 1 while the rates are found at the predicted end of the step

    def random(self, stream: str) -> np.random.Generator:
        """Draws that depend only on the seed, the moment and `stream`, so a run can be split or replayed."""
        return seeded(self.seed, stream, self.year, self.step)


def seeded(seed: int, stream: str, *counters: int) -> np.random.Generator:
    words = [seed, zlib.crc32(stream.encode()), *(count % 2**32 for count in counters)]
    # NumPy reads an array of 32-bit words much faster than a list, and gives the same stream.
    return np.random.Generator(np.random.PCG64(np.array(words, np.uint32) if 0 <= seed < 2**32 else words))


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
    """The current state of a run, as one process reads it.

    Arrays are read-only and always up to date. Unless stated otherwise they are `[species, stage]`, where a stage is
    an age or size class.

    Attributes
    ----------
    dt : float
        The time step of the process's phase, in years.
    layout : Layout
        The arrays' `shape`, and the mask `live` of the classes that each species occupies.
    memory : mapping
        The current value of each `Memory` of the process, by name.

    Examples
    --------
    >>> import fishcomm as fc
    >>> class Seals:
    ...     writes = ("hazard",)
    ...     def contribute(self, state, out):
    ...         out.hazard = 0.2 * (state.length < 30)  # per year, for fish under 30 cm
    >>> fc.length_based().with_process(Seals())
    <Scheduler of predation, fishing, background, growth, recruitment, Seals>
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
        self._is_response = False
        self._clock, self._arrays, self._reader, self._reads = clock, arrays, reader, reads
        self._extras: dict[tuple[str, float | None], Floats] = {}
        self._random: tuple[tuple[int, int], np.random.Generator] | None = None

    def __repr__(self) -> str:
        return f"<State of {len(self.community.species)} species in year {self._clock.year}, step {self._clock.step}>"

    def extra(self, name: str, default: float | None = None) -> Floats:
        """A value from each species' `extras`, as `[species, 1]`, ready to multiply a `[species, stage]` array.

        Parameters
        ----------
        name : str
            The name of the value in `extras`.
        default : float, optional
            The value for a species that has none.
        """
        if (name, default) not in self._extras:  # a process may ask in every step
            self._extras[name, default] = np.array(self.community.extra(name, default))[:, None]
        return self._extras[name, default].copy()

    @property
    def community(self) -> Community:
        """The community that is being run."""
        return self.layout.community

    @property
    def weight(self) -> Floats:
        """The weight of one fish, in g."""
        return self.layout.weight

    @property
    def length(self) -> Floats:
        """The length of one fish, in cm."""
        return self.layout.length

    @property
    def age(self) -> Floats:
        """The age of one fish, in years."""
        return self.layout.age

    @property
    def maturity(self) -> Floats:
        """The proportion mature."""
        return self.layout.maturity

    @property
    def budgets(self) -> EnergyBudgets:
        """The energy budgets of species that grow from food, such as `search`, `max_consumption` and `metabolism`."""
        return self.layout.shared(EnergyBudgets.of)

    @property
    def seed(self) -> int:
        """The run's random seed."""
        return self._clock.seed

    @property
    def whole_fish(self) -> bool:
        """Whether the run has demographic stochasticity."""
        return self._clock.whole_fish

    @property
    def numbers(self) -> Floats:
        """The numbers of fish."""
        return self._array("numbers")

    @property
    def biomass(self) -> Floats:
        """`[species]` in g, computed when it is read."""
        return np.asarray((self._numbers_for("biomass") * self.weight).sum(axis=-1))

    @property
    def ssb(self) -> Floats:
        """`[species]` spawning stock biomass in g, computed when it is read."""
        return np.asarray((self._numbers_for("ssb") * self.weight * self.maturity).sum(axis=-1))

    @property
    def last_year(self) -> LastYear:
        """The previous year's record, whose `catch` is each species' catch in g."""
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
        """The g a year that one fish eats, as an earlier phase has made it available."""
        return self._array("intake")

    @property
    def eggs(self) -> Floats:
        """The eggs a year that one fish lays, as an earlier phase has made them available."""
        return self._array("eggs")

    @property
    def encounter(self) -> Floats | None:
        """The g a year that one fish encounters outside the size spectrum; None if no earlier phase gives any."""
        return self._array("encounter") if "encounter" in self._arrays else None

    @property
    def encounter_factor(self) -> Floats | None:
        """The multiplier of the encounter rate from earlier phases; None if there is none."""
        return self._array("encounter_factor") if "encounter_factor" in self._arrays else None

    @property
    def feeding_factor(self) -> Floats | None:
        """What earlier phases' processes multiply feeding by; None if none does."""
        return self._array("feeding_factor") if "feeding_factor" in self._arrays else None

    @property
    def metabolism_factor(self) -> Floats | None:
        """The multiplier of metabolism from earlier phases; None if there is none."""
        return self._array("metabolism_factor") if "metabolism_factor" in self._arrays else None

    @property
    def mortality_factor(self) -> Floats | None:
        """The multiplier of residual natural mortality from earlier phases; None if there is none."""
        return self._array("mortality_factor") if "mortality_factor" in self._arrays else None

    def hazard_of(self, cause: str) -> Floats:
        """This step's mortality rate from one cause, per year. It is 0 if no process has that cause.

        It can be read only in a response, and leaves out the processes that have a response themselves.

        Parameters
        ----------
        cause : str
            Such as "fishing", "predation" or "background".
        """
        rates = self._rates(HAZARD)
        return sum((rates[key] for key in rates if key.partition("\n")[0] == cause), np.zeros(self.layout.shape))

    def noted(self, name: str) -> Floats:
        """An array that a process has given to `out.note`, with this step's values. It can be read only in a response.

        Parameters
        ----------
        name : str
            Such as "feeding_level".
        """
        if name not in (notes := self._rates(NOTED)):
            raise InputError(
                f"Process {self._reader!r} needs {name!r}, which no process of this model notes. "
                "Check the name, or use size_spectrum()."
            )
        return notes[name]

    def _rates(self, prefix: str) -> dict[str, Floats]:
        self._declared("rates")
        if not self._is_response:
            raise InputError(f"Process {self._reader!r} uses this step's rates too early. Read them in bind_response.")
        return {key.removeprefix(prefix): array for key, array in self._arrays.items() if key.startswith(prefix)}

    def _for_response(self, arrays: Mapping[str, Floats]) -> "State":
        """A copy that reads `arrays`, which include this step's rates."""
        later = copy.copy(self)
        later._arrays, later._is_response = arrays, True
        return later

    @property
    def year(self) -> int:
        """The current year."""
        self._declared("year")
        return self._clock.year

    @property
    def time(self) -> float:
        """The year, with the proportion of it that had passed as this step began."""
        self._declared("time")
        return self._clock.year + (self._clock.step + self._clock.lead) / self._clock.steps_per_year

    @property
    def random(self) -> np.random.Generator:
        """A random number generator for this process and time step."""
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
                f"Process {self._reader!r} uses state.{name}, which no earlier phase computes. "
                "Put it in a later phase, or use size_spectrum()."
            )
        return self._arrays[name]

    def _declared(self, name: str) -> None:
        # A process is called only when something that it declared has changed.
        if self._reads is not None and name not in self._reads:
            raise InputError(f"Process {self._reader!r} uses state.{name}. Add {name!r} to its `reads`.")
