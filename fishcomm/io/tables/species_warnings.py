"""Finding values in a row of a species table that can be used, but that contradict each other or physics."""

from collections.abc import Mapping
from typing import Any

from fishcomm.biology.growth import LengthWeight
from fishcomm.io.tables.mizer_columns import MIZER
from fishcomm.io.tables.species import SpeciesRow, SpeciesTable
from fishcomm.support.fields import POSITIVE

# The targets of the length and the weight that give each size.
SIZES = {
    "egg": (f"{MIZER}l_min", f"{MIZER}w_min"),
    "quarter mature": (f"{MIZER}l_mat25", f"{MIZER}w_mat25"),
    "mature": ("maturity.length", "maturity.weight"),
    "all to reproduction": (f"{MIZER}l_repro_max", f"{MIZER}w_repro_max"),
    "asymptotic": ("asymptotic_length", "asymptotic_weight"),
    "maximum": (f"{MIZER}l_max", f"{MIZER}w_max"),
    "capture": ("extras.capture_length", ""),
}
SMALLER_AND_LARGER = (
    *(("egg", size) for size in ("mature", "asymptotic", "maximum")),
    *(("mature", size) for size in ("all to reproduction", "asymptotic", "maximum")),
    ("quarter mature", "mature"),
    ("capture", "asymptotic"),
    ("capture", "maximum"),
)
WEIGHT_RATIO, WEIGHT_RATIO_WITH_DEFAULT_A = 1.1, 2.0  # how far a weight may be from that of its length, as a factor


def contradictory_sizes(row: SpeciesRow, table: SpeciesTable, length_weight: LengthWeight) -> list[str]:
    """A message for each length and weight of one size that disagree, and for each two sizes in the wrong order."""
    messages, weights = [], dict[str, dict[str, float]]()
    ratio = WEIGHT_RATIO_WITH_DEFAULT_A if length_weight == LengthWeight() else WEIGHT_RATIO
    for size, (length, weight) in SIZES.items():
        weights[size] = {}
        if (value := row.values.get(length, 0.0)) in POSITIVE:
            weights[size][f"{table.headers[length]} ({value:g} cm)"] = length_weight.weight(value)
        if (value := row.values.get(weight, 0.0)) in POSITIVE:
            weights[size][f"{table.headers[weight]} ({value:g} g)"] = value
        if len(weights[size]) == 2 and max(weights[size].values()) > ratio * min(weights[size].values()):
            (length_text, implied), (weight_text, _) = weights[size].items()
            messages.append(
                f"{length_text} would weigh {implied:.5g} g, which contradicts {weight_text}. Only one is used. "
                f"Check both, and a = {length_weight.a:g} and b = {length_weight.b:g}."
            )
    for smaller, larger in SMALLER_AND_LARGER:
        low, high = weights[smaller], weights[larger]
        pairs = [(a, b) for a in low for b in high if a[-2:] == b[-2:]] or [(a, b) for a in low for b in high]
        messages += [f"{a} is not below {b}. Check both, and their units." for a, b in pairs if low[a] >= high[b]]
    return [f"{row.place}: {message}" for message in messages]


def impossible_efficiencies(efficiencies: Mapping[str, Any]) -> list[str]:
    """A message if any species, by name, has a reproductive efficiency above 1."""
    above = [f"{name} ({value:.3g})" for name, value in efficiencies.items() if value is not None and value > 1]
    message = (
        f"The reproductive efficiency (erepro) is above 1 for {', '.join(above)}, so the eggs weigh more than the "
        "mass spent on them. Give a proportion, not a percentage."
    )
    return [message] if above else []
