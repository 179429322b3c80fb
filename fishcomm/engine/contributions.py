"""What a process gives: the kinds of contribution, and the arrays that it fills."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.engine.layout import Layout
from fishcomm.engine.memory import MemoryValues
from fishcomm.engine.predation import ArrayPreferences, PredationTerms, PreferenceSums
from fishcomm.engine.state import State
from fishcomm.engine.state_vector import BY_BIN, BY_STAGE
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located, unknown

if TYPE_CHECKING:

    class _Filled(Protocol):
        """Read as an array, and set from anything that broadcasts to it."""

        def __get__(self, instance: object, owner: type) -> Floats: ...
        def __set__(self, instance: object, value: ArrayLike) -> None: ...


@attrs.frozen
class Kind:
    """A kind of contribution.

    Contributions of one kind from different processes are added, or multiplied if they are factors.
    """

    by: str
    unit: str = "1"
    factor: bool = False
    signed: bool = False  # whether a process may take some away

    @property
    def neutral(self) -> float:
        return float(self.factor)

    @property
    def dims(self) -> tuple[str, ...]:
        return {"cohort": BY_STAGE, "species": ("species",), "resource": BY_BIN, "pool": ("resource",)}[self.by]

    def blank(self, layout: Layout, *rows: int) -> Floats:
        shape = (*rows, *self.shape(layout))
        return np.ones(shape) if self.factor and all(rows) else np.zeros(shape)

    def shape(self, layout: Layout) -> tuple[int, ...]:
        if self.dims[0] == "resource":
            return layout.community.resource_grid.capacity.shape[: len(self.dims)]
        return layout.shape if self.by == "cohort" else layout.shape[:1]


KINDS = {
    "hazard": Kind("cohort", "1/yr"),
    "growth": Kind("cohort", ""),
    "diffusion": Kind("cohort", ""),
    "recruits": Kind("species", "fish/yr"),
    "encounter": Kind("cohort", "g/yr", signed=True),
    "intake": Kind("cohort", "g/yr"),
    "eggs": Kind("cohort", "1/yr"),
    "grazing": Kind("resource", "1/yr"),
    "supply": Kind("pool", "g/yr"),
    "forced_resource": Kind("resource"),
    "encounter_factor": Kind("cohort", factor=True),
    "growth_factor": Kind("cohort", factor=True),
    "feeding_factor": Kind("cohort", factor=True),
    "metabolism_factor": Kind("cohort", factor=True),
    "mortality_factor": Kind("cohort", factor=True),
    "recruit_factor": Kind("species", factor=True),
}


class Contributions:
    """The arrays that one process fills, as `out`: those that it names in `writes`, and no others.

    Attributes
    ----------
    hazard : ndarray
        `[species, stage]` instantaneous mortality rate, per year. A stage is an age or size class.
    growth : ndarray
        `[species, stage]` cm or g per year, as the size groups are measured; 1 for a year of age.
    diffusion : ndarray
        `[species, stage]` g² or cm² per year: the rate at which variation in growth adds to the variance in size.
    recruits : ndarray
        `[species]` fish per year that enter the first class.
    encounter : ndarray
        `[species, stage]` g of food from outside the size spectrum that one fish encounters in a year. It alone
        may be negative, which takes from the food encountered within the spectrum.
    intake : ndarray
        `[species, stage]` g eaten by one fish in a year.
    eggs : ndarray
        `[species, stage]` eggs laid by one fish in a year.
    grazing : ndarray
        `[resource, bin]` mortality of the resources, per year.
    supply : ndarray
        `[resource]` g a year that are added to a resource whose dynamics is "pool".
    forced_resource : ndarray
        `[resource, bin]` individuals with which a resource whose dynamics are "forced" ends the time step.
    encounter_factor : ndarray
        `[species, stage]` multiplier of search volume and external food, but not of maximum consumption.
    growth_factor : ndarray
        `[species, stage]` multiplier of growth.
    feeding_factor : ndarray
        `[species, stage]` multiplier of a predator's search rate and maximum consumption.
    metabolism_factor : ndarray
        `[species, stage]` multiplier of the metabolism of a fish that grows from food.
    mortality_factor : ndarray
        `[species, stage]` multiplier of residual natural mortality, M1.
    recruit_factor : ndarray
        `[species]` multiplier of recruitment.
    memory : mapping
        The next value of each `Memory` of the process, by name. One that is not set keeps its value.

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

    hazard: "_Filled"
    growth: "_Filled"
    diffusion: "_Filled"
    recruits: "_Filled"
    encounter: "_Filled"
    intake: "_Filled"
    eggs: "_Filled"
    grazing: "_Filled"
    supply: "_Filled"
    forced_resource: "_Filled"
    encounter_factor: "_Filled"
    growth_factor: "_Filled"
    feeding_factor: "_Filled"
    metabolism_factor: "_Filled"
    mortality_factor: "_Filled"
    recruit_factor: "_Filled"

    def __init__(self, writer: str, arrays: Mapping[str, Floats], memory: Mapping[str, Floats] | None = None) -> None:
        self.__dict__.update(arrays, _writer=writer, arrays=arrays, predation=None, notes={})
        self.__dict__["memory"] = MemoryValues(writer, memory or {})

    if TYPE_CHECKING:
        arrays: Mapping[str, Floats]
        memory: MemoryValues
        predation: PredationTerms | None
        notes: dict[str, tuple[Floats, str, str]]
        _writer: str
    else:

        def __getattr__(self, name: str) -> Floats:
            if name in KINDS:
                raise InputError(f"Process {self._writer!r} uses out.{name}. Add {name!r} to its `writes`.")
            raise AttributeError(name)

        def __setattr__(self, name: str, value: Any) -> None:
            if name == "memory":
                raise InputError(f"Process {self._writer!r} replaces out.memory. Set out.memory[name] instead.")
            if name not in KINDS:
                raise unknown_kind(name)
            array = getattr(self, name)
            try:
                array[...] = np.asarray(value)[..., 0] if np.shape(value) == (*array.shape, 1) else value
            except ValueError:
                raise InputError(
                    f"Process {self._writer!r} sets out.{name} to shape {np.shape(value)}. Give shape {array.shape}."
                ) from None

    def note(self, name: str, values: Floats, unit: str, meaning: str) -> None:
        """Put an array into the result, with the values that it has in the last time step.

        Parameters
        ----------
        name : str
            The variable's name in the result.
        values : ndarray
            A `[species, stage]` array, which the process keeps up to date.
        unit : str
            Its unit.
        meaning : str
            A short description.
        """
        self.notes[name] = values, unit, meaning

    def hunts(
        self,
        preferences: PreferenceSums | ArrayLike,
        effort: ArrayLike = 1.0,
        ration: Floats | None = None,
        resources: PreferenceSums | None = None,
    ) -> None:
        """Say which predators cause this process's mortality, so that diets and food webs can be computed.

        Each prey's deaths are divided among the predators in proportion to `effort` times preference.

        Parameters
        ----------
        preferences : `state.preferences` or array
            An array is `[predator species, prey species]`, or `[species, stage, species, stage]`, predators first.
        effort : array
            `[species, stage]`: the search rate of all the predators of each stage together, in any unit. One value
            for each species, or for all, is divided among a species' stages by their biomass.
        ration : array, optional
            `[species, stage]`: all that one predator eats, in g a year. What fish do not supply is other food.
        resources : `state.resource_preferences`, optional
            If the predators graze too. Then `effort` times preference is the resources' mortality per year.
        """
        shape, rate = self.hazard.shape, np.asarray(effort, dtype=float)
        with located(f"Process {self._writer!r}, in out.hunts"):
            sums: Any = preferences if hasattr(preferences, "over_prey") else ArrayPreferences.of(preferences, shape)
            if rate.shape not in (shape, (shape[0], 1), shape[:1], ()):
                raise InputError(f"effort has shape {rate.shape}. Give {shape}, or one value for each species.")
            if ration is not None and np.shape(ration) not in (shape, (shape[0], 1), ()):
                raise InputError(f"ration has shape {np.shape(ration)}. Give {shape}.")
        self.__dict__["predation"] = PredationTerms(sums, rate, ration, resources)


def check_contributions(state: State, out: Contributions) -> None:
    """Refuse a value that would make numbers negative or not finite, naming the species that has it."""
    for kind, array in out.arrays.items():
        least = -sys.float_info.max if KINDS[kind].signed else 0.0
        if array.size and not (array.min() >= least and array.max() < np.inf):
            index = tuple(np.argwhere(~((array >= least) & (array < np.inf)))[0])
            populations = state.community.resources if KINDS[kind].dims[0] == "resource" else state.community.species
            raise InputError(
                f"Process {out._writer!r} gives {populations[index[0]].name!r} a {kind} of {array[index]}. "
                f"It must be finite{'' if least else ' and not negative'}."
            )


def unknown_kind(name: str) -> InputError:
    if name == "mortality":  # the nearest spelling, mortality_factor, is another thing
        return InputError("There is no kind of contribution 'mortality'. A mortality rate is written as 'hazard'.")
    return unknown("kind of contribution", name, KINDS)
