"""The use of consumed food: growth, egg production and recruitment, or starvation."""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from fishcomm.community.fleet import as_curves
from fishcomm.engine.call import kernel_call
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.by_species import evaluated
from fishcomm.processes.factors import scaled
from fishcomm.processes.stock_recruitment import recruitment_calls
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.compiled import nonallocating_kernel
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, quantities
from fishcomm.support.forms import register
from fishcomm.support.run_axis import with_run_axis


@register("process", "energy-allocation")
@attrs.frozen
class EnergyAllocation(BoundProcess):
    r"""Divides the energy that is left after metabolism between growth and reproduction.

    $$
    e = \max(\alpha I - k, 0) \tag{1}
    $$

    $$
    g = (1 - \psi) e, \qquad b = \psi e \frac{\epsilon}{2 w_0} \tag{2}
    $$

    $I$ is the intake (g/yr), $\alpha$ the assimilation efficiency, $k$ the standard metabolism and activity (g/yr),
    and $e$ the surplus. $\psi$ is the proportion of the surplus that goes to reproduction, $\epsilon$ the
    reproductive efficiency, and $w_0$ the weight of the smallest size class (g). The results are the growth rate $g$
    (g/yr) and the eggs $b$ per fish and year. Half of the fish are female, and no fish shrinks. The parameters are
    those of each species' `GrowthFromFood`.

    References
    ----------
    The multispecies size-spectrum model, as implemented in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum()["growth"]
    EnergyAllocation()
    >>> fc.EnergyAllocation().writes
    ('growth', 'eggs')
    """

    name: ClassVar = "growth"
    reads: ClassVar = ("intake", "metabolism_factor")
    writes: ClassVar = ("growth", "eggs")

    def bind(self, state: State, out: Contributions) -> list[Call]:
        budgets = state.budgets
        metabolism, scaling = scaled(budgets.metabolism, state.metabolism_factor)
        allocate = kernel_call(
            _allocate,
            intake=state.intake,
            assimilation=budgets.assimilation,
            metabolism=metabolism,
            to_reproduction=budgets.to_reproduction,
            eggs_per_gram=budgets.eggs_per_gram,
            stop=state.layout.stop,
            growth=out.growth,
            eggs=out.eggs,
        )
        return [*scaling, allocate]


@register("process", "starvation")
@attrs.frozen(kw_only=True)
class Starvation(BoundProcess):
    r"""Mortality of fish whose assimilated food does not cover their metabolism.

    $$
    M_s = c \frac{\max(k - \alpha I, 0)}{w}
    $$

    $k$ is the metabolism (g/yr), $\alpha$ the assimilation efficiency, $I$ the intake (g/yr) and $w$ the weight (g).

    Parameters
    ----------
    coefficient : float or Mapping
        $c$, the mortality rate per unit of weight-specific energy deficit. Dimensionless. With a mapping by species,
        those that are not named do not starve.

    References
    ----------
    The form of mizerStarvation.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().with_process(fc.Starvation(coefficient=5.0))["starvation"]
    Starvation(coefficient=5.0)
    """

    coefficient: float | Mapping[str, float] = quantities("", NON_NEGATIVE, default=10.0)

    name: ClassVar = "starvation"
    reads: ClassVar = ("intake", "metabolism_factor")
    writes: ClassVar = ("hazard",)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.coefficient, tuple):
            raise InputError(
                f"Starvation: coefficient is {self.coefficient!r}. Give a number, or a mapping by species."
            )

    def bind(self, state: State, out: Contributions) -> list[Call]:
        coefficient = evaluated(as_curves(self.coefficient), state.layout, "coefficient of Starvation")
        budgets, mortality_per_deficit = state.budgets, coefficient / state.weight
        metabolism, scaling = scaled(budgets.metabolism, state.metabolism_factor)
        starve = kernel_call(
            _starve,
            intake=state.intake,
            assimilation=budgets.assimilation,
            metabolism=metabolism,
            mortality_per_deficit=mortality_per_deficit,
            stop=state.layout.stop,
            hazard=out.hazard,
        )
        return [*scaling, starve]


@register("process", "egg-recruitment")
@attrs.frozen
class EggRecruitment(BoundProcess):
    r"""Recruitment from each species' stock-recruitment curve, applied to its egg production.

    $$
    R_i = r_i\left(\sum_j N_{ij} b_{ij}\right)
    $$

    $N_{ij}$ is the numbers of species $i$ in size class $j$, $b$ is the eggs per fish and year from
    `EnergyAllocation`, and $r$ is the species' `recruitment`. Without a curve, every egg becomes a recruit.

    References
    ----------
    The multispecies size-spectrum model, as implemented in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum()["recruitment"]
    EggRecruitment()
    """

    name: ClassVar = "recruitment"
    reads: ClassVar = ("numbers", "eggs")
    writes: ClassVar = ("recruits",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        return recruitment_calls(state, out, state.eggs)


@with_run_axis()
@nonallocating_kernel
def _allocate(
    intake: Floats,
    assimilation: Floats,
    metabolism: Floats,
    to_reproduction: Floats,
    eggs_per_gram: Floats,
    stop: Ints,
    growth: Floats,
    eggs: Floats,
) -> None:
    """Eqs 1 and 2 of `EnergyAllocation`: fill `growth` (g) and `eggs` (b).

    `assimilation` is α, `metabolism` is k, `to_reproduction` is ψ, and `eggs_per_gram` is ε / (2 w0).
    """
    for i in range(len(stop)):
        for j in range(stop[i]):
            surplus = max(assimilation[i] * intake[i, j] - metabolism[i, j], 0.0)
            growth[i, j] = surplus * (1.0 - to_reproduction[i, j])
            eggs[i, j] = surplus * to_reproduction[i, j] * eggs_per_gram[i]


@with_run_axis()
@nonallocating_kernel
def _starve(
    intake: Floats, assimilation: Floats, metabolism: Floats, mortality_per_deficit: Floats, stop: Ints, hazard: Floats
) -> None:
    """The equation of `Starvation`: fill `hazard`. `mortality_per_deficit` is c / w."""
    for i in range(len(stop)):
        for j in range(stop[i]):
            hazard[i, j] = max(metabolism[i, j] - assimilation[i] * intake[i, j], 0.0) * mortality_per_deficit[i, j]
