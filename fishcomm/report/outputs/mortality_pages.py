"""The reports of estimates of M, and of refitted estimators."""

from collections.abc import Mapping
from functools import partial

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.biology.estimators.prior import pooled_prior
from fishcomm.report.charts import estimators as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.outputs.regression_tests import tests_table
from fishcomm.report.tables.mortality import Estimates, estimates_table, fit_table
from fishcomm.report.wording import MAX_NAMED, counted, number
from fishcomm.support.version import VERSION


def estimates_page(stocks: Mapping[str, Estimates]) -> Page:
    caption = "Whiskers are 95% prediction intervals, where a method has one."
    pictures = [picture("M by method", caption, partial(charts.estimates, stocks))]
    priors = {stock: pooled_prior(estimates) for stock, estimates in stocks.items()}
    if len(stocks) > 1:
        pictures.insert(
            0, picture("M by stock", "The pooled prior, with its 95% interval.", partial(charts.priors, stocks))
        )
        answer = [f"Over {len(stocks):,} stocks, the pooled prior for M {_range(priors)}."]
    else:
        ((stock, estimates),) = stocks.items()
        prior = priors[stock]
        answer = [
            f"The pooled prior for M is {number(prior.m)} per year, with a 95% interval of "
            f"{number(prior.low)} to {number(prior.high)}."
        ]
        answer += [f"Over {len(estimates)} methods, M {_range(estimates)}."] * (len(estimates) > 1)
    return Page(
        title="Natural mortality",
        answer=answer,
        key_figures=[
            (f"{stock}: M (1/yr)", number(each.m)) for stock, each in priors.items() if len(stocks) <= MAX_NAMED
        ],
        facts=[("fishcomm", VERSION)],
        sections=[Section("Estimates", [estimates_table(*item) for item in stocks.items()], pictures)],
    )


def fits_page(fits: Mapping[str, Fit]) -> Page:
    answer = [
        f"Refitted to {counted(fit.n, 'row')}, {name} has an R² of {fit.r_squared:.2f} and an RMSE of "
        f"{number(fit.rmse)} in {fit.model.scale}."
        for name, fit in fits.items()
    ]
    sections = [
        Section(
            name,
            [fit_table(name, fit), tests_table(name, fit)],
            [
                picture("Observed and fitted", "A point for each row.", partial(charts.observed_and_fitted, fit)),
                picture("Residuals", "A trend or a funnel is a misfit.", partial(charts.residuals, fit)),
            ],
        )
        for name, fit in fits.items()
    ]
    return Page(title="Refitted estimators", answer=answer, facts=[("fishcomm", VERSION)], sections=sections)


def _range(estimates: Estimates) -> str:
    low, high = (find(estimates, key=lambda name: float(estimates[name].m)) for find in (min, max))
    return (
        f"ranges from {number(float(estimates[low].m))} ({low}) to {number(float(estimates[high].m))} per year ({high})"
    )
