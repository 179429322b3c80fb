"""Stocks with their life-history values, and estimates of M for each."""

from collections.abc import Mapping, Sequence

import attrs

from fishcomm.biology.estimators.catalogue import find
from fishcomm.biology.estimators.estimates import estimate_by_methods
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.support.errors import InputError, shortened_list, warn

MAX_NAMES_IN_WARNING = 5


@attrs.frozen
class Stock:
    """One fish stock's life-history values: a row of a table of stocks.

    Parameters
    ----------
    name : str
        The stock's name.
    values : Mapping[str, float]
        Its numbers, in g, cm and years, named as the inputs of `estimate`. "m" is an observed M, in 1/yr. Missing
        values are left out.
    labels : Mapping[str, str]
        Its text columns, such as habitat, by name. Missing values are left out.
    length_type : str
        How its lengths were measured, such as "total" or "fork". Lengths are not converted.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.mortality.Stock("cod", {"linf": 130, "k": 0.15, "m": 0.2}).inputs
    {'linf': 130, 'k': 0.15}
    """

    name: str
    values: Mapping[str, float]
    labels: Mapping[str, str] = attrs.field(factory=dict)
    length_type: str = "total"

    @property
    def inputs(self) -> dict[str, float]:
        """The values that an estimator can take."""
        return {name: value for name, value in self.values.items() if name in INPUTS}


def compare_stocks(stocks: Sequence[Stock], methods: Sequence[str] | None = None) -> dict[str, dict[str, Estimate]]:
    """Estimate total natural mortality M, in 1/yr, for each of several stocks.

    An estimate that cannot be made is left out, with a warning.

    Parameters
    ----------
    stocks : Sequence[Stock]
        The stocks, as `read_stocks` returns them.
    methods : Sequence[str], optional
        Names in `ESTIMATORS`. By default, all that each stock's values allow.

    Returns
    -------
    dict
        `{stock: {method: Estimate}}`. A repeated stock name is numbered.

    Examples
    --------
    >>> import fishcomm as fc
    >>> stocks = [fc.mortality.Stock("cod", {"tmax": 20}), fc.mortality.Stock("sprat", {"tmax": 6})]
    >>> estimates = fc.mortality.compare_stocks(stocks, ["hamel_cope_tmax"])
    >>> {stock: round(each["hamel_cope_tmax"].m, 2) for stock, each in estimates.items()}
    {'cod': 0.27, 'sprat': 0.9}
    """
    for method in methods or ():
        find(method)
    by_stock: dict[str, dict[str, Estimate]] = {}
    stocks_by_note: dict[str, list[str]] = {}
    for stock in stocks:
        name, count = stock.name, 1
        while name in by_stock:
            count += 1
            name = f"{stock.name} ({count})"
        by_stock[name] = {}
        for method_names in [[method] for method in methods] if methods else [[]]:
            notes: list[str] = []
            try:
                by_stock[name] |= estimate_by_methods(stock.inputs, method_names, notes, stock.length_type)
            except InputError as error:
                notes = list(error.problems)
            for note in notes:
                stocks_by_note.setdefault(note, []).append(name)
    messages = [f"{shortened_list(names, MAX_NAMES_IN_WARNING)}: {note}" for note, names in stocks_by_note.items()]
    if not any(by_stock.values()):
        raise InputError(*messages or ["There are no stocks. Give at least one."])
    warn(*messages)
    return {name: estimates for name, estimates in by_stock.items() if estimates}
