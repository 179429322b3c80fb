"""Responses to temperature: each gives the multiplier of a biological rate at a temperature in °C."""

from typing import Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, Range, quantity
from fishcomm.support.forms import register

CELSIUS = Range("a temperature in °C, between -100 and 100", low=-100, high=100)
ZERO_CELSIUS = 273.15  # K
BOLTZMANN = 8.617333262e-5  # eV/K
ROUNDED_ZERO_CELSIUS, ROUNDED_BOLTZMANN = 273.0, 8.62e-5  # as therMizer has them
PEAK_SEARCH_STEP = 0.1  # °C


class Response(Protocol):
    """The multiplier of a rate at each of an array of temperatures in °C."""

    def __call__(self, temperature: Floats, /) -> Floats: ...


@register("response", "q10")
@attrs.frozen(kw_only=True)
class Q10:
    r"""A rate that is multiplied by $Q_{10}$ for every 10 °C of warming.

    $$
    y = Q_{10}^{(T - T_0) / 10}
    $$

    Parameters
    ----------
    q10 : float
        $Q_{10}$, dimensionless.
    reference : float
        $T_0$, the temperature at which the model's rates hold as they are given, in °C.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Q10(q10=2, reference=10)([0, 10, 20]).tolist()
    [0.5, 1.0, 2.0]
    """

    q10: float = quantity("", POSITIVE)
    reference: float = quantity("°C", CELSIUS)

    def __call__(self, temperature: ArrayLike) -> Floats:
        return np.asarray(self.q10 ** ((np.asarray(temperature, float) - self.reference) / 10))


@register("response", "arrhenius")
@attrs.frozen(kw_only=True)
class Arrhenius:
    r"""The Boltzmann-Arrhenius response, for temperatures $T$ and $T_0$ in kelvin and Boltzmann's constant $k$.

    $$
    y = \exp\left(\frac{E}{k} \left(\frac{1}{T_0} - \frac{1}{T}\right)\right)
    $$

    Parameters
    ----------
    activation_energy : float
        $E$, in eV.
    reference : float
        $T_0$, the temperature at which the model's rates hold as they are given, in °C.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Arrhenius(activation_energy=0.63, reference=10)([10, 20]).round(2).tolist()
    [1.0, 2.41]
    """

    activation_energy: float = quantity("eV", FINITE)
    reference: float = quantity("°C", CELSIUS)

    def __call__(self, temperature: ArrayLike) -> Floats:
        kelvin, reference = np.asarray(temperature, float) + ZERO_CELSIUS, self.reference + ZERO_CELSIUS
        return np.asarray(np.exp(self.activation_energy / BOLTZMANN * (1 / reference - 1 / kelvin)))


@register("response", "thermal-performance")
@attrs.frozen(kw_only=True)
class ThermalPerformance:
    r"""A dome-shaped response, which peaks about two thirds of the way up the tolerated range and is 0 outside it.

    $$
    y = (T + 273) (T - T_\text{min}) \sqrt{T_\text{max} - T} \, / \, s
    $$

    Parameters
    ----------
    minimum, maximum : float
        The tolerated range, in °C.
    scale : float, optional
        $s$. By default the largest numerator in steps of 0.1 °C from `minimum`, so that the peak is about 1.

    References
    ----------
    The response of encounter and predation in therMizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ThermalPerformance(minimum=0, maximum=15)([-1, 5, 10, 16]).round(2).tolist()
    [0.0, 0.69, 1.0, 0.0]
    """

    minimum: float = quantity("°C", CELSIUS)
    maximum: float = quantity("°C", CELSIUS)
    scale: float | None = quantity("", POSITIVE, default=None)

    def __attrs_post_init__(self) -> None:
        _check_range(self)

    def __call__(self, temperature: ArrayLike) -> Floats:
        scale = self.scale or self._unscaled(np.arange(self.minimum, self.maximum, PEAK_SEARCH_STEP)).max()
        return np.asarray(self._unscaled(temperature) / scale)

    def _unscaled(self, temperature: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(temperature, float), self.minimum, self.maximum)
        return np.asarray((inside + ROUNDED_ZERO_CELSIUS) * (inside - self.minimum) * np.sqrt(self.maximum - inside))


@register("response", "bounded-arrhenius")
@attrs.frozen(kw_only=True)
class BoundedArrhenius:
    r"""An Arrhenius response that rises from 0 to 1 over the tolerated range, and is 0 outside it.

    $$
    y = \frac{A(T) - a}{s}, \qquad A(T) = \exp\left(25.22 - \frac{0.63}{8.62 \times 10^{-5} (T + 273)}\right)
    $$

    Parameters
    ----------
    minimum, maximum : float
        The tolerated range, in °C.
    offset : float, optional
        $a$. By default $A$ at `minimum`.
    scale : float, optional
        $s$. By default the rise of $A$ from `minimum` to `maximum`.

    References
    ----------
    The response of metabolism in therMizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.BoundedArrhenius(minimum=0, maximum=15)([0, 10, 15, 16]).round(2).tolist()
    [0.0, 0.52, 1.0, 0.0]
    """

    minimum: float = quantity("°C", CELSIUS)
    maximum: float = quantity("°C", CELSIUS)
    offset: float | None = quantity("", NON_NEGATIVE, default=None)
    scale: float | None = quantity("", POSITIVE, default=None)

    def __attrs_post_init__(self) -> None:
        _check_range(self)

    def __call__(self, temperature: ArrayLike) -> Floats:
        celsius = np.asarray(temperature, float)
        lowest, highest = self._unscaled(self.minimum), self._unscaled(self.maximum)
        rise = self._unscaled(celsius) - (lowest if self.offset is None else self.offset)
        inside = (celsius >= self.minimum) & (celsius <= self.maximum)
        return np.where(inside, rise / (self.scale or highest - lowest), 0.0)

    @staticmethod
    def _unscaled(temperature: float | Floats) -> Floats:
        return np.asarray(np.exp(25.22 - 0.63 / (ROUNDED_BOLTZMANN * (temperature + ROUNDED_ZERO_CELSIUS))))


def _check_range(response: ThermalPerformance | BoundedArrhenius) -> None:
    if response.maximum - response.minimum < 2 * PEAK_SEARCH_STEP:
        raise InputError(
            f"{type(response).__name__}: minimum is {response.minimum} °C and maximum is {response.maximum} °C. "
            f"Give a maximum that is at least {2 * PEAK_SEARCH_STEP} °C above the minimum."
        )
