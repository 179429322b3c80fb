"""Temperature by time and habitat, and its effect on biological rates."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.fish import Curve
from fishcomm.biology.thermal import CELSIUS, Response
from fishcomm.community.community import Community
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.by_species import check_curves, curves_field, evaluated
from fishcomm.processes.forcing import Forcing
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import PROPORTION, Range, as_tuple, check_unique, label, quantities, quantity
from fishcomm.support.forms import part, register

RATES = ("encounter", "feeding", "metabolism", "growth", "mortality")
WARMING = Range("a change in °C, between -100 and 100", low=-100, high=100)
TIME_SPENT_TOLERANCE = 1e-6


@attrs.frozen(kw_only=True)
class Habitat:
    """A part of the sea with its own temperature, such as a depth layer, for `Temperature`. therMizer calls it a realm.

    Parameters
    ----------
    name : str
        A name that no other habitat has.
    temperature : float or Sequence[float]
        In °C: a constant, or one value for each of the process's `times`.
    time_spent : Curve or float or Mapping
        The proportion of its time that a fish spends here: a curve or a number for all species, or a mapping from
        species to either. A species that is not named spends none. The habitats' proportions must sum to 1.
    exposure : float or Mapping[str, float]
        The proportion of that time which counts towards the rates, for all species or by species. It is 1 for a
        species that is not named. At 0, the fish's responding rates are 0 while it is here.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Habitat(name="bottom", temperature=6.5, time_spent={"Cod": 0.8, "Plaice": 1}).exposure
    1.0
    """

    name: str = label()
    temperature: float | tuple[float, ...] = quantities("°C", CELSIUS)
    time_spent: Curve | Mapping[str, Curve] = curves_field("", default=1.0)
    exposure: float | Mapping[str, float] = quantities("", PROPORTION, default=1.0)

    def __attrs_post_init__(self) -> None:
        with located(f"Habitat {self.name!r}"):
            check_curves(self, ["time_spent"])
            if isinstance(self.exposure, tuple):
                raise InputError("exposure is a list. Give a number, or a mapping from species to numbers.")


def _responses() -> Any:
    return part("response", default=None, converter=lambda value: dict(value) if isinstance(value, Mapping) else value)


@register("process", "temperature")
@attrs.frozen(kw_only=True)
class Temperature(Forcing, BoundProcess):
    r"""Multiplies biological rates by their responses to temperature, which may vary by time and habitat.

    For species $i$ in class $j$, each rate that is given a response $y$ is multiplied by

    $$
    \sum_z p_{zij} \, x_{zi} \, y_i(T_z(t) + \Delta T)
    $$

    $T_z$ is the temperature of habitat $z$, $p$ is the proportion of time spent there, and $x$ is the exposure.
    A response is `Q10`, `Arrhenius`, `ThermalPerformance`, `BoundedArrhenius`, or any function of an array of °C.
    Give one for all species, or a mapping by species. A species that is not named keeps its rate.

    Parameters
    ----------
    times : Sequence[float], optional
        The year, whole or decimal, from which each temperature holds. The last holds until the end of its year.
    outside : str
        What happens outside those years: "refuse" to run, "hold" the nearest value, or "repeat" the table.
    temperature : float or Sequence[float], optional
        $T$ in °C where there is a single habitat: a constant, or one value for each of `times`.
    habitats : Sequence[Habitat]
        The habitats, in place of `temperature`.
    warming : float
        $\Delta T$, the °C that are added to every temperature.
    encounter : response or Mapping, optional
        The response of search volume and external food, but not of maximum consumption. Size-spectrum model only.
    feeding : response or Mapping, optional
        The response of consumption: a predator's ration, or its search rate and maximum consumption together.
    metabolism : response or Mapping, optional
        The response of metabolic costs. Size-spectrum model only.
    growth : response or Mapping, optional
        The response of growth, for models in which growth follows a curve.
    mortality : response or Mapping, optional
        The response of residual natural mortality, M1.
    name : str
        The process's name in a schedule.

    References
    ----------
    Habitats and exposure follow therMizer, which gives responses to `encounter` and `metabolism`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> response = fc.Q10(q10=2, reference=10)
    >>> fc.Temperature(temperature=10, warming=2, growth=response, feeding=response).writes
    ('feeding_factor', 'growth_factor')
    """

    temperature: float | tuple[float, ...] | None = quantities("°C", CELSIUS, default=None)
    habitats: tuple[Habitat, ...] = attrs.field(default=(), converter=as_tuple)
    warming: float = quantity("°C", WARMING, default=0.0)
    encounter: Response | Mapping[str, Response] | None = _responses()
    feeding: Response | Mapping[str, Response] | None = _responses()
    metabolism: Response | Mapping[str, Response] | None = _responses()
    growth: Response | Mapping[str, Response] | None = _responses()
    mortality: Response | Mapping[str, Response] | None = _responses()
    name: str = label(default="temperature")

    def __attrs_post_init__(self) -> None:
        self._check_times()
        if (self.temperature is None) == (not self.habitats):
            raise InputError("Temperature: give either temperature or habitats, and not both.")
        if not all(isinstance(habitat, Habitat) for habitat in self.habitats):
            raise InputError(f"Temperature: habitats is {self.habitats!r}. Give a list of Habitat objects.")
        check_unique("habitat", (habitat.name for habitat in self.habitats))
        for habitat in self._habitats():
            subject = f"the temperature of {habitat.name!r}" if self.habitats else "temperature"
            if isinstance(habitat.temperature, Mapping):
                raise InputError(f"Temperature: {subject} is a mapping. Give a list, with its years as times.")
            if isinstance(habitat.temperature, tuple):
                self._check_rows(subject, len(habitat.temperature))
        if not self.writes:
            raise InputError(f"Temperature: no rate responds. Give a response for one of {', '.join(RATES)}.")
        for rate, given in self._given().items():
            for each in given.values() if isinstance(given, Mapping) else [given]:
                if not callable(each) or isinstance(each, type):
                    raise InputError(f"Temperature: {rate} has {each!r}. Give a response, as Q10(q10=2, reference=10).")

    @property
    def writes(self) -> tuple[str, ...]:
        """The factors of the rates that have a response."""
        return tuple(f"{rate}_factor" for rate in self._given())

    def bind(self, state: State, out: Contributions) -> list[Call]:
        community, reads, rows = state.community, self.reads, len(self.times or (0,))
        celsius = np.array([np.broadcast_to(each.temperature, rows) for each in self._habitats()]).T + self.warming
        with located(f"Process {self.name!r}"):
            weights = self._weights(state)
            tables = {rate: self._tabulated(rate, celsius, community) for rate in self._given()}

        def set_factors() -> None:
            row = self._row(state, reads)
            for rate, (values, unaffected) in tables.items():
                out.arrays[f"{rate}_factor"][...] = np.einsum("zi,zij->ij", values[row], weights) + unaffected

        return [set_factors]

    def _habitats(self) -> tuple[Habitat, ...]:
        return self.habitats if self.temperature is None else (Habitat(name="sea", temperature=self.temperature),)

    def _given(self) -> dict[str, Response | Mapping[str, Response]]:
        return {rate: getattr(self, rate) for rate in RATES if getattr(self, rate) is not None}

    def _weights(self, state: State) -> Floats:
        """`[habitat, species, stage]` time spent times exposure."""
        layout, community, habitats = state.layout, state.community, self._habitats()
        spent = np.array([evaluated(each.time_spent, layout, f"time_spent in {each.name!r}") for each in habitats])
        total, responds = spent.sum(axis=0), np.zeros(layout.shape, bool)
        for given in self._given().values():
            responds[list(_by_index(given, community))] = True
        for i, j in np.argwhere(responds & layout.live & (np.abs(total - 1) > TIME_SPENT_TOLERANCE))[:1]:
            raise InputError(
                f"the time_spent of {community.names[i]!r} at {state.weight[i, j]:.3g} g sums to {total[i, j]:.7g} "
                "over the habitats. Give proportions that sum to 1."
            )
        for row, habitat in zip(spent, habitats, strict=True):
            for i, exposure in _by_index(habitat.exposure, community).items():
                row[i] *= exposure
        return spent

    def _tabulated(self, rate: str, celsius: Floats, community: Community) -> tuple[Floats, Floats]:
        """The response as `[time, habitat, species]`, and as `[species, 1]` a 1 for each species that has none."""
        count = len(community.names)
        values, unaffected = np.zeros((*celsius.shape, count)), np.ones((count, 1))
        for i, response in _by_index(getattr(self, rate), community).items():
            values[..., i], unaffected[i] = response(celsius.copy()), 0.0
        for row, habitat, i in np.argwhere(~((values >= 0) & (values < np.inf)))[:1]:
            raise InputError(
                f"the response of {rate} for {community.names[i]!r} is {values[row, habitat, i]:g} at "
                f"{celsius[row, habitat]:g} °C. It must be finite and not negative."
            )
        return values, unaffected


def _by_index(given: Any, community: Community) -> dict[int, Any]:
    """A value for all species, or a mapping by their names, as a mapping by their index."""
    if isinstance(given, Mapping):
        return {community.index(name): value for name, value in given.items()}
    return dict.fromkeys(range(len(community.names)), given)
