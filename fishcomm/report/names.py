"""The names by which tables and plots call species and outputs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fishcomm.analysis.sweep import Sweep
from fishcomm.scenario.inputs import Unavailable

ABBREVIATIONS = {"ssb": "SSB", "prob1": "Prob1", "prob3": "Prob3", "m2": "M2", "linf": "L∞", "winf": "W∞", "r2": "r²"}


def community_names(source: object) -> tuple[Sequence[str], list[tuple[str, str, str]], list[str]]:
    """Return the names in the community of a scenario, result or analysis.

    The three parts are the roster (the order in which species are assigned colours), each species'
    (name, common name, colour), and the names of the resources.
    """
    community: Any = source.inputs["community"] if isinstance(source, Sweep) else getattr(source, "community", source)
    if isinstance(community, Unavailable):
        community = community.plain

    def read(part: Any, field: str, default: Any = ()) -> Any:
        return part.get(field, default) if isinstance(part, Mapping) else getattr(part, field, default)

    species = [
        (read(member, "name"), read(member, "common_name", "") or "", read(member, "colour", ""))
        for member in read(community, "species")
    ]
    return read(community, "roster"), species, [read(member, "name") for member in read(community, "resources")]


def species_labels(source: object, names: Iterable[str]) -> list[str]:
    """Row labels such as "Atlantic cod (Gm)": any common name, then the identifier that parameters use."""
    common_names = {name: common_name.strip() for name, common_name, _ in community_names(source)[1]}
    return [
        name if common_names.get(name, "").casefold() in ("", name.casefold()) else f"{common_names[name]} ({name})"
        for name in names
    ]


def in_words(variable: str) -> str:
    """A variable's name as words, such as "total SSB" for `total_ssb`."""
    return " ".join(ABBREVIATIONS.get(word, word) for word in variable.split("_"))
