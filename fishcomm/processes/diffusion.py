"""Diffusion in growth: fish of one size grow at different rates."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from fishcomm.biology.fish import Curve
from fishcomm.engine.preferences.averaged import averaged
from fishcomm.engine.process import BoundProcess, Call, Contributions
from fishcomm.engine.state import State
from fishcomm.processes.by_species import check_curves, curves_field, evaluated
from fishcomm.processes.requirements import require_stages
from fishcomm.support.forms import register


@register("process", "external-diffusion")
@attrs.frozen(kw_only=True)
class ExternalDiffusion:
    r"""Variation in growth from causes that the model does not represent.

    The variance in weight among fish that start at one weight grows at the rate $D$. `FiniteVolume` gives the equation.

    Parameters
    ----------
    diffusion : Curve or float or Mapping
        $D$, in g² a year: a curve or a number for all species, or a mapping from species to either. A species that is
        not named has none.

    References
    ----------
    The external diffusion of mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().with_process(fc.ExternalDiffusion(diffusion=fc.PowerOfWeight(0.5, 5 / 3)))
    <Scheduler of predation, growth, fishing, background, recruitment, external diffusion>
    """

    diffusion: Curve | Mapping[str, Curve] = curves_field("g²/yr")

    name: ClassVar = "external diffusion"
    reads: ClassVar = ()
    writes: ClassVar = ("diffusion",)

    def __attrs_post_init__(self) -> None:
        check_curves(self, ["diffusion"])

    def contribute(self, state: State, out: Contributions) -> None:
        out.diffusion = evaluated(self.diffusion, state.layout, "diffusion of ExternalDiffusion")


@register("process", "predation-diffusion")
@attrs.frozen(kw_only=True)
class PredationDiffusion(BoundProcess):
    r"""Variation in growth because food comes as whole prey, which are encountered at random.

    $$
    D_p = \alpha^2 (1 - f_p) \gamma_p \sum_q \phi_{pq} N_q w_q^2
    $$

    $D$ is the diffusion (g²/yr) and $\alpha$ the assimilation efficiency. The other symbols are those of
    `EncounterFeeding`. The sum is over fish and resources, and does not wrap round the ends of the grid.

    Parameters
    ----------
    bin_average : bool
        If true, the size preferences are averaged over the bins, to go with `BinAveragedFeeding`.

    References
    ----------
    Datta, Delius and Law (2010), Bull. Math. Biol. 72: 1361-1382, as implemented in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum().with_process(fc.PredationDiffusion())["predation diffusion"]
    PredationDiffusion(bin_average=False)
    """

    bin_average: bool = False

    name: ClassVar = "predation diffusion"
    reads: ClassVar = ("numbers", "resource", "intake", "encounter_factor", "feeding_factor")
    writes: ClassVar = ("diffusion",)

    def bind(self, state: State, out: Contributions) -> list[Call]:
        require_stages(state.community, self, "size")
        budgets, intake, diffusion = state.budgets, state.intake, out.diffusion
        factor = 1.0 if state.feeding_factor is None else state.feeding_factor
        encounter_factor = 1.0 if state.encounter_factor is None else state.encounter_factor
        prey = [(state.numbers, state.weight, state.preferences)]
        if state.community.resources:
            prey.append((state.resource, state.community.resource_grid.weight, state.resource_preferences))
        sums, calls = np.zeros((len(prey), *state.layout.shape)), list[Call]()
        for (numbers, weight, preferences), total in zip(prey, sums, strict=True):
            squares = np.zeros(numbers.shape)
            rule = averaged(preferences.sums, "diffusion") if self.bin_average else preferences.sums
            calls += [partial(np.multiply, numbers, weight**2, squares), rule.over_prey(squares, total)]
        scale = budgets.assimilation[:, None] ** 2 * budgets.search * state.layout.live

        def diffuse() -> None:
            unsatiated = factor - intake / budgets.max_consumption  # 1 - f, times the factor on the search volume
            np.maximum(scale * encounter_factor * unsatiated * sums.sum(axis=0), 0.0, out=diffusion)

        return [*calls, diffuse]
