"""Importing mizerMR's several resources."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.resources import SELF_RENEWING, Resource, resource_grid
from fishcomm.io.importers.saved_mizer.draft import Draft, Extension
from fishcomm.io.importers.saved_mizer.model import Feature, cell_of
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays, agree
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, POSITIVE

FEATURES = (
    Feature("class", name="mizerMR"),
    Feature("extensions", name="mizerMR"),
    Feature("other_dynamics", "MR", "mizerMR_dynamics"),
    Feature("rates_funcs", "Encounter", "mizerMREncounter"),
    Feature("rates_funcs", "ResourceMort", "mizerMRResourceMort"),
)


def add_resources(draft: Draft) -> None:
    model, community, kept = draft.model, draft.community, KeptArrays()
    if model.function("other_dynamics", "MR") is None:
        if any(feature.slot == "rates_funcs" for feature in set(model.features) & set(FEATURES)):
            raise InputError("it has mizerMR's rate functions without its component MR. Run setMultipleResources().")
        return
    parameters, edges = model.part("other_params", "MR"), np.append(model.array("w_full"), community.grid.upper[-1])
    table = (
        parameters.slots.get("resource_params") or model.part("other_params", "other", "MR", "resource_params").slots
    )
    count = len(table.get("resource", ()))
    capacity, rate = (parameters.array(name, count, len(edges) - 1) for name in ("capacity", "rate"))
    initial = model.part("initial_n_other").array("MR", count, len(edges) - 1)
    resources = [_from_table(draft, table, row, edges, capacity[row] + initial[row] > 0) for row in range(count)]
    bins = resource_grid(resources, community.grid)
    used = slice(-len(bins.weight), None)  # no resource is in the bins below these
    for row, resource in enumerate(resources):
        tables: dict[str, Any] = {"initial": initial[row, used]}
        occupied = (capacity[row] + initial[row])[used] > 0
        for field, power_law, saved in (
            ("capacity", bins.capacity[row] / bins.width, capacity[row, used]),
            ("rate", bins.rate[row] * occupied, rate[row, used] * occupied),
        ):
            if not agree(power_law, saved):
                tables[field] = saved
                kept.species[field].append(f"the resource {resource.name!r}")
        resources[row] = attrs.evolve(resource, **tables)
    names = [resource.name for resource in resources]
    interaction = parameters.array("interaction", len(model.names), count).tolist()
    species = []
    for each, row in zip(community.species, interaction, strict=True):
        assert isinstance(each.growth, GrowthFromFood)
        growth = attrs.evolve(each.growth, resource_interaction=dict(zip(names, row, strict=True)))
        species.append(attrs.evolve(each, growth=growth))
    draft.community = attrs.evolve(community, species=species, resources=resources)
    draft.notes[:] = [note for note in draft.notes if "for the resource," not in note] + kept.notes()
    if model.array("initial_n_pp").any():
        draft.notes.append("mizerMR's resources replace the ordinary one, so its saved abundance is not used.")


def _from_table(draft: Draft, table: Mapping[str, Any], row: int, edges: Floats, occupied: Any) -> Resource:
    """A resource with the table's power laws, over the bins that it occupies."""
    name, function = str(cell_of(table, "resource", row)), cell_of(table, "dynamics", row, "resource_semichemostat")
    if (dynamics := str(function).removeprefix("resource_")) not in SELF_RENEWING:
        raise InputError(
            f"its resource {name!r} needs the R function {function!r}, which fishcomm does not know. "
            "In R, give it resource_semichemostat, resource_logistic or resource_constant."
        )
    first, last = np.flatnonzero(occupied)[[0, -1]] if occupied.any() else (0, 0)
    fields: dict[str, Any] = {"smallest": edges[first], "largest": edges[last + 1]}
    for column, field, allowed in (
        ("kappa", "abundance", POSITIVE),
        ("lambda", "exponent", FINITE),
        ("r_pp", "renewal", POSITIVE),
        ("n", "renewal_exponent", FINITE),
    ):
        if (value := cell_of(table, column, row)) in allowed:
            fields[field] = value - 1 if column == "n" else value
    return Resource(name=draft.resource_name(name), dynamics=dynamics, **fields)


EXTENSION = Extension(FEATURES, add_resources)
