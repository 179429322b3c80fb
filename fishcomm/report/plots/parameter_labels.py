"""Axis labels, with units, for a scenario's dotted parameter paths."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs

from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.resources import Resource
from fishcomm.community.species import Species
from fishcomm.report.plots.palette import Palette
from fishcomm.report.units import with_unit
from fishcomm.scenario.paths import joined
from fishcomm.support.errors import InputError
from fishcomm.support.forms import find_form

EFFORT_LABEL = "Fishing effort (multiplier)"
ABBREVIATIONS = {"k": "K", "ssb": "SSB", "sd": "SD"}


def parameter_label(key: str, inputs: Mapping[str, Any], palette: Palette) -> str:
    """Such as "Fleet Otter: effort" or "Cod: growth K (1/yr)". `inputs` are the scenario's, as plain data."""
    key = key.removeprefix("varied_")
    if key == "fishing.effort":
        return EFFORT_LABEL
    owners = [owner for owner in _owners(inputs, palette) if key.startswith(owner[0])]
    start, owner_label, cls, plain = max(owners, key=lambda owner: len(owner[0]))
    path = key.removeprefix(start).split(".")
    words = " ".join(ABBREVIATIONS.get(part, part) for part in path).replace("_", " ")
    if path[0] == "size_classes" and path[-1] in ("width", "start", "stop"):
        return with_unit(words, "cm" if inputs["community"]["size_groups"][0].get("measure") == "length" else "g")
    return f"{owner_label}: " * bool(owner_label) + with_unit(words, _unit_at(path, cls, plain))


def _owners(inputs: Mapping[str, Any], palette: Palette) -> Iterator[tuple[str, str, type, Any]]:
    """List the prefixes of parameter keys, each with the label, class and data of the part that it names."""
    community = inputs["community"]
    yield "", "", Community, community
    yield "life_history.", "All species", Species, community["species"][0]
    for start, kind, cls, records in (
        ("traits", "", Species, community["species"]),
        ("fishing.fleets", "Fleet ", Fleet, community["fleets"]),
        ("resources", "Resource ", Resource, community["resources"]),
    ):
        for each in records:
            name = each["name"]
            yield joined(start, name) + ".", kind + name if kind else palette.label(name), cls, each
    for phase in inputs["scheduler"]["phases"]:
        for each in phase["processes"]:
            with suppress(InputError):  # one written in Python has no form
                form = find_form("process", each["form"])
                name = str(each.get("name") or getattr(form, "name", form.__name__))
                yield joined("processes", name) + ".", with_unit(name, ""), form, each


def _unit_at(path: list[str], cls: Any, plain: Any) -> str:
    """The unit that the field at the end of the path declares, if it can be found."""
    if path == ["mortality"]:  # a plain number, which stands for a constant curve
        return "1/yr"
    with suppress(KeyError, TypeError, ValueError):
        for part in path[:-1]:
            field, plain = attrs.fields_dict(cls)[part], plain[part]
            cls = find_form(field.metadata["family"], plain["form"])
        return str(attrs.fields_dict(cls)[path[-1]].metadata["unit"])
    return ""
