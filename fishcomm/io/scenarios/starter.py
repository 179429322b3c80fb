"""A first scenario for a table of species: Pope's model, with each assumption written out beside its value."""

import math
import os
from pathlib import Path

import tomlkit

from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.write import check_staged, copy_table
from fishcomm.io.tables.mizer_columns import MIZER
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import SpeciesTable, read_species_table
from fishcomm.scenario.completion.defaults import GROWTH_K, M_OVER_K, MATURITY_LENGTH, PISCIVOROUS, SIZE_PREFERENCE
from fishcomm.scenario.observed import OBSERVED
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import Problems, shortened_list, warn

KEY_RUN_BIOMASS, KEY_RUN_PREDATION = 5.04e12, 2e-13  # Pope et al. 2006, Tables 2 and 1
RHO, PHI = 17.98, 0.45  # as in north-sea
ASSUMED_F = 0.3
FILLED_BY = {
    "growth.k": "it follows from L∞",
    "maturity.": "it follows from L∞",
    "mortality.": f"it is {M_OVER_K} K",
    "length_weight.a": "it is 0.01",
    "length_weight.b": "it is 3",
    "extras.capture_length": "fishing starts at maturity",
    "extras.biomass_observed": "calibration cannot fit that stock",
}

SCENARIO = """\
# Any key can also be set for one run: fishcomm run . --set fishing.effort=2
# To see every value that a rule filled in: fishcomm check .
format = 1
title = {title}
source = "The model is that of Pope et al. 2006, ICES J. Mar. Sci. 63: 1029-1044."

model = "length-based"
solver = "steady-state"  # or "time-stepping"
start = "steady-state"  # where time stepping starts
years = 50

species = {table}
size_classes = {{ start = {start}, width = {width}, at = "lower" }}  # cm; recruits enter the first
size_rule = {{ form = "lognormal", ratio = {prey.ratio:g}, width = {prey.width:g} }}  # predator weight over prey weight

[fishing]
by_species = true  # a fleet for each species, named after it, which takes it at its F from Lc or maturity up
effort = 1.0  # multiplies every F; fishing.fleets.NAME.effort multiplies one

[processes.predation]  # each predator adds coefficient × length² × preference to a prey's mortality
coefficient = {predation:.3g}  # if the sea's total biomass is doubled, halve this

[life_history]  # for the table's gaps; a rule is coefficient × L∞^linf_exponent
growth = {{ k = {{ coefficient = {k.coefficient}, linf_exponent = {k.linf_exponent} }} }}
maturity = {{ form = "knife-edge", length = {{ coefficient = {lm.coefficient}, linf_exponent = {lm.linf_exponent} }} }}
mortality = {{ form = "proportional-to-k", ratio = {m_over_k} }}
recruitment = {{ form = "power-law", rho = {rho:.2f}, theta = -3.03, phi = {phi} }}  # grows as SSB^phi
{diet}{fishing}
[traits]  # for single species, as in cod.growth.k = 0.2; these win over the table

[labels]  # where the values come from
size_rule = {{ status = "assumed", note = "That of Pope et al. 2006." }}
"processes.predation" = {{ status = "assumed", note = "That of Pope et al. 2006 for the North Sea{scaled}." }}
life_history = {{ status = "assumed", note = "North Sea rules of Gislason et al. 2008 and Pope et al. 2006." }}
"""


def new_scenario(folder: str | os.PathLike[str], species: Source) -> Scenario:
    """Write a commented length-based scenario for a table of species, in a new folder, and load it.

    Each assumption that the table leaves to it is given as a warning.
    """
    warn(*(f"Assumed: {text}" for text in write_starter(Path(folder), species)))
    return load_scenario(folder)


def write_starter(folder: Path, species: Source) -> list[str]:
    """Gives what was assumed. Nothing is written unless the scenario is ready to run."""
    table, assumed = read_species_table(species), list[str]()
    Problems(table.problems).raise_any()
    smallest = min(row.values.get("asymptotic_length", math.inf) for row in table.rows)
    scale = _size_of_sea(table, assumed)
    assumed += _gaps(table)
    with replacing(folder, earlier_output=False) as staged:
        copy = copy_table(species, staged, "species")
        text = SCENARIO.format(
            title=tomlkit.item(f"{folder.resolve().name}: {len(table.rows)} species, by length").as_string(),
            table=tomlkit.item(copy).as_string(),
            start=5 if smallest >= 10 else 0.5,
            width=1 if smallest >= 10 else 0.25,
            predation=KEY_RUN_PREDATION / scale,
            rho=RHO + (1 - PHI) * math.log(scale),
            phi=PHI,
            prey=SIZE_PREFERENCE,
            k=GROWTH_K,
            lm=MATURITY_LENGTH,
            m_over_k=M_OVER_K,
            fishing=_fishing(table, assumed),
            diet=_diets(table, assumed),
            scaled=f", scaled to a total biomass of {scale * KEY_RUN_BIOMASS / 1e6:,.6g} t" * (scale != 1),
        )
        (staged / SCENARIO_FILE).write_text(text, "utf-8")
        check_staged(
            staged, {str(staged / copy.partition("#")[0]): table.source.partition("#")[0], str(staged): str(folder)}
        )
    return assumed


def _size_of_sea(table: SpeciesTable, assumed: list[str]) -> float:
    """Over that of Pope's North Sea. Predation goes by the number of predators, so it must be scaled to the sea."""
    stocks = [max(row.values.get(f"extras.{name}", 0.0) for name in OBSERVED) for row in table.rows]
    if not 0 < sum(stocks) < math.inf:
        assumed.append("With no column 'biomass (t)', abundances are those of North Sea species of these sizes.")
        return 1.0
    assumed.append("The fish are as crowded as in the North Sea, which sets processes.predation.coefficient.")
    return sum(stocks) / KEY_RUN_BIOMASS


def _gaps(table: SpeciesTable) -> list[str]:
    said = ["The column m is not used. If it is natural mortality, head it M."] * (f"{MIZER}m" in table.headers)
    for target, header in table.headers.items():
        filled_by = next((words for start, words in FILLED_BY.items() if target.startswith(start)), None)
        if filled_by and (names := [row.name for row in table.rows if target not in row.values]):
            said.append(f"{header} is empty for {shortened_list(names, 10)}, so {filled_by}.")
    return said


def _fishing(table: SpeciesTable, assumed: list[str]) -> str:
    if "extras.capture_length" not in table.headers:
        assumed.append("With no column 'Lc', fish are caught from maturity up.")
    if "extras.fishing_mortality" in table.headers:
        return ""
    assumed.append(f"With no column 'F', every species is fished at {ASSUMED_F} a year.")
    return f"extras = {{ fishing_mortality = {ASSUMED_F} }}  # per year\n"


def _diets(table: SpeciesTable, assumed: list[str]) -> str:
    unsaid = [row for row in table.rows if "eats_fish" not in row.values]
    low = [row.name for row in unsaid if row.values.get("extras.trophic_level", math.inf) < PISCIVOROUS]
    if low:
        assumed.append(f"These eat no fish, as their trophic level is below {PISCIVOROUS}: {', '.join(low)}.")
    if eaters := [row.name for row in unsaid if row.name not in low]:
        assumed.append(
            f"These eat fish: {', '.join(eaters)}. Who does can reverse an answer, so say in a column 'eats_fish'."
        )
    return f"eats_fish = {{ from_trophic_level = {PISCIVOROUS} }}\n" * bool(low)
