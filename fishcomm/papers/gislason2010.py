"""Gislason et al. 2010: the values that follow from its models of natural mortality, and its regression analysis."""

import math
import warnings
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.mortality.diagnostics import diagnose
from fishcomm.analysis.mortality.refits import refit
from fishcomm.analysis.mortality.regression import Fit
from fishcomm.analysis.mortality.selection import select_terms
from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.biology.estimators.estimates import estimate, mean_over_lengths
from fishcomm.papers.checks import Check, Claim, Evidence, Item, Redrawn, Reproduction
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line, line_plot
from fishcomm.report.plots.mortality import refit_data, refit_residuals
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning

CITATION = (
    "Gislason, H., Daan, N., Rice, J. C. and Pope, J. G. 2010. Size, growth, temperature and the natural mortality of "
    "marine fish. Fish and Fisheries 11: 149–158."
)
READINGS = (
    "The three models are used as printed, so these values check only the arithmetic that follows from them.",
    "Model 2's RMSE is taken as 0.72, as in the Discussion. The Results have 0.73.",
    "The paper's 168 estimates of M are in its Table S1, which is not printed. Its regressions and Figs 1 and 2 are "
    "run on 168 synthetic stocks drawn from model 2, which shows the method and does not test the paper.",
)
TABLE_S1 = "The 168 estimates of M (Table S1)"
CONTENTS = (
    Item("Eq. 1", "ln M on length, L∞, K and temperature", '`mortality.refit` with "gislason_full"', TABLE_S1),
    Item("Eq. 2", "The recommended estimator, model 2", '`mortality.estimate` with "gislason"'),
    Item("Eq. 3", "The scaling of M with L∞ and K", '`mortality.estimate` with "gislason", at a fixed L/L∞'),
    Item("Eq. 4", "The scaling of M with weight", '`mortality.estimate` with "gislason_model3", at a fixed L/L∞'),
    Item(
        "Table 1",
        "The three models, with their selection and checks",
        "`mortality.refit`, `mortality.select_terms`, `mortality.compare_fits` and `mortality.diagnose`",
        TABLE_S1,
    ),
    Item("Fig. 1", "M against L∞, length, temperature and K", "`plots.refit_data`", TABLE_S1),
    Item("Fig. 2", "The residuals of model 1", "`plots.refit_residuals`", TABLE_S1),
    Item("Fig. 3", "Model 2 against Pauly's formula", '`mortality.estimate` with "gislason" and "pauly_length"'),
)
LOWEST_CORNER = "Eq. 2 as printed is lower at L/L∞ = 0.9 and L∞ = 250 cm. The paper does not list its combinations."
NEEDS_DATA = "needs Table S1; the manual's page on natural mortality has a refit to 163 similar rows"
SYNTHETIC = "Synthetic stocks drawn from model 2, not the paper's data."
K_VALUES = np.linspace(0.1, 1.0, 19)
FIG_3_CAPTION = "Model 2 against Pauly's formula. The range of K is assumed."


def reproduce() -> Reproduction:
    typical = estimate("gislason", length=50, linf=100, k=0.2)
    assert typical.low is not None
    assert typical.high is not None
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the paper extrapolates here too
        m_over_k = [
            _natural_mortality("gislason", relative_length * linf, linf, k=0.2) / 0.2
            for relative_length in (0.5, 0.9)
            for linf in (30, 250)
        ]
    length_exponent = _length_exponent("gislason_model3", temperature=10)
    headline_check = partial(Check, "Discussion", headline=True)
    checks = [
        headline_check("lower 95% prediction limit, % of the estimate", "25", float(100 * typical.low / typical.m)),
        headline_check("upper 95% prediction limit, % of the estimate", "410", float(100 * typical.high / typical.m)),
        headline_check(
            "minimum M/K, for L/L∞ of 0.5 to 0.9 and L∞ of 30 to 250 cm", "0.9", min(m_over_k), cause=LOWEST_CORNER
        ),
        headline_check("maximum M/K in that range", "2.9", max(m_over_k)),
        Check("Discussion", "model 2 at a fixed L/L∞: exponent of L∞", "-0.17", _length_exponent("gislason", k=0.2)),
        Check("Discussion", "model 3 at a fixed L/L∞: exponent of length", "-0.77", length_exponent),
        headline_check("model 3 at a fixed L/L∞: exponent of weight", "-0.26", length_exponent / 3),
        Check("Table 1 and the Results", "the coefficients and their fit, as the 168 estimates are not in the paper"),
    ]
    curves = {linf: _model_2_and_pauly(linf) for linf in (20, 50, 150)}
    ratios = [np.ptp(model_2) / np.ptp(pauly) for model_2, pauly in curves.values()]
    models: dict[str, dict[str, float]] = {
        "gislason_model1": {"k": 0.2},
        "gislason": {"k": 0.2},
        "gislason_model3": {"temperature": 10},
    }
    exponents = [
        math.log2(_natural_mortality(method, 60, 100, **traits) / _natural_mortality(method, 30, 100, **traits))
        for method, traits in models.items()
    ]
    conclusions = [
        Claim(
            "M is not constant: it falls with length to a power of about -1.6, whichever the model",
            f"{min(exponents):.2f} to {max(exponents):.2f} in the three models as printed",
            all(round(exponent, 1) == -1.6 for exponent in exponents),
        ),
        Claim("M is significantly related to length, L∞ and K, but not to temperature", NEEDS_DATA, None),
        Claim("Without K, temperature is significant, but less of the variance is explained", NEEDS_DATA, None),
        Claim(
            "The scaling of M with weight agrees with earlier studies, whose exponents are -0.37 to -0.24",
            f"{length_exponent / 3:.3f}, by model 3",
            -0.37 <= length_exponent / 3 <= -0.24,
        ),
        Claim(
            "M rises faster with K than by Pauly's formula (Fig. 3)",
            f"{min(ratios):.2f} to {max(ratios):.2f} times as fast, for K of {K_VALUES[0]:g} to {K_VALUES[-1]:g}",
            min(ratios) > 1,
        ),
    ]
    over_midpoint = float(mean_over_lengths("gislason", 10, 30, linf=100, k=0.2).m) / _natural_mortality(
        "gislason", 20, 100, k=0.2
    )
    midpoint_claim = Claim(
        "The mean M over a length interval differs from M at its midpoint",
        f"the mean is {over_midpoint:.2f} times as high, from 10 to 30 cm with an L∞ of 100 cm",
        not math.isclose(over_midpoint, 1, rel_tol=0.01),
    )
    stocks = synthetic_stocks(168)
    full = refit("gislason_full", stocks)
    fits = select_terms(full, proportional_to="k") | {"without k (model 3)": refit("gislason_model3", stocks)}
    return Reproduction(
        title="Gislason et al. 2010",
        citation=CITATION,
        readings=READINGS,
        checks=checks,
        conclusions=conclusions,
        claims=[midpoint_claim],
        evidence=[_selection_table(fits)],
        contents=CONTENTS,
        figures=[
            Redrawn("Fig. 1", f"M against each variable. {SYNTHETIC}", partial(refit_data, full)),
            Redrawn(
                "Fig. 2",
                f"The residuals of model 1. {SYNTHETIC}",
                partial(refit_residuals, refit("gislason_model1", stocks)),
            ),
            Redrawn("Fig. 3", FIG_3_CAPTION, partial(_against_pauly, curves)),
        ],
    )


def synthetic_stocks(count: int) -> list[Stock]:
    """Return stocks whose M follows model 2 with its RMSE, so that temperature acts on M only through K.

    The paper gives the exponent of L∞ in K (-0.6), and the correlation of ln K with 1/T (-0.48). The ranges of the
    variables, and the level and scatter of K, are assumed.
    """
    rng = np.random.default_rng(2010)
    linf, temperature = np.exp(rng.uniform(np.log(15), np.log(250), count)), rng.uniform(0, 28, count)
    length = linf * rng.uniform(0.3, 0.9, count)
    log_k, coldness, r = 1.1 - 0.6 * np.log(linf) + rng.normal(0, 0.3, count), 1 / (temperature + 273.15), -0.48
    k = np.exp(log_k + r / math.sqrt(1 - r**2) * log_k.std() * (coldness - coldness.mean()) / coldness.std())
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # a K may lie outside the paper's data
        m = estimate("gislason", length=length, linf=linf, k=k).m * rng.lognormal(0, 0.72, count)
    columns = {"length": length, "linf": linf, "k": k, "temperature": temperature, "m": m}
    return [Stock(f"stock {row + 1}", {name: x[row] for name, x in columns.items()}) for row in range(count)]


def _selection_table(fits: dict[str, Fit]) -> Evidence:
    rows = []
    for name, fit in fits.items():
        diagnostics = diagnose(fit)
        collinearity = [min(diagnostics.tolerance.values()), max(diagnostics.condition_indices)]
        rows.append(
            [name, *map(fit.coefficients.get, "abcde"), fit.p_values.get("e"), fit.r_squared, fit.rmse, *collinearity]
        )
    headers = ["model", *"abcde", "p of e", "R²", "RMSE", "minimum tolerance", "maximum condition index"]
    return Evidence("The analysis of Table 1, on synthetic stocks", headers, rows, SYNTHETIC)


def _natural_mortality(method: str, length: float, linf: float, **traits: float) -> float:
    return float(estimate(method, length=length, linf=linf, **traits).m)


def _length_exponent(method: str, **traits: float) -> float:
    """Return the exponent of length in M, when L/L∞ is held at 0.5."""
    return math.log2(_natural_mortality(method, 100, 200, **traits) / _natural_mortality(method, 50, 100, **traits))


def _model_2_and_pauly(linf: int) -> tuple[Floats, Floats]:
    """Return M at each of `K_VALUES`, by the paper's model 2 and by Pauly's formula."""
    model_2 = estimate("gislason", length=0.65 * linf, linf=linf, k=K_VALUES)
    return np.asarray(model_2.m), np.asarray(estimate("pauly_length", linf=linf, k=K_VALUES, temperature=16).m)


def _against_pauly(curves: dict[int, tuple[Floats, Floats]]) -> Figure:
    lines: list[Line] = []
    for index, (linf, (model_2, pauly)) in enumerate(curves.items()):
        line_style = {"color": style.colour_of(index)}
        lines += [
            (f"model 2, L∞ = {linf} cm", model_2, line_style),
            (f"Pauly, L∞ = {linf} cm", pauly, line_style | {"linestyle": "--"}),
        ]
    return line_plot(K_VALUES, lines, "At 65% of L∞ and 16 °C", "K (1/yr)", "M (1/yr)")
