"""The species' energy budgets as `[species, stage]` arrays, shared by the processes that need them."""

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.community.energetics import Energetics, energetics_of
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats
from fishcomm.support.reuse import reused

PARAMETERS = (
    *("search", "search_exponent", "intake", "intake_exponent", "assimilation"),
    *("metabolism", "metabolism_exponent", "activity"),
    *("spawning_weight", "spawning_exponent", "reproductive_efficiency"),
)


@reused()
def _parameters(budget: Energetics) -> Floats:
    return np.array([getattr(budget if hasattr(budget, name) else budget.given, name) for name in PARAMETERS], float)


@attrs.frozen
class EnergyBudgets:
    """Rates are per fish and year, and weights in g."""

    search: Floats
    max_consumption: Floats
    assimilation: Floats  # [species]
    metabolism: Floats
    to_reproduction: Floats  # the proportion of the surplus that goes to reproduction
    eggs_per_gram: Floats  # [species] of what goes to spawning, counting females only
    resource_interaction: Floats  # [species, resource]

    @staticmethod
    def of(layout: Layout) -> "EnergyBudgets":
        weight, budgets = layout.weight, energetics_of(layout.community)
        table = np.array([_parameters(each) for each in budgets]).T.copy()

        def column(name: str) -> Floats:
            return table[PARAMETERS.index(name), :, None]

        spawning_weight, intake_exponent = column("spawning_weight"), column("intake_exponent")
        rising = np.minimum(1.0, (weight / spawning_weight) ** (column("spawning_exponent") - intake_exponent))
        overlap = [
            [each.given.interaction_with(resource.name) for resource in layout.community.resources] for each in budgets
        ]
        return EnergyBudgets(
            search=column("search") * weight ** column("search_exponent"),
            max_consumption=column("intake") * weight**intake_exponent,
            assimilation=column("assimilation")[:, 0].copy(),
            metabolism=column("metabolism") * weight ** column("metabolism_exponent") + column("activity") * weight,
            to_reproduction=np.where(weight > spawning_weight * (1 + SIZE_TOLERANCE), 1.0, layout.maturity * rising),
            eggs_per_gram=0.5 * column("reproductive_efficiency")[:, 0] / weight[:, 0],
            resource_interaction=np.array(overlap, dtype=float),
        )
