"""Translating mizer's input tables into a scenario that reproduces its results."""

from collections.abc import Mapping
from typing import Any

import attrs
import tomlkit

from fishcomm.biology.curves import Threshold
from fishcomm.community.community import Community
from fishcomm.community.resources import Resource
from fishcomm.io.importers.common import Imported, PeerFiles, source_name
from fishcomm.io.importers.effort import Effort, add_effort, names_species, no_effort
from fishcomm.io.importers.mizer_settings import MizerSettings, read_mizer_settings
from fishcomm.io.importers.mizer_start import read_initial_state, tuned_resource
from fishcomm.io.importers.mizer_warnings import (
    warn_of_default_initial_state,
    warn_of_mismatched_resource,
    warn_of_no_mortality,
)
from fishcomm.io.importers.settings_table import steps_per_year_of
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.tables.gears import GearRow, gear_row, read_gears
from fishcomm.io.tables.mizer_columns import GEAR, MIZER, RECRUITMENTS, mizer_life_history
from fishcomm.io.tables.pairs import read_interaction
from fishcomm.io.tables.species import SpeciesTable, read_species_table
from fishcomm.io.tables.species_columns import COLUMNS
from fishcomm.scenario.size_classes import SizeClasses
from fishcomm.scenario.trait_species import TraitSpecies
from fishcomm.support.errors import InputError, Problems, located

DEFAULT_GEAR = "knife_edge_gear"

SCENARIO = """\
# Any key can also be set for one run: fishcomm run . --set years=100
# To see every value that a rule filled in: fishcomm check .
format = 1
title = "A size-spectrum community, imported from mizer's tables"
source = "Hartvig, Andersen and Beyer 2011, J. Theor. Biol. 272: 113-122, as mizer 3.2 computes it."
{notes}

model = "size-spectrum"
first_year = {first_year}
years = {years}
steps_per_year = {steps}

{tables}size_classes = {classes}  # g
only_smaller_prey = true

{species}
[resources.plankton]  # abundance × weight^-exponent individuals per g, renewed at renewal × weight^renewal_exponent
{resource}
[fishing]
effort = {effort}  # multiplies the effort of every gear
gears = "gears.csv"
{effort_keys}"""


def translate_mizer(files: PeerFiles) -> Imported:
    """The scenario and tables that are equivalent to a mizer model, multispecies or trait-based."""
    imported = Imported()
    settings, user_keys = read_mizer_settings(files.settings, imported.notes)
    start = read_initial_state(files, imported.notes) if settings.initial_state == "file" else None
    if start:
        inferred = {name: value for name, value in start.grid().items() if name not in user_keys}
        settings, user_keys = attrs.evolve(settings, **inferred), user_keys | set(inferred)
    resource = _resource_settings(settings)
    table, tables = None, ""
    if settings.model == "trait":
        classes, species_toml, community = _trait_based(imported, files, settings, resource)
    else:
        table = _species_table(imported, files, settings)
        classes, species_toml, community = _multispecies(imported, table, settings, user_keys, resource)
        tables += 'species = "species.csv"\n'
        warn_of_mismatched_resource(imported, table, settings, user_keys)
        warn_of_no_mortality(imported, table)
    if files.interaction is not None:
        imported.add_interaction(read_interaction(files.interaction, community.names, imported.notes))
        tables += 'interaction = "interaction.csv"  # a row for each predator\n'
    else:
        imported.defaults.append("With no interaction table, every species eats every species, its own included.")
    resource |= tuned_resource(imported, files, community)
    if start:
        resource["initial"] = start.add_to(imported, community)
        tables += 'initial_numbers = "initial_numbers.csv"  # fish in each bin, not densities\n'
    else:
        imported.note_unused_initial_state(files)
    effort = _add_fishing(imported, files, table, community)
    if effort.varies and table and not start:
        warn_of_default_initial_state(imported, effort.years[0])
    first_year, years = imported.run_period(effort.years, settings.years, user_keys)
    imported.list_default_settings(settings, user_keys | {"model", "kernel_sum", "max_w"}, "mizer's defaults")
    if settings.kernel_sum == "circular":
        imported.defaults.append(
            "mizer's predation convolution is circular, so that its smallest fish eat a little of its largest. "
            "fishcomm never imitates that, so the two differ slightly: by 2e-4 in mizer's North Sea model."
        )
    imported.quirks.append("Every rate is evaluated at the lower edge of its bin (size_classes.at).")
    imported.scenario = SCENARIO.format(
        notes=imported.notes_as_toml(),
        first_year=first_year,
        years=years,
        steps=steps_per_year_of(settings.dt),
        tables=tables,
        classes=_inline_toml(classes),
        species=species_toml,
        resource=tomlkit.dumps(resource),
        effort=0.0 if files.effort is None else 1.0,
        effort_keys=effort.keys,
    )
    return imported


def _inline_toml(fields: Mapping[str, Any]) -> str:
    table = tomlkit.inline_table()
    table.update(fields)
    return table.as_string()


def _resource_settings(settings: MizerSettings) -> dict[str, Any]:
    """The fields of the plankton `Resource`, from mizer's settings."""
    return {
        "abundance": settings.kappa,
        "exponent": settings.lambda_,
        "smallest": settings.min_w_pp,
        "largest": settings.eta * settings.min_w_max if settings.model == "trait" else settings.w_pp_cutoff,
        "renewal": settings.r_pp,
        "renewal_exponent": settings.n - 1,
        "dynamics": settings.resource_dynamics,
    }


def _size_class_settings(settings: MizerSettings) -> dict[str, Any]:
    return {"measure": "weight", "spacing": "log", "at": "lower", "count": settings.no_w}


def _trait_based(
    imported: Imported, files: PeerFiles, settings: MizerSettings, resource: Mapping[str, Any]
) -> tuple[dict[str, Any], str, Community]:
    """The size-class settings, the TOML of `[trait_species]`, and the community of a trait-based model."""
    if files.species is not None:
        imported.notes.append(
            f"{source_name(files.species)} is not used: the trait model builds its species from the settings."
        )
    if settings.recruitment != "beverton_holt":
        raise InputError(f"{source_name(files.settings)}: the trait model needs beverton_holt recruitment. Set it so.")
    classes: dict[str, Any] = _size_class_settings(settings) | {"start": settings.min_w, "stop": settings.max_w_max}
    with located(source_name(files.settings)):
        traits = TraitSpecies(
            count=settings.no_sp,
            smallest=settings.min_w_max,
            maturity_share=settings.eta,
            intake=settings.h,
            intake_exponent=settings.n,
            metabolism_exponent=settings.p,
            assimilation=settings.alpha,
            feeding_level=settings.f0,
            critical_feeding_level=settings.fc,
            prey_ratio=settings.beta,
            prey_width=settings.sigma,
            reproduction_level=settings.reproduction_level,
        )
        community = traits.community(SizeClasses(**classes), [Resource(**resource)])
    return classes, "[trait_species]\n" + tomlkit.dumps(attrs.asdict(traits)), community


def _species_table(imported: Imported, files: PeerFiles, settings: MizerSettings) -> SpeciesTable:
    """The species table, without the columns of stock-recruitment relationships other than the chosen one."""
    if files.species is None:
        raise InputError("A species table is needed, unless the settings say that model is trait. Add --species.")
    table = read_species_table(files.species, from_mizer=True)
    imported.notes += table.notes
    required_columns = RECRUITMENTS.get(settings.recruitment.replace("_", "-"), {})
    other_form_targets = {
        MIZER + name for columns in RECRUITMENTS.values() for name in columns if name not in required_columns
    }
    if unused := [header for target, header in table.headers.items() if target in other_form_targets]:
        imported.notes.append(
            f"{table.source}: recruitment is {settings.recruitment}, so {', '.join(unused)} is not used."
        )
    problems = Problems(list(table.problems))
    for name in required_columns:
        if missing := ", ".join(row.name for row in table.rows if MIZER + name not in row.values):
            if name == "R_max":
                imported.defaults.append(
                    f"With no R_max, nothing but food and predation limits the recruits of {missing}."
                )
            else:
                problems.add(f"{table.source}: {settings.recruitment} recruitment needs {name} for {missing}. Add it.")
    if no_eggs := ", ".join(row.name for row in table.rows if row.values.get(MIZER + "erepro") == 0):
        imported.notes.append(f"{table.source}: erepro is 0 for {no_eggs}, so they lay no eggs.")
    rows = [
        attrs.evolve(r, values={t: v for t, v in r.values.items() if t not in other_form_targets}) for r in table.rows
    ]
    return attrs.evolve(table, rows=tuple(rows), problems=tuple(problems.found))


def _multispecies(
    imported: Imported, table: SpeciesTable, settings: MizerSettings, user_keys: set[str], resource: Mapping[str, Any]
) -> tuple[dict[str, Any], str, Community]:
    """Add species.csv, and return the size-class settings, the TOML of `[life_history]`, and the community."""
    defaults = mizer_life_history(settings.n, settings.p, settings.z0pre, settings.min_w)
    headers = {column.target: column.names[0] for column in COLUMNS} | {"growth.k": "k_vb", "maturity.age": "age_mat"}
    species_rows = [
        attrs.evolve(r, values={t: v for t, v in r.values.items() if not t.startswith(GEAR)}) for r in table.rows
    ]
    species = SpeciesBuilder(defaults, measure="weight").species_of(
        attrs.evolve(table, rows=tuple(species_rows)), imported.notes
    )
    rows = (
        {"species": row.name} | {headers.get(t, t): value for t, value in row.values.items()} for row in species_rows
    )
    imported.add_table("species.csv", rows)
    imported.defaults.append(
        "What the species table leaves out follows mizer's rules. `fishcomm check` shows each value."
    )
    classes = _size_class_settings(settings)
    if settings.max_w is not None:  # the whole grid is given, whatever the species need
        classes |= {"start": settings.min_w} if "min_w" in user_keys else {}
        classes["stop"] = settings.max_w
    with located(table.source):
        groups = SizeClasses(**classes).for_species(species)
        community = Community(species=species, size_groups=groups, stages="size", resources=Resource(**resource))
    species_toml = "[life_history]  # defaults for missing values; a rule is coefficient × W∞^winf_exponent\n"
    species_toml += "".join(f"{curve} = {_inline_toml(fields)}\n" for curve, fields in defaults.items())
    return classes, species_toml, community


def _add_fishing(imported: Imported, files: PeerFiles, table: SpeciesTable | None, community: Community) -> Effort:
    """Add gears.csv and return the effort. By default, selectivity is knife-edge at the weight at maturity."""
    defaults = {}
    for each, fish in zip(community.species, community.fish, strict=True):
        maturity_weight = each.maturity.weight_of(fish) if isinstance(each.maturity, Threshold) else None
        defaults[each.name] = {"curve": "knife_edge", "catchability": 1.0, "knife_edge_size": maturity_weight}
    if files.gears is not None:
        gears = read_gears(files.gears, community.names, imported.notes, defaults)
        if table and (unused := [header for target, header in table.headers.items() if target.startswith(GEAR)]):
            imported.notes.append(
                f"{table.source}: the gears have a table of their own, so {', '.join(unused)} is not used."
            )
    else:
        gears = _gears_of_species(imported, files, table, defaults)
    rows = ({"gear": g.gear, "species": g.species, "curve": g.form, "catchability": g.catchability} for g in gears)
    imported.add_table("gears.csv", (row | gear.parameters for row, gear in zip(rows, gears, strict=True)))
    names = list(dict.fromkeys(row.gear for row in gears))
    return (
        no_effort(imported, names)
        if files.effort is None
        else add_effort(imported, files.effort, names, community.names)
    )


def _gears_of_species(
    imported: Imported, files: PeerFiles, table: SpeciesTable | None, defaults: Mapping[str, Mapping[str, Any]]
) -> list[GearRow]:
    """One gear row for each species, from the gear columns of the species table and mizer's defaults."""
    rows = {row.name: row for row in table.rows} if table else {}
    gear_names = [row.values[GEAR + "gear"] for row in rows.values() if GEAR + "gear" in row.values]
    by_species = files.effort is not None and names_species(files.effort, list(defaults), [DEFAULT_GEAR, *gear_names])
    problems, gears, unused = Problems(), [], dict[str, None]()
    for name, default in defaults.items():
        values = rows[name].values if rows else {}
        cells = {target.removeprefix(GEAR): value for target, value in values.items() if target.startswith(GEAR)}
        with problems.gathered(), located(rows[name].place if rows else name):
            gears.append(gear_row({"gear": name if by_species else DEFAULT_GEAR, "species": name} | cells, default))
            unused |= {c: None for c in cells if c not in ("gear", "curve", "catchability", *gears[-1].parameters)}
    problems.raise_any()
    if unused:
        imported.notes.append(
            f"{', '.join(unused)} is not used where sel_func does not call for it, as sigmoid_length does."
        )
    imported.defaults.append(
        "Unless its row says otherwise, a species is caught from w_mat up, with a catchability of 1."
    )
    return gears
