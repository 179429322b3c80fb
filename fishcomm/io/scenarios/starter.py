"""Writing a starter scenario for a species table: Pope's length-based model, with each assumption commented."""

import math
import os
from pathlib import Path

import tomlkit

from fishcomm.io.folders import SCENARIO_FILE, replacing
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.write import check_staged_scenario, copy_table
from fishcomm.io.tables.mizer_columns import MIZER
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import SpeciesTable, read_species_table
from fishcomm.scenario.completion.defaults import GROWTH_K, M_OVER_K, MATURITY_LENGTH, PISCIVOROUS, SIZE_PREFERENCE
from fishcomm.scenario.observed import OBSERVED
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import Problems, shortened_list, warn

# The total biomass (g) and the predation coefficient of Pope's North Sea key run.
KEY_RUN_BIOMASS, KEY_RUN_PREDATION = 5.04e12, 2e-13  # Pope et al. 2006, Tables 2 and 1
# The log intercept (rho) and the exponent of SSB (phi) in the power-law stock-recruitment relationship.
RECRUITMENT_RHO, RECRUITMENT_PHI = 17.98, 0.45  # as in north-sea
ASSUMED_F = 0.3
EMPTY_CELL_EXPLANATIONS = {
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
{unused}size_classes = {{ start = {start}, width = {width}, at = "lower" }}  # cm; recruits enter the first
size_rule = {{ form = "lognormal", ratio = {prey.ratio:g}, width = {prey.width:g} }}  # predator-prey mass ratio

[fishing]
by_species = true  # a fleet for each species, named after it, which catches it at its F from Lc or maturity up
effort = 1.0  # multiplies every F; fishing.fleets.NAME.effort multiplies one

[processes.predation]  # each predator adds coefficient × length² × preference to a prey's M2
coefficient = {predation:.3g}  # if the community's total biomass is doubled, halve this

[life_history]  # defaults for missing values; a rule is coefficient × L∞^linf_exponent
growth = {{ k = {{ coefficient = {k.coefficient}, linf_exponent = {k.linf_exponent} }} }}
maturity = {{ form = "knife-edge", length = {{ coefficient = {lm.coefficient}, linf_exponent = {lm.linf_exponent} }} }}
mortality = {{ form = "proportional-to-k", ratio = {m_over_k} }}
recruitment = {{ form = "power-law", rho = {rho:.2f}, theta = -3.03, phi = {phi} }}  # grows as SSB^phi
{diet}{fishing}
[traits]  # for single species, as in cod.growth.k = 0.2; these take precedence over the table

[labels]  # where the values come from
size_rule = {{ status = "assumed", note = "That of Pope et al. 2006." }}
"processes.predation" = {{ status = "assumed", note = "That of Pope et al. 2006 for the North Sea{scaled}." }}
life_history = {{ status = "assumed", note = "North Sea rules of Gislason et al. 2008 and Pope et al. 2006." }}
"""


def new_scenario(folder: str | os.PathLike[str], species: Source) -> Scenario:
    """Write a commented length-based scenario for a table of species, and load it.

    Missing life-history parameters are filled in from North Sea relationships with asymptotic length. Each
    assumption is issued as a `FishcommWarning`.

    Parameters
    ----------
    folder : str or path
        A new or empty folder for `scenario.toml` and a copy of the table.
    species : path or DataFrame
        A row for each species, with at least its name and asymptotic length `linf` (cm). Optional columns include
        `k`, `M` and `F` (1/yr), `lmat` and `Lc` (cm), and `biomass (t)`.

    Returns
    -------
    Scenario
        The scenario that was written.

    References
    ----------
    Pope, Rice, Daan, Jennings and Gislason 2006, ICES J. Mar. Sci. 63: 1029-1044, for the model.
    Gislason, Pope, Rice and Daan 2008, ICES J. Mar. Sci. 65: 514-530, for growth and maturity.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> import warnings
    >>> table = pd.DataFrame({"species": ["herring", "cod"], "linf": [30, 120]})
    >>> with warnings.catch_warnings(action="ignore"):  # they list the assumptions
    ...     scenario = fc.new_scenario("my-sea", table)
    >>> round(scenario.community["cod"].growth.k, 2)
    0.15
    """
    warn(*(f"Assumed: {text}" for text in write_starter(Path(folder), species)))
    return load_scenario(folder)


def write_starter(folder: Path, species: Source) -> list[str]:
    """Write the scenario and return its assumptions. Nothing is written unless the scenario passes its checks."""
    table, assumptions = read_species_table(species), list[str]()
    Problems(table.problems).raise_any()
    smallest_linf = min(row.values.get("asymptotic_length", math.inf) for row in table.rows)
    scale = _biomass_scale(table, assumptions)
    assumptions += _missing_value_notes(table)
    with replacing(folder, earlier_output=False) as staged:
        copy = copy_table(species, staged, "species")
        text = SCENARIO.format(
            title=tomlkit.item(f"{folder.resolve().name}: {len(table.rows)} species, by length").as_string(),
            table=tomlkit.item(copy).as_string(),
            unused=_unused_columns(table),
            start=5 if smallest_linf >= 10 else 0.5,
            width=1 if smallest_linf >= 10 else 0.25,
            predation=KEY_RUN_PREDATION / scale,
            rho=RECRUITMENT_RHO + (1 - RECRUITMENT_PHI) * math.log(scale),
            phi=RECRUITMENT_PHI,
            prey=SIZE_PREFERENCE,
            k=GROWTH_K,
            lm=MATURITY_LENGTH,
            m_over_k=M_OVER_K,
            fishing=_default_fishing(table, assumptions),
            diet=_default_diet(table, assumptions),
            scaled=f", scaled to a total biomass of {scale * KEY_RUN_BIOMASS / 1e6:,.6g} t" * (scale != 1),
        )
        (staged / SCENARIO_FILE).write_text(text, "utf-8")
        check_staged_scenario(
            staged, {str(staged / copy.partition("#")[0]): table.source.partition("#")[0], str(staged): str(folder)}
        )
    return assumptions


def _biomass_scale(table: SpeciesTable, assumptions: list[str]) -> float:
    """The table's total biomass divided by that of Pope's North Sea key run, or 1 if it gives no biomass.

    Predation mortality is proportional to the number of predators, so its coefficient is divided by this scale.
    """
    biomasses = [max(row.values.get(f"extras.{name}", 0.0) for name in OBSERVED) for row in table.rows]
    if not 0 < sum(biomasses) < math.inf:
        assumptions.append("With no column 'biomass (t)', abundances are those of North Sea species of these sizes.")
        return 1.0
    assumptions.append("Fish density is that of the North Sea, which sets processes.predation.coefficient.")
    return sum(biomasses) / KEY_RUN_BIOMASS


def _missing_value_notes(table: SpeciesTable) -> list[str]:
    """For each column with empty cells, a message that says what is used in their place."""
    messages = ["The column m is not used. If it is natural mortality, head it M."] * (f"{MIZER}m" in table.headers)
    for target, header in table.headers.items():
        fallback = next((words for start, words in EMPTY_CELL_EXPLANATIONS.items() if target.startswith(start)), None)
        if fallback and (names := [row.name for row in table.rows if target not in row.values]):
            messages.append(f"{header} is empty for {shortened_list(names, 10)}, so {fallback}.")
    return messages


def _default_fishing(table: SpeciesTable, assumptions: list[str]) -> str:
    """The TOML line that gives a default F, or nothing if the table has a column F."""
    if "extras.capture_length" not in table.headers:
        assumptions.append("With no column 'Lc', fish are caught from maturity up.")
    if "extras.fishing_mortality" in table.headers:
        return ""
    assumptions.append(f"With no column 'F', every species is fished at {ASSUMED_F} a year.")
    return f"extras = {{ fishing_mortality = {ASSUMED_F} }}  # per year\n"


def _default_diet(table: SpeciesTable, assumptions: list[str]) -> str:
    """The TOML line that infers piscivory from trophic level, or nothing if no species needs it."""
    unspecified = [row for row in table.rows if "eats_fish" not in row.values]
    non_piscivores = [row.name for row in unspecified if row.values.get("extras.trophic_level", math.inf) < PISCIVOROUS]
    if non_piscivores:
        assumptions.append(
            f"These eat no fish, as their trophic level is below {PISCIVOROUS}: {', '.join(non_piscivores)}."
        )
    if piscivores := [row.name for row in unspecified if row.name not in non_piscivores]:
        assumptions.append(
            f"These eat fish: {', '.join(piscivores)}. This can reverse a result, so give it in a column 'eats_fish'."
        )
    return f"eats_fish = {{ from_trophic_level = {PISCIVOROUS} }}\n" * bool(non_piscivores)


def _unused_columns(table: SpeciesTable) -> str:
    """Return the lines that note the columns which this model does not use, in place of a warning at every run."""
    reasons = {"lifespan": "this model's fish have no age limit", "growth.t0": "this model follows fish by size"}
    fields = [field for field in reasons if field in table.headers]
    notes = [f"{table.headers[field]} is not used, as {reasons[field]}." for field in fields]
    return tomlkit.dumps({"ignore_unused": fields, "notes": notes}) if fields else ""
