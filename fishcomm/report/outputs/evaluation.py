"""A management strategy evaluation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.ensemble import QUANTILES, quantiles_of
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.management.performance import statistics
from fishcomm.engine.labelled import Variable
from fishcomm.io.csv_out import write_csv
from fishcomm.io.sweeps import SWEEP_FILE, write_sweep
from fishcomm.report.charts import management as charts
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.names import species_labels
from fishcomm.report.outputs.ensemble import MAX_FAILURES_LISTED
from fishcomm.report.outputs.sweep import shared_summary
from fishcomm.report.plots.management import ACCEPTED_RISK
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.text import TextTable, format_value, text_table
from fishcomm.report.units import weight_unit
from fishcomm.report.wording import MAX_NAMED, amount, counted, listed, ranked
from fishcomm.support.arrays import Floats

SERIES = ("ssb", "catch", "landings", "discards", "fishing_mortality")
Statistics = Mapping[str, Variable]


def write(evaluation: Evaluation, folder: Path) -> dict[str, Any]:
    found, cases = statistics(evaluation, evaluation.period), list(evaluation.keys[:-1])
    first = evaluation.array("strategy").item(0)
    header = [*cases, "fleet", "species", "statistic", "value", "standard_error", "unit", "first_year", "last_year"]
    write_sweep(evaluation, folder / SWEEP_FILE)
    write_csv(folder / "performance.csv", header, _long_rows(evaluation, found))
    differences = _long_rows(evaluation, statistics(evaluation, evaluation.period, first))
    write_csv(
        folder / "differences.csv", [*header, "versus"], ([*row, first] for row in differences if row[0] != first)
    )
    header = [*cases, "variable", "unit", "year", "species", *(f"q{q:g}" for q in QUANTILES)]
    write_csv(folder / "quantiles.csv", header, _quantile_rows(evaluation))
    return shared_summary(evaluation) | {
        "members": len(evaluation.array("member")),
        "species": evaluation.array("species").tolist(),
        "strategies": [
            dict(zip(cases, labels, strict=True))
            | {"blim_g": evaluation.array("blim")[case[1:]]}
            | {
                name + "_g" * (each.unit == "g"): each.data[case].tolist()
                for name, each in found.items()
                if each.dims != (name,) and "fleet" not in each.dims
            }
            for case, labels in _cases(evaluation)
        ],
    }


def page(evaluation: Evaluation) -> Page:
    about, years, found = evaluation.about, evaluation.array("year"), statistics(evaluation, evaluation.period)
    strategies = zip(evaluation.array("strategy").tolist(), evaluation.array("description").tolist(), strict=True)
    return Page(
        title=f"Management strategies: {about.heading}",
        answer=answer(evaluation, found),
        key_figures=_key_figures(evaluation, found),
        description=about.description,
        facts=[
            ("Scenario", about.name),
            ("Members", f"{len(evaluation.array('member')):,}"),
            ("Managed years", f"{years[0]} to {years[-2]}"),
            ("fishcomm", evaluation.version),
        ],
        notes=about.notes,
        sections=[
            Section("Trade-offs", pictures=list(_trade_offs(evaluation))),
            Section("The stocks", pictures=_stocks(evaluation)),
            Section("Worm plots", pictures=_worms(evaluation)),
            Section("Performance", tables=tables(evaluation)),
            Section("Strategies", tables=[text_table("As run", ["strategy", "definition"], strategies)]),
            Section("Inputs before any draw or strategy", tables=describe_inputs(evaluation.inputs, about)),
        ],
    )


def tables(evaluation: Evaluation) -> list[TextTable]:
    found, cases, keys = statistics(evaluation, evaluation.period), _cases(evaluation), list(evaluation.keys[:-1])
    years, species = "years {} to {}".format(*evaluation.period), evaluation.array("species").tolist()
    unit = weight_unit(np.nan_to_num(found["landings"].data), evaluation)

    def cells(names: Sequence[str], at: tuple[int, ...]) -> list[str]:
        return [_with_error(found, name, at, unit.size) for name in names]

    fishery = {
        "total_landings": unit.per_year.label("landings"),
        "total_discards": unit.per_year.label("discards"),
        "total_catch_variability": "AAV",
        "total_profit": "profit (per year)",
    }
    community = {
        "large_fish_indicator": "large fish indicator",
        "mean_maximum_length": "mean maximum length (cm)",
        "typical_length": "typical length (cm)",
        "spectrum_slope": "spectrum slope (1/cm)",
    }
    by_species = {
        "prob1": "Prob1",
        "prob3": "Prob3",
        "ssb": unit.label("SSB"),
        "landings": unit.per_year.label("landings"),
        "discards": unit.per_year.label("discards"),
        "catch_variability": "AAV",
    }
    members = len(evaluation.array("member"))
    blim = evaluation.array("blim")
    failures = [[*values.values(), reason] for values, reason in evaluation.failures]
    text_tables = [
        text_table(
            f"Fishery, {years}",
            [*keys, *fishery.values()],
            [[*labels, *cells(list(fishery), case)] for case, labels in cases],
            f"Means of {members:,} members ± their Monte Carlo standard error. AAV: average annual variation in catch.",
        ),
        text_table(
            f"Community, {years}",
            [*keys, *community.values()],
            [[*labels, *cells(list(community), case)] for case, labels in cases],
        ),
        text_table(
            f"Stocks, {years}",
            ["species", *keys, unit.label("Blim"), *by_species.values()],
            [
                [name, *labels, unit.rounded(blim[(*case[1:], i)]), *cells(list(by_species), (*case, i))]
                for i, name in enumerate(species)
                for case, labels in cases
            ],
            "Prob1 is the mean, and Prob3 the maximum, of the annual probabilities that SSB is below Blim. "
            f"A risk of 0 in {members:,} members may truly be up to {1 - 0.05 ** (1 / members):.2g} (95% limit).",
        ),
        text_table(
            f"Choke species of the mixed fleets, {years}",
            [*keys, "fleet", "species", "proportion of years"],
            _choke_rows(evaluation, found),
            "The choke species is the one whose advice set the fleet's effort.",
        ),
        text_table(f"{len(failures)} runs failed", [*evaluation.keys, "reason"], failures[:MAX_FAILURES_LISTED]),
    ]
    return [table for table in text_tables if table.rows]


def _cases(evaluation: Evaluation) -> list[tuple[tuple[int, ...], list[str]]]:
    """The index and the names of each strategy, or of each pair of a strategy and a model."""
    return [
        (case, [evaluation.array(key).item(index) for key, index in zip(evaluation.keys, case, strict=False)])
        for case in np.ndindex(evaluation.array("failure").shape[:-1])
    ]


def _with_error(found: Statistics, name: str, at: tuple[int, ...], grams: float) -> str:
    """A statistic as "12.3 ± 0.4", with the decimals that its error supports."""
    if name not in found or (name.endswith("discards") and not np.nansum(found[name].data)):
        return ""
    value, error = (found[each].data[at] / (grams if found[name].unit == "g" else 1) for each in (name, f"{name}_se"))
    if not error > 1e-9 * abs(value) or not 1e-6 < error < 1e7:
        return format_value(float(value))
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:,.{decimals}f}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{error:,.{decimals}f}"


def _choke_rows(evaluation: Evaluation, found: Statistics) -> Iterator[list[Any]]:
    if "choke" not in found:
        return
    for case, labels in _cases(evaluation):
        for f, i in np.argwhere(found["choke"].data[case] > 0):
            fleet, species = evaluation.array("fleet").item(f), evaluation.array("species").item(i)
            yield [*labels, fleet, species, _with_error(found, "choke", (*case, f, i), 1.0)]


def _long_rows(evaluation: Evaluation, found: Statistics) -> Iterator[list[Any]]:
    for name, variable in found.items():
        for at in np.ndindex(variable.data.shape) if f"{name}_se" in found else ():
            labels = {dim: evaluation.array(dim).item(index) for dim, index in zip(variable.dims, at, strict=True)}
            value, error = variable.data.item(at), found[f"{name}_se"].data.item(at)
            if name != "choke" or value:
                place = [labels.get(dim, "") for dim in (*evaluation.keys[:-1], "fleet", "species")]
                yield [*place, name, value, error, variable.unit, *evaluation.period]


def _quantile_rows(evaluation: Evaluation) -> Iterator[list[Any]]:
    years, species = evaluation.array("year").tolist(), evaluation.array("species").tolist()
    for case, labels in _cases(evaluation):
        for name in filter(evaluation.variables.__contains__, SERIES):
            bands, unit = quantiles_of(evaluation.array(name)[case]), evaluation.variables[name].unit
            for row, column in np.argwhere(~np.isnan(bands[0])):
                yield [*labels, name, unit, years[row], species[column], *bands[:, row, column].tolist()]


def _trade_offs(evaluation: Evaluation) -> Iterator[Picture]:
    bars = "The whiskers reach two Monte Carlo standard errors up and down."
    for y, title, caption in (
        ("prob3", "Yield and risk", f"The risk is that of the stock most at risk, and the dashed line is 5%. {bars}"),
        ("catch_variability", "Yield and its variability", bars),
        ("large_fish_indicator", "Yield and large fish", bars),
    ):
        yield picture(title, caption, partial(charts.trade_off, evaluation, y))


def _stocks(evaluation: Evaluation) -> list[Picture]:
    caption = "The median and the 90% interval under each strategy. The stocks most at risk come first."
    titles = {"ssb": "SSB", "landings": "Landings"}
    return [picture(title, caption, partial(charts.by_species, evaluation, name)) for name, title in titles.items()]


def _worms(evaluation: Evaluation) -> list[Picture]:
    caption = "The median, the 90% interval, and the same members in each panel. Each panel has its own scale."
    titles = {"landings": "Total landings", "ssb": "Total SSB"}
    return [picture(title, caption, partial(charts.worms, evaluation, name)) for name, title in titles.items()]


def _risks(evaluation: Evaluation, found: Statistics) -> Floats:
    """`[strategy, species]`: the highest Prob3 in any operating model."""
    shape = len(evaluation.array("strategy")), -1, len(evaluation.array("species"))
    return np.asarray(np.fmax.reduce(found["prob3"].data.reshape(shape), axis=1))


def _key_figures(evaluation: Evaluation, found: Statistics) -> list[tuple[str, str]]:
    return [
        (f"Stocks at risk under “{name}”", f"{(risks > ACCEPTED_RISK).sum()} of {np.isfinite(risks).sum()}")
        for name, risks in zip(evaluation.array("strategy")[:MAX_NAMED], _risks(evaluation, found), strict=False)
        if np.isfinite(risks).any()
    ]


def answer(evaluation: Evaluation, found: Statistics) -> list[str]:
    """Which strategy lands most, and which are precautionary. A strategy's risk is its highest in any model."""
    names, members = evaluation.array("strategy").tolist(), len(evaluation.array("member"))
    species = species_labels(evaluation, evaluation.array("species").tolist())
    landings = found["total_landings"].data.reshape(len(names), -1).mean(axis=1)
    risks = _risks(evaluation, found)
    risk, unit = np.fmax.reduce(risks, axis=1), weight_unit(landings, evaluation).per_year
    sentences = [f"{counted(len(evaluation.failures), 'run')} failed."] * bool(evaluation.failures)
    if by_landings := ranked(names, landings):
        years = "In years {} to {}".format(*evaluation.period) + ", averaged over the models" * ("model" in evaluation)
        each = listed(f"{amount(value, unit)} under “{name}”" for name, value in by_landings)
        sentences.append(f"{years}, mean landings are {each}.")
    limit = f"every stock's risk of SSB below Blim (Prob3) at or under {ACCEPTED_RISK:.0%}"
    limit += " in every model" * ("model" in evaluation)
    if safe := ranked(names, landings, risk <= ACCEPTED_RISK):
        sentences.append(f"The strategies that keep {limit} are: {listed(f'“{name}”' for name, _ in safe)}.")
        if (bound := 1 - 0.05 ** (1 / members)) > ACCEPTED_RISK:
            sentences.append(f"With only {counted(members, 'member')}, a risk of 0 may truly be up to {bound:.0%}.")
    elif np.isfinite(risk).any():
        sentences.append(f"No strategy keeps {limit}.")
    for name, _ in by_landings[:1]:
        own = risks[names.index(name)]
        if each := listed(f"{stock} ({value:.0%})" for stock, value in ranked(species, own, own > ACCEPTED_RISK)):
            sentences.append(f"Under “{name}”, the risk is above {ACCEPTED_RISK:.0%} for {each}.")
    return sentences
