"""`fishcomm mortality`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from fishcomm.cli.console import print_message, print_result, print_text_tables
from fishcomm.cli.options import Json, Repeated
from fishcomm.support.errors import InputError, located, warn

if TYPE_CHECKING:
    from fishcomm.analysis.mortality.stocks import Stock
    from fishcomm.biology.estimators.estimator import Estimate


def mortality(
    file: str | None = None,
    /,
    *,
    method: Repeated = None,
    length: float | None = None,
    up_to: float | None = None,
    linf: float | None = None,
    k: float | None = None,
    t0: Annotated[float | None, Parameter(name="--t0")] = None,
    age: float | None = None,
    tmax: float | None = None,
    tmat: float | None = None,
    weight: float | None = None,
    dry_weight: float | None = None,
    winf: float | None = None,
    kw: float | None = None,
    b: float | None = None,
    temperature: float | None = None,
    gsi: float | None = None,
    survival: float | None = None,
    energy: float | None = None,
    length_unit: str | None = None,
    length_type: str = "total",
    refit: Repeated = None,
    by: Literal["habitat", "family"] | None = None,
    select: bool = False,
    exclude: Repeated = None,
    prior: bool = False,
    out: Path | None = None,
    json: Json = False,
) -> None:
    """Estimate natural mortality for one stock or a table of them, or refit an estimator to your data.

    Args:
        file: A table with a row for each stock. An input given as an option applies to every row.
        method: An estimator, such as gislason. May be repeated. By default, all that the inputs allow.
        length: Body length, in cm.
        up_to: Give the mean M while growing from --length to this length.
        linf: Asymptotic length, in cm.
        k: The von Bertalanffy growth coefficient K, per year.
        t0: The von Bertalanffy age at length zero, in years.
        age: Age in years. With --t0 it can stand for the length.
        tmax: Maximum age, in years.
        tmat: Age at 50% maturity, in years.
        weight: Wet weight, in g.
        dry_weight: Dry weight, in g.
        winf: Asymptotic wet weight, in g.
        kw: The von Bertalanffy coefficient of the weight curve, per year.
        b: The exponent of weight on length.
        temperature: Mean water temperature, in °C.
        gsi: Gonadosomatic index: ovary weight as a proportion of somatic weight.
        survival: The proportion of a year class that survives to tmax.
        energy: Maximum body mass, in kJ.
        length_unit: The unit of all lengths, such as mm, if not cm.
        length_type: total, fork or standard.
        refit: A regression to fit to the table, such as gislason or then_nls. May be repeated.
        by: Refit each habitat or family separately.
        select: Remove the refit's terms that are not significant at 5%, one at a time, and show each step.
        exclude: The name of a stock to leave out of the table. May be repeated.
        prior: Add the pooled prior to the JSON.
        out: A folder for the results, as CSV, JSON and plots.
    """
    options = dict(locals())
    from fishcomm.analysis.mortality.stocks import compare_stocks
    from fishcomm.biology.estimators.inputs import INPUTS, checked
    from fishcomm.io.folders import check_replaceable
    from fishcomm.io.tables.stocks import cm_in, length_type_of, read_stocks
    from fishcomm.report.folder import as_json
    from fishcomm.report.outputs import mortality as output
    from fishcomm.report.tables.mortality import estimates_table

    cm_per_unit = cm_in(length_unit or "cm")
    stock_inputs = {
        name: options[name] * (cm_per_unit if INPUTS[name].unit == "cm" else 1)
        for name in INPUTS
        if options[name] is not None
    }
    checked(stock_inputs)
    _refuse_misplaced(options)
    if out:
        check_replaceable(out)
    if file is None:
        final_length = None if up_to is None else up_to * cm_per_unit
        stocks = {"The stock": _one_stock(stock_inputs, method, final_length, length_type_of(length_type))}
    else:
        rows = _add_inputs(
            read_stocks(file, length_unit=length_unit, length_type=length_type, exclude=exclude), stock_inputs, file
        )
        with located(file):
            if refit:
                _refit(refit, rows, by, out, select=select, json=json)
                return
            stocks = compare_stocks(rows, method)
    if out:
        print_message(f"Wrote {', '.join(output.save_estimates(out, stocks))} in {out}")
    if json:
        json_data = {name: output.plain_estimates(estimates, prior=prior) for name, estimates in stocks.items()}
        print_result(as_json(json_data if file else json_data["The stock"]))
    else:
        print_text_tables(estimates_table(name, estimates) for name, estimates in stocks.items())


def _refuse_misplaced(options: dict[str, object]) -> None:
    """Raise an `InputError` if an option lacks another that it needs, or conflicts with another."""
    for option, needed in (("refit", "file"), ("exclude", "file"), ("by", "refit"), ("up_to", "length")):
        if options[option] is not None and options[needed] is None:
            requirement = "a table" if needed == "file" else f"--{needed}"
            raise InputError(f"--{option.replace('_', '-')} needs {requirement}. Give it too.")
    if options["select"] and not options["refit"]:
        raise InputError("--select needs --refit. Give it too.")
    if options["up_to"] is not None and options["file"]:
        raise InputError("--up-to is for one stock. Leave out the table.")
    if options["refit"] and options["method"]:
        raise InputError("--refit and --method were both given. Name the regression with --refit alone.")


def _one_stock(
    stock_inputs: dict[str, float], methods: list[str] | None, up_to: float | None, length_type: str
) -> dict[str, "Estimate"]:
    """Each method's estimate of M for the stock that the options describe."""
    from fishcomm.biology.estimators.catalogue import find
    from fishcomm.biology.estimators.estimates import estimate_by_methods, mean_over_lengths

    notes: list[str] = []
    estimates = estimate_by_methods(stock_inputs, methods, notes, length_type)
    warn(*notes)
    if up_to is not None:
        other_inputs = {name: value for name, value in stock_inputs.items() if name != "length"}
        length_based_methods = [name for name in estimates if "length" in find(name).inputs]
        if not length_based_methods:
            raise InputError("--up-to needs a method that depends on length. Give --linf and --k, for gislason.")
        estimates |= {
            name: mean_over_lengths(name, stock_inputs["length"], up_to, **other_inputs)
            for name in length_based_methods
        }
        print_message(
            f"note: {', '.join(length_based_methods)}: M is the mean from {stock_inputs['length']:g} to {up_to:g} cm."
        )
    return estimates


def _add_inputs(stocks: list["Stock"], stock_inputs: dict[str, float], file: str) -> list["Stock"]:
    """The stocks with the inputs given as options added to each."""
    import attrs

    if duplicates := [name for name in stock_inputs if any(name in stock.values for stock in stocks)]:
        raise InputError(f"{file} has {', '.join(duplicates)}, which the options also give. Give each in one place.")
    return [attrs.evolve(stock, values={**stock.values, **stock_inputs}) for stock in stocks]


def _refit(
    models: list[str], stocks: list["Stock"], by: str | None, out: Path | None, *, select: bool, json: bool
) -> None:
    from fishcomm.analysis.mortality.refits import refit_groups
    from fishcomm.analysis.mortality.selection import select_terms
    from fishcomm.report.folder import as_json
    from fishcomm.report.outputs import mortality as output
    from fishcomm.report.outputs.regression_tests import tests_table
    from fishcomm.report.tables.mortality import fit_table

    fits = {name: fit for model in models for name, fit in refit_groups(model, stocks, by).items()}
    if select:
        fits = {f"{name}, {step}": each for name, fit in fits.items() for step, each in select_terms(fit).items()}
    if out:
        print_message(f"Wrote {', '.join(output.save_fits(out, fits))} in {out}")
    if json:
        print_result(as_json({name: output.plain_fit(fit) for name, fit in fits.items()}))
    else:
        print_text_tables(table(name, fit) for name, fit in fits.items() for table in (fit_table, tests_table))
