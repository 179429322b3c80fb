"""Converting LeMaRns's columns for recruitment and residual natural mortality (M1) to fishcomm's curves."""

import math
from collections.abc import Mapping
from typing import Any

from fishcomm.io.tables.cells import match_option
from fishcomm.io.tables.headers import Column
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import NON_NEGATIVE, PROPORTION

LEMANS_COLUMNS = (
    Column("rec_fun", "rec_fun", kind=str),
    Column("rec_a", "rec_a"),
    Column("rec_b", "rec_b"),
    Column("natmort_opt", "natmort_opt", kind=str),
    Column("Nmort", "Nmort"),
    Column("prop", "prop"),
)
RECRUITMENT_FORMS = ("hockey-stick", "Ricker", "Beverton-Holt", "linear", "constant")
MORTALITY_FORM_OF_OPTION = {"std_RNM": "late-stages", "constant": "constant", "linear": "rising-by-stage"}
MILLION, THOUSAND_TONNES = 1e6, 1e9  # the units of rec_a and rec_b, in fish and g


def with_lemans_curves(values: Mapping[str, Any], beverton_holt_unit: float = MILLION) -> dict[str, Any]:
    """A row's values by target, with LeMaRns's columns replaced by the fields of the curves that they describe."""
    lemans_targets = {column.target for column in LEMANS_COLUMNS}
    result = {target: value for target, value in values.items() if target not in lemans_targets}
    curves = {}
    if values.keys() & {"rec_fun", "rec_a", "rec_b"}:
        curves["recruitment"] = _recruitment(values, beverton_holt_unit)
    if values.keys() & {"natmort_opt", "Nmort", "prop"}:
        curves["mortality"] = _mortality(values)
    for curve, fields in curves.items():
        if any(target.startswith(f"{curve}.") for target in result):
            raise InputError(f"its {curve} is given both in LeMaRns's columns and in fishcomm's. Keep one.")
        result |= {f"{curve}.{name}": value for name, value in fields.items()}
    return result


def _recruitment(values: Mapping[str, Any], beverton_holt_unit: float) -> dict[str, Any]:
    """The fields of the stock-recruitment curve, converted from millions and thousand tonnes to fish and g."""
    form = match_option("rec_fun", values.get("rec_fun", RECRUITMENT_FORMS[0]), RECRUITMENT_FORMS)
    a = _non_negative(values, "rec_a") * (beverton_holt_unit if form == "Beverton-Holt" else MILLION)
    unlimited = form == "hockey-stick" and values.get("rec_b") == math.inf
    b = math.inf if unlimited else 0.0 if form in ("linear", "constant") else _non_negative(values, "rec_b")
    slope = a / THOUSAND_TONNES
    if form == "constant":
        return {"form": "constant", "recruits": a}
    if form == "hockey-stick":
        return {"form": form, "slope": slope, "maximum": b * MILLION} if b else {"form": "constant", "recruits": 0.0}
    if not (a and b):
        return {"form": "linear", "slope": slope}
    if form == "Ricker":
        return {"form": "ricker", "slope": slope, "decay": b / THOUSAND_TONNES}
    return {"form": "beverton-holt", "slope": slope, "maximum": a / b}


def _mortality(values: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the M1 curve."""
    option = match_option("natmort_opt", _required(values, "natmort_opt"), tuple(MORTALITY_FORM_OF_OPTION))
    fields = {"form": MORTALITY_FORM_OF_OPTION[option], "value": _non_negative(values, "Nmort")}
    if option == "std_RNM":
        with located("natmort_opt is std_RNM"):
            PROPORTION.check("prop", _required(values, "prop"))
        fields["onset"] = values["prop"]
    return fields


def _required(values: Mapping[str, Any], column: str) -> Any:
    if column not in values:
        raise InputError(f"{column} is missing. Give it in a column {column!r}.")
    return values[column]


def _non_negative(values: Mapping[str, Any], column: str) -> float:
    NON_NEGATIVE.check(column, _required(values, column))
    return float(values[column])
