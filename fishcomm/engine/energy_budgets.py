"""The species' energy budgets as `[species, stage]` arrays, shared by the processes that need them."""

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.community.energetics import energetics_of
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats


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

        def column(name: str) -> Floats:
            return np.array([[getattr(each if hasattr(each, name) else each.given, name)] for each in budgets], float)

        spawning_weight, intake_exponent = column("spawning_weight"), column("intake_exponent")
        rising = np.minimum(1.0, (weight / spawning_weight) ** (column("spawning_exponent") - intake_exponent))
        overlap = [
            [each.given.interaction_with(resource.name) for resource in layout.community.resources] for each in budgets
        ]
        return EnergyBudgets(
            search=column("search") * weight ** column("search_exponent"),
            max_consumption=column("intake") * weight**intake_exponent,
            assimilation=column("assimilation")[:, 0],
            metabolism=column("metabolism") * weight ** column("metabolism_exponent") + column("activity") * weight,
            to_reproduction=np.where(weight > spawning_weight * (1 + SIZE_TOLERANCE), 1.0, layout.maturity * rising),
            eggs_per_gram=0.5 * column("reproductive_efficiency")[:, 0] / weight[:, 0],
            resource_interaction=np.array(overlap, dtype=float),
        )
