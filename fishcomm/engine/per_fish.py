"""Moving a quantity that each fish carries, as the fish grow and recruits join them."""

import attrs
import numpy as np

from fishcomm.engine.call import Call
from fishcomm.engine.update_context import UpdateContext, UpdateRule
from fishcomm.support.arrays import Floats


def transport(update_rule: UpdateRule, context: UpdateContext, mean: Floats, initial: Floats) -> list[Call]:
    """Calls to make just before the rule's own, which turn `mean` into the mean per fish after it.

    Once the rates are known, a rule is linear in the numbers. So it is applied to a copy of the numbers, and to
    numbers times `mean`, and the new mean is their ratio. In a stochastic run, it is the expected mean.
    """
    if not {"growth", "recruits"} & set(update_rule.takes):
        return []  # deaths alone leave a mean as it is
    layout, rule = context.layout, getattr(update_rule, "rule", update_rule)  # unwrap the year-class replay's rule
    fish, total = np.zeros((2, *layout.shape))
    recruits = context.contributions.get("recruits", np.zeros((0, len(fish))))
    entering, per_recruit = np.zeros_like(recruits), initial[np.arange(len(fish)), layout.first]

    def applied_to(amounts: Floats, inflow: Floats) -> list[Call]:
        copy = attrs.evolve(
            context,
            clock=attrs.evolve(context.clock, whole_fish=False),
            numbers=amounts,
            resource=context.resource.copy(),
            readable=dict(context.readable),
            contributions={**context.contributions, "recruits": inflow},
            deaths=np.zeros_like(context.deaths),
            old_age_deaths=np.zeros_like(context.old_age_deaths),
            born=np.zeros_like(context.born),
            preparations=[],
        )
        calls = rule.bind(copy)
        return [*copy.preparations, *calls]

    def take_totals() -> None:
        fish[:], total[:], entering[:] = context.numbers, context.numbers * mean, recruits * per_recruit

    def take_mean() -> None:
        mean[:] = initial
        np.divide(total, fish, out=mean, where=fish > 0)

    return [take_totals, *applied_to(fish, recruits), *applied_to(total, entering), take_mean]
