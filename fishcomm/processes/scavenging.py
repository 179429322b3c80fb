"""Detritus and carrion: food that the community itself produces."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.curves import Constant
from fishcomm.biology.fish import Curve
from fishcomm.engine.memory import Memory
from fishcomm.engine.pools import pool_index, stepped
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.by_species import check_curves, curves_field, evaluated
from fishcomm.processes.encounter_feeding import EXTERNAL_UPTAKE
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, NON_NEGATIVE, PROPORTION, flag, label, quantity
from fishcomm.support.forms import register


@register("process", "detritus")
@attrs.frozen(kw_only=True)
class Detritus(BoundProcess):
    r"""The supply of detritus, from faeces and from outside the community.

    $$
    P = P_0 + \sum (1 - \alpha) I N
    $$

    The sum is over species and size classes. $\alpha$ is the assimilation efficiency, $I$ the intake of one fish (g/yr)
    and $N$ the numbers. The supply $P$ (g/yr) goes to a `Resource` with `dynamics="pool"`.

    Parameters
    ----------
    resource : str
        The name of that resource.
    external : float
        $P_0$, in g a year, such as what sinks from the surface. A negative value is a net export, which must not
        exceed the faeces.

    References
    ----------
    The shelf model, as implemented in mizerShelf.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().with_process(fc.Detritus(external=1e12))["detritus"]
    Detritus(resource='detritus', external=1000000000000.0)
    """

    resource: str = label(default="detritus")
    external: float = quantity("g/yr", FINITE, default=0.0)

    name: ClassVar = "detritus"
    phase: ClassVar = "allocation"  # after feeding, and before the numbers change
    reads: ClassVar = ("numbers", "intake")
    writes: ClassVar = ("supply",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        with located("Detritus: resource"):
            pool = pool_index(state.community, self.resource)
        egested = (1 - state.budgets.assimilation[:, None]) * state.layout.live
        numbers, intake = state.numbers, state.intake

        def supply() -> None:
            faeces = np.vdot(egested * intake, numbers)
            if faeces + self.external < 0:
                raise InputError(
                    f"Detritus: external is {self.external:g} g a year, an export of more than the faeces "
                    f"({faeces:g} g a year). Raise external."
                )
            out.supply[pool] = faeces + self.external

        return [supply]


@register("process", "carrion")
@attrs.frozen(kw_only=True)
class Carrion(BoundProcess):
    r"""Dead fish, which scavengers eat and which decompose.

    $$
    \frac{dC}{dt} = \sum (p M1 + d F + G) N w - \left(\delta + \sum \rho (1 - f) N\right) C \tag{1}
    $$

    $$
    G = \max(G_0 - F, 0) \tag{2}
    $$

    The sums are over species and size classes. $C$ is the carrion (g), $N$ the numbers, $w$ the weight (g), $f$ the
    feeding level, $M1$ the residual natural mortality and $F$ the fishing mortality. $G$ is the mortality of animals
    that the gear damages but does not catch. One fish encounters $\rho C$ g of carrion a year. Eq. 1 is solved exactly
    over each time step, with the rates of its start. A result has $C$ as `carrion_biomass`.

    Parameters
    ----------
    search : Curve or float or Mapping
        $\rho$, per fish and year: a curve or a number for all species, or a mapping from species to either. A species
        that is not named has 0, here and in the other mappings.
    decomposition : float
        $\delta$, per year.
    decomposes_to : str, optional
        The name of a `Resource` with `dynamics="pool"` that receives $\delta C$. By default it leaves the model.
    natural : float
        $p$, the proportion of the deaths from M1 that become carrion.
    discarded : Curve or float or Mapping
        $d$, the proportion of the catch that becomes carrion. It does not change the reported catch or landings.
    gear_mortality : Curve or float or Mapping
        $G_0$, per year. It does not vary with fishing effort.
    gear_kills : bool
        Whether $G$ is added to the mortality, under the cause "gear damage". If not, it makes carrion without
        removing any fish, as in mizerShelf's published model.
    initial : float
        $C$ at the start, in g.

    References
    ----------
    The shelf model, as implemented in mizerShelf.

    Examples
    --------
    >>> import fishcomm as fc
    >>> carrion = fc.Carrion(search={"Dab": fc.PowerOfWeight(1e-9, 2 / 3)}, decomposition=50, discarded=0.2)
    >>> fc.size_spectrum().with_process(carrion)
    <Scheduler of carrion, predation, growth, fishing, background, recruitment>
    """

    search: Curve | Mapping[str, Curve] = curves_field("1/yr", default=0.0)
    decomposition: float = quantity("1/yr", NON_NEGATIVE)
    decomposes_to: str | None = attrs.field(default=None)
    natural: float = quantity("", PROPORTION, default=0.0)
    discarded: Curve | Mapping[str, Curve] = curves_field("", default=0.0)
    gear_mortality: Curve | Mapping[str, Curve] = curves_field("1/yr", default=0.0)
    gear_kills: bool = flag(default=True)
    initial: float = quantity("g", NON_NEGATIVE, default=0.0)

    name: ClassVar = "carrion"
    cause: ClassVar = "gear damage"
    reads: ClassVar = ("numbers", "rates")

    def __attrs_post_init__(self) -> None:
        check_curves(self, ["search", "discarded", "gear_mortality"])

    @property
    def writes(self) -> tuple[str, ...]:
        kills = self.gear_kills and self.gear_mortality != Constant(0.0)
        return ("encounter", *["hazard"] * kills, *["supply"] * (self.decomposes_to is not None))

    @property
    def memory(self) -> dict[str, Memory]:
        return {"biomass": Memory(initial=self.initial, unit="g", positive=True)}

    def bind(self, state: State, out: Contributions) -> list[Call]:
        search, carrion = evaluated(self.search, state.layout, "search of Carrion"), state.memory["biomass"]
        calls: list[Call] = [partial(np.multiply, search, carrion, out.encounter)]
        if self.decomposes_to is not None:
            with located("Carrion: decomposes_to"):
                pool = pool_index(state.community, self.decomposes_to)
            calls.append(partial(np.multiply, self.decomposition, carrion, out.supply[pool : pool + 1]))
        return calls

    def bind_response(self, state: State, out: Contributions) -> list[Call]:
        search = evaluated(self.search, state.layout, "search of Carrion")
        discarded = evaluated(self.discarded, state.layout, "discarded of Carrion", most=1.0)
        gear_mortality = evaluated(self.gear_mortality, state.layout, "gear_mortality of Carrion")
        uptake = state.noted(EXTERNAL_UPTAKE)

        def advance() -> None:
            fishing = state.hazard_of("fishing")
            damage = np.maximum(gear_mortality - fishing, 0.0)
            if "hazard" in out.arrays:
                out.hazard = damage
            to_carrion = self.natural * state.hazard_of("background") + discarded * fishing + damage
            gain = float(np.vdot(to_carrion * state.weight, state.numbers))
            loss = self.decomposition + float(np.vdot(search * uptake, state.numbers))
            out.memory["biomass"] = stepped(float(state.memory["biomass"]), gain, loss, state.dt)

        return [advance]
