"""Stocks with their life-history values, and estimates of M for each."""

from collections.abc import Mapping, Sequence

import attrs

from fishcomm.biology.estimators.catalogue import find
from fishcomm.biology.estimators.estimates import side_by_side
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.support.errors import InputError, shortened_list, warn

MOST_NAMED = 5


@attrs.frozen
class Stock:
    """One row. `values` holds its numbers in g, cm and years, and `labels` its text; neither has what is missing."""

    name: str
    values: Mapping[str, float]
    labels: Mapping[str, str] = attrs.field(factory=dict)
    length_type: str = "total"

    @property
    def inputs(self) -> dict[str, float]:
        """The values that an estimator can take."""
        return {name: value for name, value in self.values.items() if name in INPUTS}


def compare_stocks(stocks: Sequence[Stock], methods: Sequence[str] | None = None) -> dict[str, dict[str, Estimate]]:
    """Each stock's estimates, by its name; a repeated name is numbered. What cannot be estimated is warned of."""
    for method in methods or ():
        find(method)
    found: dict[str, dict[str, Estimate]] = {}
    affected: dict[str, list[str]] = {}
    for stock in stocks:
        name, count = stock.name, 1
        while name in found:
            count += 1
            name = f"{stock.name} ({count})"
        found[name] = {}
        for chosen in [[method] for method in methods] if methods else [[]]:
            notes: list[str] = []
            try:
                found[name] |= side_by_side(stock.inputs, chosen, notes, stock.length_type)
            except InputError as error:
                notes = list(error.problems)
            for note in notes:
                affected.setdefault(note, []).append(name)
    messages = [f"{shortened_list(names, MOST_NAMED)}: {note}" for note, names in affected.items()]
    if not any(found.values()):
        raise InputError(*messages or ["There are no stocks. Give at least one."])
    warn(*messages)
    return {name: estimates for name, estimates in found.items() if estimates}
