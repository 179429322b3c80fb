"""Ageing and growth at rates that do not depend on food."""

from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.fish import Fish
from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.cohorts import body_of
from fishcomm.community.species import Species
from fishcomm.engine.process import Contributions
from fishcomm.engine.state import State
from fishcomm.processes.requirements import require_stages
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.forms import register
from fishcomm.support.reuse import reused


@register("process", "ageing")
@attrs.frozen
class Ageing:
    """Moves every fish up one age class each year, in an age-structured community.

    $$
    N_{i,a+1}(t+1) = N_{i,a}(t)
    $$

    $N_{i,a}$ is the survivors of species $i$ at age $a$. The process contributes a growth rate of one class a year,
    which `MoveUp` applies.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.age_structured()["ageing"]
    Ageing()
    """

    name: ClassVar = "ageing"
    reads: ClassVar = ()
    writes: ClassVar = ("growth",)

    def contribute(self, state: State, out: Contributions) -> None:
        require_stages(state.community, self, "age")
        out.growth += state.layout.live


@register("process", "growth-by-curve")
@attrs.frozen
class GrowthByCurve:
    r"""Growth through the size classes along each species' growth curve, whatever the fish eat.

    $$
    g_j = \frac{x_{j+1} - x_j}{t(x_{j+1}) - t(x_j)}
    $$

    $x_j$ is the lower edge of size class $j$ (cm or g), and $t(x)$ is the age (years) at which the curve reaches
    size $x$. The growth rate $g$ is 0 in a species' last class.

    References
    ----------
    Pope et al. (2006); Hall et al. (2006).

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based()["growth"]
    GrowthByCurve()
    """

    name: ClassVar = "growth"
    reads: ClassVar = ()
    writes: ClassVar = ("growth",)

    def contribute(self, state: State, out: Contributions) -> None:
        community = state.community
        require_stages(community, self, "size")
        out.growth += state.layout.fill(map(_mean_growth, community.species, community.fish))


@reused(inputs=lambda species, fish: (*body_of(species), fish))
def _mean_growth(species: Species, fish: Fish) -> Floats:
    """The equation of `GrowthByCurve`: each class's width over the time that a fish takes to cross it."""
    assert not isinstance(species.growth, YearsInGroups)  # a size-structured community has refused that
    edges = fish.grid.lower[fish.group]
    ages = species.growth.age_at(edges if fish.grid.measure == "length" else species.length_weight.length(edges))
    if not np.isfinite(ages).all():
        raise InputError(
            f"Species {species.name!r} has no growth curve through all its size classes. Give one, such as "
            "VonBertalanffy, or if it grows from food use EnergyAllocation."
        )
    growth = np.zeros(len(edges))
    growth[:-1] = (fish.grid.upper[fish.group[:-1]] - edges[:-1]) / (ages[1:] - ages[:-1])
    return growth
