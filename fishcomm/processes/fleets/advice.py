"""The managers' side of a year: estimating the stocks, and asking the control rules for advice."""

import math
from collections.abc import Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from fishcomm.community.controls import NoisyEstimate
from fishcomm.community.harvest_rules import Observed, Rule
from fishcomm.engine.random_series import LognormalErrors
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.support.arrays import Floats
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.errors import InputError, suggest


class Assessment:
    """The estimates of one `NoisyEstimate`, or the truth if that is None, which the fleets that use it share."""

    def __init__(self, settings: NoisyEstimate | None, gear: FleetMortality, seed: int) -> None:
        layout = gear.layout
        self.settings, self.lag = settings, settings.lag if settings else 0
        self._names, self._weight, self._maturity = layout.community.names, layout.weight, layout.maturity
        self._estimates = np.zeros((2, len(self._names)))
        self._bias = self.error = np.full(len(self._names), 1.0 + (settings.bias if settings else 0.0))
        self._errors = None
        if settings and settings.cv:
            streams = [f"observation: {name}" for name in self._names]
            self._errors = LognormalErrors(seed, streams, settings.cv, settings.autocorrelation)
        self.rows = np.zeros(len(gear.fleet), dtype=bool)  # of the fleets that use it

    def observe(self, year: int, numbers: Floats, last_catch: Mapping[str, float]) -> Observed:
        """What the rules see, given the true `numbers` of `lag` years ago."""
        if self._errors:
            self.error = self._bias * self._errors.of_year(year)
        _estimate(numbers, self._weight, self._maturity, self.error, self._estimates)
        ssb, biomass = self._estimates.tolist()
        return Observed(
            year=year,
            ssb=MappingProxyType(dict(zip(self._names, ssb, strict=True))),
            biomass=MappingProxyType(dict(zip(self._names, biomass, strict=True))),
            last_catch=last_catch,
        )


@nonallocating_kernel
def _estimate(numbers: Floats, weight: Floats, maturity: Floats, error: Floats, estimates: Floats) -> None:
    """Fill the two rows of `estimates` with each species' SSB and biomass, times its `error`."""
    for i in range(len(numbers)):
        ssb = biomass = 0.0
        for j in range(numbers.shape[1]):
            biomass += numbers[i, j] * weight[i, j]
            ssb += numbers[i, j] * weight[i, j] * maturity[i, j]
        estimates[0, i], estimates[1, i] = ssb * error[i], biomass * error[i]


@attrs.frozen
class Manager:
    """The rules of one fleet. `rules` pairs each with whether it advises a catch, and not an F."""

    fleet: str
    first_year: float
    rules: list[tuple[Rule, bool]]
    row_of: Mapping[str, int]  # by the name of each species that the fleet catches

    def advise(self, observed: Observed, f: Floats, catch: Floats) -> None:
        """Put each rule's advice into its row of `f` or of `catch`."""
        advised: set[str] = set()
        for rule, advises_catch in self.rules:
            try:
                advice = rule(observed)
            except Exception as error:
                raise self._error(rule, observed, f"raised {type(error).__name__}: {error}") from error
            for species, value in (advice if type(advice) is dict else self._as_dict(advice, rule, observed)).items():
                is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
                if species not in self.row_of or species in advised or not (is_number and 0 <= value < math.inf):
                    raise self._error(rule, observed, self._fault(species, value, species in advised))
                advised.add(species)
                (catch if advises_catch else f)[self.row_of[species]] = value

    def _as_dict(self, advice: Any, rule: Rule, observed: Observed) -> dict[str, Any]:
        if hasattr(advice, "items"):
            return dict(advice.items())
        if isinstance(advice, Real) and len(self.row_of) == 1:
            return dict.fromkeys(self.row_of, advice)
        example = f"{{{next(iter(self.row_of), 'cod')!r}: ...}}"
        raise self._error(rule, observed, f"returned {advice!r}. Return advice by species, as in {example}.")

    def _fault(self, species: str, value: object, twice: bool) -> str:
        if species not in self.row_of:
            return f"advises on {species!r}, which the fleet does not catch. {suggest(species, self.row_of)}"
        if twice:
            return f"advises on {species!r}, as another rule has done. Keep one."
        return f"advises {value!r} for {species!r}. Return a finite number of 0 or more."

    def _error(self, rule: Rule, observed: Observed, problem: str) -> InputError:
        name = getattr(rule, "__name__", type(rule).__name__)
        return InputError(f"Fleet {self.fleet!r}, in year {observed.year}: the rule {name} {problem}")
