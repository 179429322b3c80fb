"""Moving a quantity that each fish carries, as the fish grow and recruits join them."""

import attrs
import numpy as np

from fishcomm.engine.books import Books, Commit
from fishcomm.engine.call import Call
from fishcomm.support.arrays import Floats


def transport(commit: Commit, books: Books, mean: Floats, initial: Floats) -> list[Call]:
    """Calls to make just before the rule's own, which turn `mean` into the mean per fish after it.

    Once the rates are known, a rule is linear in the numbers. So it is applied to a copy of the numbers, and to
    numbers times `mean`, and the new mean is their ratio. With whole fish, this gives the expected mean.
    """
    if not {"growth", "recruits"} & set(commit.takes):
        return []  # deaths alone leave a mean as it is
    layout, rule = books.layout, getattr(commit, "rule", commit)  # a wrapper must act on the real fish alone
    fish, total = np.zeros((2, *layout.shape))
    recruits = books.contributions.get("recruits", np.zeros((0, len(fish))))
    entering, per_recruit = np.zeros_like(recruits), initial[np.arange(len(fish)), layout.first]

    def applied_to(amounts: Floats, inflow: Floats) -> list[Call]:
        copy = attrs.evolve(
            books,
            clock=attrs.evolve(books.clock, whole_fish=False),
            numbers=amounts,
            resource=books.resource.copy(),
            readable=dict(books.readable),
            contributions={**books.contributions, "recruits": inflow},
            deaths=np.zeros_like(books.deaths),
            aged_out=np.zeros_like(books.aged_out),
            born=np.zeros_like(books.born),
            preparations=[],
        )
        calls = rule.bind(copy)
        return [*copy.preparations, *calls]

    def take_totals() -> None:
        fish[:], total[:], entering[:] = books.numbers, books.numbers * mean, recruits * per_recruit

    def take_mean() -> None:
        mean[:] = initial
        np.divide(total, fish, out=mean, where=fish > 0)

    return [take_totals, *applied_to(fish, recruits), *applied_to(total, entering), take_mean]
