"""The species' energy budgets as `[species, stage]` arrays, shared by the processes that need them."""

import attrs
import numpy as np

from fishcomm.biology.curves import SIZE_TOLERANCE, evaluate
from fishcomm.community.energetics import Energetics, energetics_of
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats
from fishcomm.support.reuse import reused

LEAST_CONSUMPTION = 1e-100  # stands for 0, so that the handling time is finite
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

        def by_size(name: str, default: Floats, most: float = np.inf) -> Floats:
            """`default`, with the row of each species that has the curve `name` replaced in place."""
            for i, (each, fish) in enumerate(zip(budgets, layout.community.fish, strict=True)):
                if (curve := getattr(each.given, name)) is not None:
                    default[i, layout.first[i] : layout.stop[i]] = evaluate(curve, fish, f"growth.{name}", most)
            return default

        spawning_weight, intake_exponent = column("spawning_weight"), column("intake_exponent")
        rising = np.minimum(1.0, (weight / spawning_weight) ** (column("spawning_exponent") - intake_exponent))
        overlap = [
            [each.given.interaction_with(resource.name) for resource in layout.community.resources] for each in budgets
        ]
        to_reproduction = np.where(weight > spawning_weight * (1 + SIZE_TOLERANCE), 1.0, layout.maturity * rising)
        consumption = column("intake") * by_size("intake_by_size", weight**intake_exponent).clip(LEAST_CONSUMPTION)
        standard = column("metabolism") * by_size("metabolism_by_size", weight ** column("metabolism_exponent"))
        return EnergyBudgets(
            search=column("search") * by_size("search_by_size", weight ** column("search_exponent")),
            max_consumption=consumption,
            assimilation=column("assimilation")[:, 0].copy(),
            metabolism=standard + column("activity") * weight,
            to_reproduction=by_size("spawning_by_size", to_reproduction, most=1.0),
            eggs_per_gram=0.5 * column("reproductive_efficiency")[:, 0] / weight[:, 0],
            resource_interaction=np.array(overlap, dtype=float),
        )
