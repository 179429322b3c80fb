"""Estimates of M and refits, as JSON and a folder."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishcomm.analysis.mortality.regression import Fit
from fishcomm.biology.estimators.prior import pooled_prior
from fishcomm.io.csv_out import write_csv
from fishcomm.report.outputs.regression_tests import plain_tests
from fishcomm.report.tables.mortality import Estimates

if TYPE_CHECKING:
    from fishcomm.report.document import Page

PLOT_DPI = 130


def plain_estimates(estimates: Estimates, *, prior: bool) -> dict[str, dict[str, Any]]:
    plain = {
        name: {"m": estimate.m, "low": estimate.low, "high": estimate.high} for name, estimate in estimates.items()
    }
    if prior:
        pooled = pooled_prior(estimates)
        plain["prior"] = {name: getattr(pooled, name) for name in ("m", "low", "high", "sd_log", "weights", "assumed")}
    return plain


def plain_fit(fit: Fit) -> dict[str, Any]:
    coefficients = {
        name: {"value": value, "low": fit.intervals[name][0], "high": fit.intervals[name][1]}
        for name, value in fit.coefficients.items()
    }
    return {
        "n": fit.n,
        "scale": fit.model.scale,
        "r_squared": fit.r_squared,
        "rmse": fit.rmse,
        "coefficients": coefficients,
        "tests": plain_tests(fit),
    }


def save_estimates(folder: Path, stocks: Mapping[str, Estimates]) -> list[str]:
    from fishcomm.report.outputs.mortality_pages import estimates_page
    from fishcomm.report.plots.mortality import mortality_by_stock, mortality_estimates

    plain = {stock: plain_estimates(estimates, prior=True) for stock, estimates in stocks.items()}
    rows = [
        (stock, name, x["m"], x["low"], x["high"])
        for stock, by_method in plain.items()
        for name, x in by_method.items()
    ]
    first = next(iter(stocks))

    def draw(path: Path) -> None:
        figure = mortality_by_stock(stocks) if len(stocks) > 1 else mortality_estimates(stocks[first], first)
        figure.savefig(path, dpi=PLOT_DPI)

    header = ("stock", "method", "m", "low", "high")
    return _save(
        folder, {"stocks": plain}, "mortality", header, rows, {"mortality.png": draw}, partial(estimates_page, stocks)
    )


def save_fits(folder: Path, fits: Mapping[str, Fit]) -> list[str]:
    """Write the fits with plots of their data and residuals, and return the file names.

    Plot files are numbered, because a fit's name may contain text that is unsafe in a file name.
    """
    from fishcomm.report.outputs.mortality_pages import fits_page
    from fishcomm.report.plots.mortality import refit_data, refit_residuals

    rows = [
        (name, label, value, *fit.intervals[label])
        for name, fit in fits.items()
        for label, value in fit.coefficients.items()
    ]

    def draw(plot: Callable[[Fit], Any], name: str, path: Path) -> None:
        figure = plot(fits[name])
        figure.suptitle(name, parse_math=False)
        figure.savefig(path, dpi=PLOT_DPI)

    figures = {}
    for number, (name, fit) in enumerate(fits.items(), start=1):
        figures[f"residuals-{number}.png"] = partial(draw, refit_residuals, name)
        if fit.model.variables[1:]:
            figures[f"data-{number}.png"] = partial(draw, refit_data, name)
    summary = {"fits": {name: plain_fit(fit) for name, fit in fits.items()}}
    return _save(
        folder,
        summary,
        "coefficients",
        ("fit", "coefficient", "value", "low", "high"),
        rows,
        figures,
        partial(fits_page, fits),
    )


def _save(
    folder: Path,
    summary: Mapping[str, Any],
    name: str,
    header: Sequence[str],
    rows: Sequence[Any],
    figures: Mapping[str, Callable[[Path], object]],
    page: "Callable[[], Page]",
) -> list[str]:
    from fishcomm.report.folder import report_drawing, write_folder

    def write_data(staged: Path) -> Mapping[str, Any]:
        write_csv(staged / f"{name}.csv", header, rows)
        return summary

    return list(write_folder(folder, write_data, {**figures, **report_drawing(page)})["files"])
