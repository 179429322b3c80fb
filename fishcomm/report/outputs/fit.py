"""A fit, whose folder also holds the fitted scenario and the data."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.ensemble import Ensemble, ensemble
from fishcomm.analysis.fitting.composition_terms import DIET_LABELS, LENGTH_LABELS
from fishcomm.analysis.fitting.estimates import limits_of_the_data
from fishcomm.analysis.fitting.fit import Fit
from fishcomm.io.csv_out import write_csv
from fishcomm.io.forecasts import write_forecast
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.io.tables.fit_data import write_fit_data
from fishcomm.report.charts import fit as charts
from fishcomm.report.document import Page, Picture, Section, picture
from fishcomm.report.plots.fit import stock_titles
from fishcomm.report.tables.fit import (
    NOT_AN_ASSESSMENT,
    estimates_tables,
    forecast_table,
    predation_tables,
    stocks_table,
    surveys_table,
)
from fishcomm.report.tables.text import TextTable
from fishcomm.report.units import weight_unit
from fishcomm.report.wording import amount, counted
from fishcomm.support.arrays import ratio
from fishcomm.support.errors import ConvergenceError, InputError, shortened_list
from fishcomm.support.version import VERSION

HOLDS_SCENARIO = True  # tells `save` that the folder will contain a scenario.toml
FORECAST_YEARS, FORECAST_MEMBERS = 10, 100
CHANGE = 0.2  # the proportion by which SSB must rise or fall for the opening sentences to say so
INTERVAL = "The band is the 90% interval, and a very wide one runs off its panel."
SCALE = (
    "A relative index gives a stock's trend, and not its size. The size comes from how the stock responds to its "
    "catches, and from the priors. The intervals allow only roughly for errors in growth, maturity and the model."
)


def write(fit: Fit, folder: Path) -> dict[str, Any]:
    stocks, estimates, variation = fit.stocks(), fit.estimates().reset_index(), fit.variation()
    write_scenario(fit.scenario, folder)
    write_forecast(fit, folder)
    write_fit_data(folder, fit.data, fit.inputs.species_table if fit.inputs else None)
    for name, table in {
        "stocks": stocks,
        "index": fit.indices(),
        "estimates": estimates,
        "variation": variation,
    }.items():
        write_csv(folder / f"{name}.csv", table.columns.tolist(), table.itertuples(index=False))
    for kind, labels in (("length", LENGTH_LABELS), ("diet", DIET_LABELS)):
        if f"{kind}_proportion" in fit:
            columns = [*labels, f"observed_{kind}_proportion", f"{kind}_proportion"]
            write_csv(folder / f"{kind}_fit.csv", columns, zip(*(fit.array(c).tolist() for c in columns), strict=True))
    years = fit.array("year").tolist()
    return {
        "scenario": fit.about.name,
        "converged": fit.converged,
        "first_year": years[0],
        "last_year": years[-1],
        "stocks": stocks[stocks.year == years[-1]].to_dict("records"),
        "predation": fit.predation,
        "estimates": estimates.to_dict("records"),
        "notes": fit.about.notes,
    }


def tables(fit: Fit) -> list[TextTable]:
    return [stocks_table(fit), surveys_table(fit), *predation_tables(fit)]


def page(fit: Fit) -> Page:
    def stocks(variable: str, title: str, caption: str = "") -> Picture:
        return picture(title, f"{caption} {INTERVAL}".strip(), partial(charts.stocks, fit, variable))

    about, years, is_eaten = fit.about, fit.array("year"), fit.array("m2").any()
    limits = limits_of_the_data(fit._laplace, dict(fit.variables))
    surveys = [
        picture(
            "Indices, on a log scale",
            "Dots are observed, and the line is the model. The band is the 90% interval of a new observation.",
            partial(charts.indices, fit),
        ),
        picture(
            "Residuals",
            "Bars above 0 are years in which the survey found more than the model. Long runs of one sign are a misfit.",
            partial(charts.residuals, fit),
        ),
    ]
    history = [
        stocks("ssb", "Spawning stock biomass", "At the start of each year."),
        stocks("f", "Fishing mortality"),
        stocks("recruits", "Recruitment", "The last years rest on few observations."),
        *([stocks("m2", "Predation mortality", "By the modelled species only.")] if is_eaten else []),
    ]
    predation, (forecast, outlook) = predation_tables(fit), _forecast(fit)
    return Page(
        title=about.heading,
        answer=[*answer(fit), *filter(None, [outlook]), NOT_AN_ASSESSMENT],
        key_figures=_key_figures(fit),
        source=about.source,
        facts=[
            ("Years", f"{years[0]} to {years[-1]}"),
            ("Survey values", f"{np.isfinite(fit.array('observed_index')).sum():,}"),
            ("Converged", "yes" if fit.converged else "no"),
            ("fishcomm", VERSION),
        ],
        notes=[
            *(note for note in about.notes if note not in limits),
            "This fit has not been reviewed, and a stock's size is less certain than its trend.",
        ],
        sections=[
            Section("The stocks", [stocks_table(fit)], history),
            Section("The surveys", [surveys_table(fit)], surveys),
            forecast,
            Section("Predation", predation, notes=[] if predation else ["No fish are eaten in this fit."]),
            Section("What the data cannot tell", notes=[*limits, SCALE]),
            Section("Estimates", estimates_tables(fit)),
        ],
    )


def _forecast(fit: Fit) -> tuple[Section, str]:
    """The section on the years after the last, and the sentence that sums it up."""
    title = "If fishing goes on"
    if not fit.converged:
        return Section(title, notes=["There is no forecast from a fit that did not converge."]), ""
    try:
        scenario = fit.forecast(FORECAST_YEARS - 1)  # a run also gives the SSB with which the next year begins
        runs = ensemble(scenario, fit.draws(FORECAST_MEMBERS), members=FORECAST_MEMBERS, workers=1)
    except (InputError, ConvergenceError) as error:
        return Section(title, notes=[f"The forecast could not be made. {error}"]), ""
    caption = (
        f"Each fleet keeps its F of {fit.array('year')[-1]}, unless the scenario gives it a later effort or a control. "
        "Blue is fitted, and orange is the median of the forecasts. Both bands are 90% intervals."
    )
    drawn = picture("Spawning stock biomass", caption, partial(charts.forecast, fit, runs))
    return Section(title, [forecast_table(fit, runs)], [drawn]), _outlook(fit, runs)


def _outlook(fit: Fit, runs: Ensemble) -> str:
    change = ratio(np.nanmedian(runs.array("ssb")[:, -1], axis=0), fit.array("ssb")[-1]) - 1
    names = np.array(stock_titles(fit))
    fall, rise = (shortened_list(names[sign * change > CHANGE], 8) or "no stock" for sign in (-1, 1))
    return (
        f"If fishing goes on as it is, the median forecast of SSB for {runs.array('year')[-1]} is over {CHANGE:.0%} "
        f"lower for {fall}; it is over {CHANGE:.0%} higher for {rise}. That assumes that recruitment returns to "
        "its fitted curve, which can be far too hopeful for a depleted stock."
    )


def answer(fit: Fit) -> list[str]:
    """The state of the stocks in the last year, against their own history."""
    if not fit.converged:
        return ["The fit did not converge. This is what it had found when it stopped; do not rely on it."]
    years, ssb, f = fit.array("year"), fit.array("ssb"), fit.array("f")
    names, levels = stock_titles(fit), ratio(ssb[-1], ssb.mean(axis=0))
    low = [f"{names[i]} (at {levels[i]:.0%})" for i in np.argsort(levels) if levels[i] < 1]
    return [
        f"In {years[-1]}, SSB is below its mean since {years[0]} in {len(low)} of {counted(len(names), 'stock')}"
        f"{': ' * bool(low)}{shortened_list(low, 8)}.",
        f"F is below its mean in {(f[-1] < f.mean(axis=0)).sum()} of {len(names)}.",
    ]


def _key_figures(fit: Fit) -> list[tuple[str, str]]:
    if not fit.converged:
        return []
    last, ssb, catch = fit.array("year")[-1], fit.array("ssb").sum(axis=1), fit.array("catch")[-1].sum()
    unit, errors = weight_unit(ssb, fit), np.log(fit.array("observed_index") / fit.array("index"))
    return [
        (f"Total SSB in {last}", amount(ssb[-1], unit)),
        (f"Its mean since {fit.array('year')[0]}", amount(ssb.mean(), unit)),
        (f"Fitted catch in {last}", amount(catch, unit)),
        ("RMSE of the log indices", f"{np.sqrt(np.nanmean(errors**2)):.2f}"),
    ]
