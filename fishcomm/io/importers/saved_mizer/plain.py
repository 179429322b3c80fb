"""The part of a saved model that its arrays describe: the grid, species, resource, gears and external food."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, PowerOfWeight
from fishcomm.biology.fish import Curve, Grid
from fishcomm.community.community import Community
from fishcomm.community.fleet import Fleet
from fishcomm.community.resources import SELF_RENEWING, Resource, bin_ratio, resource_grid
from fishcomm.community.size_groups import SizeGroup, grid_of, weight_classes
from fishcomm.io.importers.saved_mizer.draft import Draft
from fishcomm.io.importers.saved_mizer.kernels import floored_predation, preferences_of, unmasked_predation
from fishcomm.io.importers.saved_mizer.model import Feature, SavedModel, as_name, cell_of, scalar
from fishcomm.io.importers.saved_mizer.rebuilding import KeptArrays, agree
from fishcomm.io.importers.saved_mizer.species import RECRUITMENT_FORMS, species_of
from fishcomm.io.tables.gears import gear_row
from fishcomm.io.tables.mizer_columns import SELECTIVITY_COLUMNS
from fishcomm.processes.external_food import ExternalFood
from fishcomm.processes.schedules import size_spectrum
from fishcomm.support.errors import InputError
from fishcomm.support.fields import FINITE, POSITIVE

PLAIN_FEATURES = frozenset(
    [Feature("rates_funcs", "RDD", name) for name in RECRUITMENT_FORMS]
    + [Feature("resource_dynamics", name=f"resource_{name}") for name in SELF_RENEWING]
)


def plain_draft(model: SavedModel) -> Draft:
    """The model without any extension."""
    groups, kept, names = _size_groups(model), KeptArrays(), model.names
    grid = grid_of(groups)
    species = species_of(model, grid, kept)
    preferences, only_smaller = preferences_of(model, bin_ratio(grid) or math.nan, kept)
    interaction = model.array("interaction", len(names), len(names)).tolist()
    community = Community(
        species=[attrs.evolve(each, prey_preference=rule) for each, rule in zip(species, preferences, strict=True)],
        size_groups=groups,
        stages="size",
        only_smaller_prey=only_smaller,
        interaction={name: dict(zip(names, row, strict=True)) for name, row in zip(names, interaction, strict=True)},
        resources=_resource(model, grid, kept),
    )
    community = community.with_fleets(*_fleets(model, community, kept))
    scheduler = size_spectrum()
    if food := _external_food(model, community, kept):
        scheduler = scheduler.with_process(food)
    return Draft(
        model, community, scheduler, kept.notes() + unmasked_predation(model, community) + floored_predation(model)
    )


def _size_groups(model: SavedModel) -> tuple[SizeGroup, ...]:
    weight, full = model.array("w"), model.array("w_full")
    if len(weight) > 1 and len(full) >= len(weight) and weight[0] > 0:
        ratio = (weight[-1] / weight[0]) ** (1 / (len(weight) - 1))
        edges = weight[0] * ratio ** np.arange(len(weight) - len(full), len(weight) + 1.0)
        expected = {"w_full": edges[:-1], "dw_full": np.diff(edges), "dw": np.diff(edges)[-len(weight) :]}
        if all(agree(values, model.array(slot, len(values))) for slot, values in expected.items()):
            return weight_classes([*weight, weight[-1] * ratio])
    raise InputError("its size bins (w, dw, w_full and dw_full) do not widen by one ratio. Build it again in mizer.")


def _resource(model: SavedModel, grid: Grid, kept: KeptArrays) -> Resource:
    given, weight = model.slots.get("resource_params") or {}, model.array("w_full")
    dynamics = (model.function("resource_dynamics") or "").removeprefix("resource_")
    fields: dict[str, Any] = {"smallest": weight[0], "largest": math.inf}
    for name, field, allowed in (
        ("kappa", "abundance", POSITIVE),
        ("lambda", "exponent", FINITE),
        ("r_pp", "renewal", POSITIVE),
        ("n", "renewal_exponent", FINITE),
        ("w_pp_cutoff", "largest", attrs.evolve(POSITIVE, low=weight[0])),
    ):
        if (value := scalar(given.get(name))) in allowed:
            fields[field] = value - 1 if name == "n" else value
    resource = Resource(**fields, dynamics=dynamics if dynamics in SELF_RENEWING else "constant")
    bins = resource_grid([resource], grid)
    tables: dict[str, Any] = {"initial": model.array("initial_n_pp", len(weight))}
    for field, slot, power_law in (("capacity", "cc_pp", bins.capacity[0] / bins.width), ("rate", "rr_pp", bins.rate)):
        if resource.dynamics != "constant" and not agree(power_law, saved := model.array(slot, len(weight))):
            tables[field] = saved
            kept.species[f"{field} ({slot})"].append("the resource")
    return attrs.evolve(resource, **tables)


def _fleets(model: SavedModel, community: Community, kept: KeptArrays) -> list[Fleet]:
    """A fleet for each gear that catches something."""
    if not np.size(model.slots.get("catchability", ())):
        return []
    catchability, effort = model.array("catchability"), model.array("initial_effort")
    gears = model.slots["catchability"].labels[0] or []
    selectivity = model.array("selectivity", len(gears), len(model.names), len(community.size_groups))
    efforts = dict(zip(model.slots["initial_effort"].labels[0] or gears, effort.tolist(), strict=False))
    table = model.slots.get("gear_params") or {}
    rows = {
        (as_name(cell_of(table, "gear", row)), as_name(cell_of(table, "species", row))): row
        for row in range(len(table.get("gear", ())))
    }
    fleets = []
    for gear, by_species, curves in zip(gears, catchability, selectivity, strict=True):
        if gear not in efforts:
            raise InputError(f"its initial_effort has no value for the gear {gear!r}. Add it.")
        caught = [(fish, q, row) for fish, q, row in zip(community.fish, by_species, curves, strict=True) if q]
        selection = {
            fish.species: kept.curve(
                f"selectivity (gear {gear})", fish, row, partial(_selectivity, table, rows, gear, fish.species)
            )
            for fish, _, row in caught
            if row.any()
        }
        by_name = {fish.species: Constant(q) for fish, q, _ in caught if fish.species in selection}
        fleets.append(Fleet(name=gear, selectivity=selection, catchability=by_name, effort=efforts[gear]))
    return fleets


def _selectivity(table: Mapping[str, Any], rows: Mapping[tuple[str, str], int], gear: str, species: str) -> Curve:
    row = rows[gear, species]
    cells = {column.target: cell_of(table, column.target.lower(), row) for column in SELECTIVITY_COLUMNS}
    cells |= {"gear": gear, "species": species, "curve": str(cell_of(table, "sel_func", row)), "catchability": 1.0}
    return gear_row(cells, {}).selectivity({})


def _external_food(model: SavedModel, community: Community, kept: KeptArrays) -> ExternalFood | None:
    def power_law(i: int) -> Curve:
        return PowerOfWeight(model.cell("E_ext", i), model.cell("n", i))

    if "ext_encounter" not in model.slots:
        return None
    encounter, deduction = {}, {}
    for i, (fish, row) in enumerate(zip(community.fish, model.by_size("ext_encounter", any_values=True), strict=True)):
        if row[fish.group].any():
            encounter[fish.species] = kept.curve("ext_encounter", fish, row.clip(0), partial(power_law, i))
        if row[fish.group].min() < 0:
            deduction[fish.species] = kept.table("negative ext_encounter", fish, (-row).clip(0))
    return ExternalFood(encounter=encounter, deduction=deduction or None) if encounter else None
