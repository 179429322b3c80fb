"""Converting the columns of mizer's species table to the fields of fishcomm's curves."""

import math
import re
from collections.abc import Mapping
from typing import Any

from fishcomm.biology.growth import LengthWeight
from fishcomm.io.tables.cells import as_number, match_option
from fishcomm.io.tables.headers import Column
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, POSITIVE

MIZER, GEAR = "mizer:", "gear:"  # the prefixes of these columns' targets

# The dotted path of the species' field that each of mizer's columns fills.
FIELDS = {
    "w_max": "growth.largest_weight",
    "w_min": "growth.egg_weight",
    "w_repro_max": "growth.spawning_weight",
    "gamma": "growth.search",
    "q": "growth.search_exponent",
    "h": "growth.intake",
    "n": "growth.intake_exponent",
    "ks": "growth.metabolism",
    "p": "growth.metabolism_exponent",
    "activity": "growth.activity",
    "alpha": "growth.assimilation",
    "f0": "growth.feeding_level",
    "fc": "growth.critical_feeding_level",
    "m": "growth.spawning_exponent",
    "erepro": "growth.reproductive_efficiency",
    "interaction_resource": "growth.resource_interaction",
    "w_mat25": "maturity.quarter_weight",
    "z0": "mortality.value",
    "z_ext": "mortality.coefficient",
    "d": "mortality.exponent",
}
WEIGHT_COLUMN_OF_LENGTH = {"l_max": "w_max", "l_min": "w_min", "l_mat25": "w_mat25", "l_repro_max": "w_repro_max"}
# For each form of predation kernel, mizer's columns and the field of `prey_preference` that each fills.
KERNELS = {
    "lognormal": {"beta": "ratio", "sigma": "width"},
    "truncated-lognormal": {"beta": "ratio", "sigma": "width"},
    "box": {"ppmr_min": "smallest_ratio", "ppmr_max": "largest_ratio"},
    "power-law": {
        "kernel_exp": "exponent",
        "kernel_l_l": "log_smallest",
        "kernel_u_l": "rise",
        "kernel_l_r": "log_largest",
        "kernel_u_r": "fall",
    },
    "gaussian-mixture": {"kernel_p": "shares", "kernel_mean": "log_ratios", "kernel_sd": "widths"},
}
# For each stock-recruitment relationship, mizer's columns and the field of `recruitment` that each fills.
RECRUITMENTS = {
    "beverton-holt": {"R_max": "maximum"},
    "ricker": {"ricker_b": "decay"},
    "shepherd": {"sheperd_b": "crowding", "sheperd_c": "bend"},
    "constant": {"constant_reproduction": "recruits"},
}
# mizer's columns for processes that fishcomm lacks, and what each process is.
NOT_MODELLED = {"E_ext": "external food", "D_ext": "diffusion in size"}
LOWER_CASE_ONLY = ("d", "f0", "fc", "h", "m", "n", "p", "q")
"""Headers that are mizer's only in lower case. In capitals they are other quantities, such as M."""

_ALIASES = {
    "w_min": "w_egg egg_weight",
    "interaction_resource": "interaction_p",
    "sheperd_b": "shepherd_b",
    "sheperd_c": "shepherd_c",
}
_TEXT_COLUMNS = ("pred_kernel_type", *KERNELS["gaussian-mixture"])
_FORM_COLUMNS = [name for columns in (*KERNELS.values(), *RECRUITMENTS.values()) for name in columns]

MIZER_COLUMNS = tuple(
    Column(
        MIZER + name,
        f"{name} {_ALIASES.get(name, '')}",
        {"w_": "g", "l_": "cm", "z0": "1/yr"}.get(name[:2], ""),
        str if name in _TEXT_COLUMNS else float,
    )
    for name in dict.fromkeys([*FIELDS, *WEIGHT_COLUMN_OF_LENGTH, "pred_kernel_type", *_FORM_COLUMNS, *NOT_MODELLED])
)
SELECTIVITY_COLUMNS = (
    *(Column(name, name, "cm") for name in ("L25", "L50", "l25_right", "l50_right", "knife_edge_length")),
    *(Column(name, name, "g") for name in ("knife_edge_size", "sigmoidal_weight")),
    Column("sigmoidal_sigma", "sigmoidal_sigma"),
)
GEAR_COLUMNS = (
    Column(GEAR + "gear", "gear fishery_gear fishery_name", kind=str),
    Column(GEAR + "curve", "sel_func", kind=str),
    Column(GEAR + "catchability", "catchability"),
    *(Column(GEAR + column.target, column.target, column.unit) for column in SELECTIVITY_COLUMNS),
)


def mizer_life_history(n: float = 2 / 3, p: float = 0.7, z0pre: float = 0.6, w_min: float = 0.001) -> dict[str, Any]:
    """Return mizer's defaults as a scenario's `life_history`.

    `n` and `p` are the exponents of weight in maximum intake and in metabolism. `w_min` is the egg weight (g). Residual
    natural mortality is z0pre × W∞^(n - 1) per year, where W∞ is the asymptotic weight.
    """
    z0 = {"coefficient": z0pre, "winf_exponent": n - 1}
    return {
        "growth": {"form": "from-food", "egg_weight": w_min, "intake_exponent": n, "metabolism_exponent": p},
        "maturity": {"form": "log-logistic", "weight": {"coefficient": 0.25, "winf_exponent": 1}, "zero_below": 1e-8},
        "mortality": {"form": "constant-plus-power", "value": z0, "exponent": n - 1},
        "prey_preference": {"form": "lognormal", "ratio": 30.0, "width": 2.0},
    }


def is_mizer_table(targets: Mapping[str, Any]) -> bool:
    """Whether a table has a column that only a size-spectrum model uses."""
    return any(MIZER + name in targets for name in ("beta", "w_min", "R_max", "ks", "erepro", "pred_kernel_type"))


def with_asymptote(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with the maximum size (w_max or l_max) as the asymptotic size, if no asymptotic size is given."""
    result = dict(values)
    if not result.keys() & {"asymptotic_length", "asymptotic_weight", "growth.asymptotic_length"}:
        for name, target in (("w_max", "asymptotic_weight"), ("l_max", "asymptotic_length")):
            if MIZER + name in values:
                return result | {target: values[MIZER + name]}
    return result


def with_mizer_curves(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row's values with mizer's columns converted to the fields of the species' curves.

    Those columns describe food-dependent growth, so they are dropped for a species that grows in any other way.
    """
    result = {target: value for target, value in with_asymptote(values).items() if not target.startswith((MIZER, GEAR))}
    if not grows_from_food(values, defaults):
        return result
    mizer_row = {target.removeprefix(MIZER): value for target, value in values.items() if target.startswith(MIZER)}
    coefficients = {n: values.get(f"length_weight.{n}", _default(defaults, "length_weight", n)) for n in "ab"}
    for length, weight in WEIGHT_COLUMN_OF_LENGTH.items():
        if length in mizer_row and weight not in mizer_row:
            POSITIVE.check(length, mizer_row[length], "cm")
            length_weight = LengthWeight(**{n: value for n, value in coefficients.items() if value is not None})
            mizer_row[weight] = length_weight.weight(mizer_row[length])
    if "z_ext" in mizer_row and "n" in mizer_row:
        mizer_row.setdefault("d", mizer_row["n"] - 1)
    fields = {target: mizer_row[name] for name, target in FIELDS.items() if name in mizer_row}
    if mizer_row.keys() & {"z_ext", "d"}:
        fields["mortality.form"] = "constant-plus-power"
    fields |= _kernel(mizer_row) | _recruitment(mizer_row, _default(defaults, "recruitment", "form"))
    if "maturity.age" in result:
        fields["growth.maturity_age"] = result.pop("maturity.age")
    if conflicting := [target for target, value in fields.items() if result.get(target, value) != value]:
        raise InputError(f"its {conflicting[0]} is given both in mizer's columns and in fishcomm's. Keep one.")
    return result | fields


def grows_from_food(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> bool:
    """Whether the species has food-dependent growth, by its row or by the scenario's defaults."""
    return bool(values.get("growth.form", _default(defaults, "growth", "form")) == "from-food")


def steepness_from_w_mat25(maturity: dict[str, Any], length_weight: LengthWeight) -> None:
    """Replace the weight at 25% maturity by the exponent of the maturity ogive, in place.

    The exponent is ln(3) / ln(w_mat / w_mat25), where w_mat and w_mat25 are the weights at 50% and 25% maturity.
    """
    w_mat25, w_mat = maturity.pop("quarter_weight"), maturity.get("weight")
    if w_mat is None and "length" in maturity:
        w_mat = length_weight.weight(maturity["length"])
    if not (w_mat in POSITIVE and w_mat25 in POSITIVE and w_mat25 < w_mat):
        raise InputError(f"w_mat25 is {w_mat25} g, and w_mat is {w_mat} g. Give a w_mat25 between 0 and w_mat.")
    maturity.update(form="log-logistic", exponent=math.log(3) / math.log(w_mat / w_mat25))


def _default(defaults: Mapping[str, Any], curve: str, field: str) -> Any:
    fields = defaults.get(curve)
    return fields.get(field) if isinstance(fields, Mapping) else None


def _kernel(mizer_row: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `prey_preference`, from the columns of the predation kernel."""
    form = match_option("pred_kernel_type", mizer_row.get("pred_kernel_type", "lognormal"), tuple(KERNELS))
    if "lognormal" not in form and (missing := [name for name in KERNELS[form] if name not in mizer_row]):
        raise InputError(f"its pred_kernel_type is {form}, which needs {', '.join(missing)}. Fill that in.")
    fields = {
        f"prey_preference.{field}": _numbers(name, mizer_row[name]) if name in _TEXT_COLUMNS else mizer_row[name]
        for name, field in KERNELS[form].items()
        if name in mizer_row
    }
    return fields | {"prey_preference.form": form} if fields or "pred_kernel_type" in mizer_row else {}


def _numbers(column: str, text: str) -> list[float]:
    """The numbers in a cell that lists several, separated by semicolons or spaces."""
    with located(column):
        numbers = [as_number(word, ".") for word in re.split(r"[;\s]+", text.strip("; "))]
        for number in numbers:
            FINITE.check("each value", number)
    return numbers


def _recruitment(mizer_row: Mapping[str, Any], default_form: str | None) -> dict[str, Any]:
    """The fields of the stock-recruitment curve. `default_form` decides if the row has columns for several forms."""
    forms = [form for form, columns in RECRUITMENTS.items() if mizer_row.keys() & columns.keys()]
    if not forms:
        return {}
    if len(forms) > 1 and default_form not in forms:
        raise InputError(f"it has the columns of {' and '.join(forms)} recruitment. Keep those of one.")
    form = default_form if default_form in forms else forms[0]
    fields = {
        f"recruitment.{field}": mizer_row[name] for name, field in RECRUITMENTS[form].items() if name in mizer_row
    }
    return fields | {"recruitment.form": form}
