"""Translating LeMaRns's input tables into a scenario that reproduces its results."""

import math
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.growth import VonBertalanffy
from fishcomm.community.species import Species
from fishcomm.io.importers.common import INITIAL_STATE_FILE, Imported, PeerFiles, source_name
from fishcomm.io.importers.effort import Effort, add_effort
from fishcomm.io.importers.lemans_settings import ALIASES, LeMansSettings, read_class_edges
from fishcomm.io.importers.settings_table import read_settings
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.gears import read_gears
from fishcomm.io.tables.lemans_columns import with_lemans_curves
from fishcomm.io.tables.pairs import read_interaction
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import SpeciesTable, read_species_table
from fishcomm.io.tables.species_columns import COLUMNS
from fishcomm.io.tables.starting_numbers import read_starting_numbers
from fishcomm.scenario.size_classes import SizeClasses
from fishcomm.support.errors import InputError, Problems

# The upper edge of the largest length class, as a multiple of the largest L∞.
TOP_EDGE_OVER_LINF = 1.01
# The growth efficiency that LeMaRns uses in each species' last length class, whatever growth_eff is.
LAST_CLASS_EFFICIENCY = 0.5
REQUIRED_COLUMNS = {
    "asymptotic_length": "Linf",
    "growth.k": "k",
    "length_weight.a": "W_a",
    "length_weight.b": "W_b",
    "maturity.length": "Lmat",
    "rec_a": "rec_a",
}
COLUMN_DEFAULTS = {
    "maturity.steepness": 10.0,
    "rec_fun": "hockey-stick",
    "natmort_opt": "std_RNM",
    "Nmort": 0.8,
    "prop": 0.75,
}
"""The values of LeMaRns's North Sea model, used for any of these columns that the species table lacks."""

SCENARIO = """\
# Any key can also be set for one run: fishcomm run . --set years=100
format = 1
title = "A LeMans community, imported from LeMaRns's tables"
source = "The model is that of Hall et al. 2006, doi:10.1139/f06-039, as LeMaRns 0.1.2 computes it."
{notes}

model = "ration-based"
first_year = {first_year}
years = {years}
steps_per_year = {s.steps_per_year}

species = "species.csv"
{interaction}size_classes = {classes}  # cm
initial_numbers = {start}

[size_rule]  # size preference: a Gaussian in ln(predator weight / prey weight)
form = "lognormal"
ratio = {ratio!r}  # 10^-pred_mu
width = {width!r}  # ln(10) × √pred_sigma. If pred_sigma is a standard deviation, use {unsquared:.6g}.

[maturity_by_class]  # remove this table to evaluate maturity at each fish's own length
at = "middle"
zero_below = {s.eps!r}
{force_mature}
[processes.predation]
other_food = {s.other_food!r}  # g
efficiency = {s.growth_eff!r}  # growth efficiency: g of growth per g eaten
efficiency_falls = {falls}  # by the factor 1 - (w / W∞)^efficiency_decay
efficiency_decay = {s.growth_eff_decay!r}
last_class_efficiency = {last_efficiency}  # remove this to treat the last class like the others

[processes.residual]  # the small extra mortality from LeMaRns's eps; remove this table to omit it
form = "constant-mortality"
rate = {residual!r}  # per year
{fishing}"""

FISHING = """
[fishing]
effort = 1.0  # multiplies the effort of every gear
gears = "gears.csv"
{effort}
[fishing.gears_by_class]  # remove this table to evaluate selectivity at each fish's own length
logistic = {{ at = "upper", scale_to_peak = true, zero_below = 1e-5 }}
log-gaussian = {{ at = "upper", scale_to_peak = true, zero_below = 1e-5 }}
knife-edge = {{ at = "next-middle" }}
"""


def translate_lemans(files: PeerFiles) -> Imported:
    """The scenario and tables that are equivalent to a LeMaRns model."""
    if files.species is None:
        raise InputError("A species table is needed. Add --species.")
    imported = Imported()
    settings, user_keys = read_settings(LeMansSettings, files.settings, imported.notes, ALIASES)
    species = _add_species(imported, files.species)
    names = [each.name for each in species]
    edges, classes = _size_classes(imported, settings, user_keys, files, species)
    if settings.class_edges == "file":
        user_keys.add("n_classes")
    if files.interaction is not None:
        imported.add_interaction(read_interaction(files.interaction, names, imported.notes))
    else:
        imported.defaults.append("With no interaction table, every species eats every species, its own included.")
    effort = _add_fishing(imported, files, names, edges)
    first_year, years = imported.run_period(effort.years, settings.years, user_keys)
    imported.list_default_settings(settings, user_keys, "the North Sea's")
    start = _add_initial_numbers(imported, settings, files, names, len(edges) - 1)
    _list_quirks(imported, settings)
    _note_fast_growth(imported, settings, species, edges)
    interaction = 'interaction = "interaction.csv"  # a row for each predator\n'
    imported.scenario = SCENARIO.format(
        s=settings,
        notes=imported.notes_as_toml(),
        first_year=first_year,
        years=years,
        interaction="" if files.interaction is None else interaction,
        classes=classes,
        start=start,
        ratio=10**-settings.pred_mu,
        width=math.log(10) * math.sqrt(settings.pred_sigma),
        unsquared=math.log(10) * settings.pred_sigma,
        force_mature="last_class = 1.0  # force_mature\n" if settings.force_mature else "",
        falls=str(settings.vary_growth).lower(),
        last_efficiency=LAST_CLASS_EFFICIENCY,
        residual=settings.eps * settings.steps_per_year,
        fishing="" if files.gears is None else FISHING.format(effort=effort.keys),
    )
    return imported


def _add_species(imported: Imported, source: Source) -> list[Species]:
    """Add species.csv, with LeMaRns's recruitment and M1 columns converted to curves, and return the species."""
    table = read_species_table(source)
    imported.notes += table.notes
    headers = {column.target: column.names[0] for column in COLUMNS} | REQUIRED_COLUMNS
    default_values = {target: value for target, value in COLUMN_DEFAULTS.items() if target not in table.headers}
    if default_values:
        values = ", ".join(f"{headers[target]} = {value}" for target, value in default_values.items())
        imported.defaults.append(f"The species table lacks these columns, so every species has {values}.")
    problems = Problems(list(table.problems))
    for target, header in (REQUIRED_COLUMNS | {"maturity.steepness": "kappa", "rec_fun": "rec_fun"}).items():
        missing = [row.name for row in table.rows if target not in default_values | row.values]
        if missing and target not in table.headers:
            problems.add(f"{table.source} has no column {header!r}. Add it.")
        elif missing := [name for name in missing if not _has_unreadable_cell(table, name, target)]:
            problems.add(f"{table.source}: {header} is missing for {', '.join(map(repr, missing))}. Fill it in.")
    problems.raise_any()
    rows = tuple(attrs.evolve(row, values=default_values | row.values) for row in table.rows)
    species = SpeciesBuilder().species_of(attrs.evolve(table, rows=rows), imported.notes)

    def as_columns(values: dict[str, Any]) -> dict[str, Any]:
        curves = with_lemans_curves(values, beverton_holt_unit=1.0)
        in_order = {target: curves[target] for target in REQUIRED_COLUMNS if target in curves} | curves
        return {t if t.startswith("mortality.") else headers.get(t, t): value for t, value in in_order.items()}

    imported.add_table("species.csv", ({"species": row.name} | as_columns(row.values) for row in rows))
    if beverton_holt := [row.name for row in rows if name_key(row.values["rec_fun"]) == "bevertonholt"]:
        imported.quirks.append(
            f"Beverton-Holt counts recruits in fish, not millions, for {', '.join(beverton_holt)}. "
            "For millions, multiply recruitment.slope and recruitment.maximum in species.csv by 1e6."
        )
    return species


def _has_unreadable_cell(table: SpeciesTable, name: str, target: str) -> bool:
    """Whether the species' cell in this column could not be parsed, which has already been reported."""
    return any(f"species {name!r}, column {table.headers[target]!r}" in problem for problem in table.problems)


def _size_classes(
    imported: Imported, settings: LeMansSettings, user_keys: set[str], files: PeerFiles, species: list[Species]
) -> tuple[list[float], str]:
    """The edges of the length classes in cm, and the TOML value of `size_classes`."""
    if settings.class_edges == "uniform":
        groups = SizeClasses(count=settings.n_classes, headroom=TOP_EDGE_OVER_LINF).for_species(species)
        return [
            0.0,
            *(group.upper for group in groups),
        ], f"{{ count = {settings.n_classes}, headroom = {TOP_EDGE_OVER_LINF} }}"
    path = files.beside_settings("class_edges.csv")
    edges = read_class_edges(path, imported.notes)
    if "n_classes" in user_keys and len(edges) != settings.n_classes + 1:
        raise InputError(f"{path} has {len(edges)} edges, and n_classes is {settings.n_classes}. Give one edge more.")
    return edges, f"{{ edges = {edges} }}"


def _add_initial_numbers(
    imported: Imported, settings: LeMansSettings, files: PeerFiles, names: list[str], classes: int
) -> str:
    """The TOML value of `initial_numbers`: a power-law spectrum, or a table that is added to the import."""
    if settings.initial_state == "default":
        imported.note_unused_initial_state(files)
        spectrum = f"{{ intercept = {settings.n0_intercept!r}, slope = {settings.n0_slope!r} }}"
        return f"{spectrum}  # intercept × length^slope fish in each class"
    numbers = read_starting_numbers(files.beside_settings(INITIAL_STATE_FILE), names, classes, imported.notes)
    rows = ({"species": name} | {str(j): n for j, n in enumerate(numbers[name], start=1)} for name in names)
    imported.add_table("initial_numbers.csv", rows)
    return '"initial_numbers.csv"  # a row for each species, and a column for each class'


def _add_fishing(imported: Imported, files: PeerFiles, names: list[str], edges: list[float]) -> Effort:
    """Add gears.csv and return the effort."""
    if files.gears is None:
        if files.effort is not None:
            raise InputError(
                f"{source_name(files.effort)} gives effort, and no table says what gears catch. Add --gears."
            )
        imported.defaults.append("With no table of gears, nothing is fished.")
        return Effort()
    gears, rows = read_gears(files.gears, names, imported.notes), []
    for row in gears:
        catchability = row.catchability
        if row.parameters.get("Lmin", 0.0) > edges[-2]:
            imported.quirks.append(
                f"The knife edge of {row.gear} for {row.species} lies above the lower edge of the largest class, "
                f"so its catchability in gears.csv is 0 and not {catchability:g}."
            )
            catchability = 0.0
        gear_cells = {"gear": row.gear, "species": row.species, "curve": row.form, "catchability": catchability}
        rows.append(gear_cells | row.parameters)
    imported.add_table("gears.csv", rows)
    forms = {row.form for row in gears}
    if forms - {"knife-edge"}:
        imported.quirks.append(
            "Smooth selectivities are evaluated at each class's upper edge, scaled to a peak of 1 over the classes, "
            "and cut off below 1e-5 (fishing.gears_by_class)."
        )
    if "knife-edge" in forms:
        imported.quirks.append(
            "A knife edge starts at the last class whose middle is below Lmin (fishing.gears_by_class)."
        )
    if files.effort is None:
        imported.defaults.append("With no effort table, every gear fishes with an effort of 1 (fishing.effort).")
        return Effort()
    return add_effort(imported, files.effort, list(dict.fromkeys(row.gear for row in gears)), names)


def _list_quirks(imported: Imported, settings: LeMansSettings) -> None:
    """Record the numerical conventions of LeMaRns that every imported scenario follows."""
    imported.quirks += [
        "pred_sigma acts as a variance, not a standard deviation (size_rule.width).",
        f"In each species' last class, growth efficiency starts from {LAST_CLASS_EFFICIENCY} and falls with weight, "
        "whatever growth_eff and vary_growth are (processes.predation.last_class_efficiency).",
        "Maturity is evaluated at each class's midpoint, even where that is beyond Linf, and cut off below eps "
        "(maturity_by_class).",
    ]
    if settings.eps:
        rate = settings.eps * settings.steps_per_year
        imported.quirks.append(f"eps adds a mortality rate of {rate:g} per year (processes.residual).")


def _note_fast_growth(imported: Imported, settings: LeMansSettings, species: list[Species], edges: list[float]) -> None:
    """Add a note on any species that can grow through a whole length class in one time step."""

    def outgrows_a_class(each: Species) -> bool:
        assert isinstance(each.growth, VonBertalanffy)
        ages = each.growth.age_at(np.array([edge for edge in edges if edge < each.asymptotic_length]))
        return bool((np.diff(ages) < settings.dt).any())

    if fast_names := [each.name for each in species if outgrows_a_class(each)]:
        imported.notes.append(
            f"Within one step, {', '.join(fast_names)} can cross a whole class. LeMaRns gives negative numbers there, "
            "and fishcomm grows them in smaller steps, so the two will differ."
        )
