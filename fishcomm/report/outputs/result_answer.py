"""The sentences and key figures with which the report of a run opens."""

from collections.abc import Mapping
from typing import Any

from fishcomm.analysis.summary import summarise
from fishcomm.engine.result import Result
from fishcomm.report.plots.palette import Palette
from fishcomm.report.tables.summary import stability_in_words
from fishcomm.report.tables.text import format_value
from fishcomm.report.units import has_arbitrary_units, weight_unit
from fishcomm.support.errors import shortened_list

Answer = tuple[list[str], list[tuple[str, str]]]  # sentences, and the name and value of each key figure


def answer(result: Result) -> Answer:
    summary = summarise(result)
    if "numbers" in result:
        return _community(result, summary)
    if "replacement" in summary:
        return _replacement(result)
    return _life_history(summary) if "year_of_life" in summary else ([], [])


def _community(result: Result, summary: Mapping[str, Any]) -> Answer:
    total, palette = summary["total"], Palette.of(result)
    unit = weight_unit([total["mean_biomass_g"] or 0.0], result)
    first, last, count = summary["mean_from"], summary["mean_to"], len(summary["species"])
    when = f"On average over years {first} to {last}" if last > first else f"In year {first}"
    when = "At equilibrium" if "steady_state" in summary else when
    amounts = {"Biomass": (total["mean_biomass_g"], unit), "SSB": (total["mean_ssb_g"], unit)}
    if catch := total["mean_catch_g"]:
        amounts["Catch"] = (catch, weight_unit([catch], result).per_year)
    figures = {name: f"{format_value(each.rounded(grams))} {each.name}" for name, (grams, each) in amounts.items()}
    if has_arbitrary_units(result):
        sentences, figures = [f"{when}, the amounts are in arbitrary units, so only proportions have meaning."], {}
    else:
        caught = f", and the catch is {figures['Catch']}" if catch else ""
        sentences = [f"{when}, the biomass of {count} species is {figures['Biomass']}{caught}."]
    for key, words in (("mean_biomass_g", "biomass"), ("mean_catch_g", "catch")):
        if count > 1 and total[key]:
            top = max(summary["species"], key=lambda row: row[key] or 0.0)
            share = format_value(100 * top[key] / total[key], 3)
            sentences.append(f"The largest share of the {words}, {share}%, is that of {palette.label(top['name'])}.")
    if findings := summary.get("steady_state"):
        sentences.append(stability_in_words(findings))
        lost = [palette.label(name) for name in findings["lost_species"]]
    else:
        sentences += _change(result)
        biomass = result.array("biomass")
        is_lost = biomass.any(axis=0) & (biomass[-1] == 0)
        lost = [palette.label(name) for name in result.array("species")[is_lost].tolist()]
    sentences += [f"Extinct: {shortened_list(lost, 8)}."] * bool(lost)
    return sentences, [*figures.items(), ("Species", f"{count - len(lost)} of {count}" if lost else str(count))]


def _change(result: Result) -> list[str]:
    years, biomass = result.array("year"), result.array("biomass").sum(axis=1)
    if len(years) == 1 or not biomass[0]:
        return []
    ratio = format_value(float(biomass[-1]) / float(biomass[0]), 3)
    return [f"The biomass in year {years[-1]} is {ratio} times that in year {years[0]}."]


def _replacement(result: Result) -> Answer:
    rates, names, palette = result.array("net_reproductive_rate"), result.array("species").tolist(), Palette.of(result)
    low, high = (
        f"{format_value(float(rates[index]), 3)} for {palette.label(names[index])}"
        for index in (rates.argmin(), rates.argmax())
    )
    replacing = f"{(rates >= 1).sum()} of {len(rates)}"
    sentences = [
        f"The net reproductive rate R is at least 1, which a species needs to replace itself, in {replacing} species.",
        f"It ranges from {low} to {high}." if len(rates) > 1 else f"It is {low}.",
    ]
    return sentences, [("Mean R", format_value(float(rates.mean()), 3)), ("Species with R ≥ 1", replacing)]


def _life_history(summary: Mapping[str, Any]) -> Answer:
    rate, first_year = format_value(summary["net_reproductive_rate"], 3), next(iter(summary["year_of_life"].values()))
    survival = f"{format_value(100 * (first_year['survival'] or 0.0), 3)}%"
    sentences = [
        f"A female that follows the optimal policy can expect {rate} eggs, each weighted by its larval survival.",
        f"Her chance of surviving the first year is {survival}.",
    ]
    return sentences, [("Net reproductive rate", rate), ("Survival in the first year", survival)]
