"""Gislason et al. 2010: the values that follow from its models of natural mortality, and its Fig. 3."""

import math
import warnings
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fishcomm.biology.estimators.estimates import estimate
from fishcomm.papers.checks import Check, Claim, Redrawn, Reproduction
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line, line_plot
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning

CITATION = (
    "Gislason, H., Daan, N., Rice, J. C. and Pope, J. G. 2010. Size, growth, temperature and the natural mortality of "
    "marine fish. Fish and Fisheries 11: 149–158."
)
READINGS = (
    "The three models are used as printed, so these values check only the arithmetic that follows from them.",
    "Model 2's RMSE is taken as 0.72, as in the Discussion. The Results have 0.73.",
)
NOT_DONE = (
    "The fit to the paper's own data, and Figs 1 and 2 (`fishcomm mortality --refit` fits the models to yours).",
    "The tests of collinearity.",
)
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
        headline_check("minimum M/K, for L/L∞ of 0.5 to 0.9 and L∞ of 30 to 250 cm", "0.9", min(m_over_k)),
        headline_check("maximum M/K in that range", "2.9", max(m_over_k)),
        Check("Discussion", "model 2 at a fixed L/L∞: exponent of L∞", "-0.17", _length_exponent("gislason", k=0.2)),
        Check("Discussion", "model 3 at a fixed L/L∞: exponent of length", "-0.77", length_exponent),
        headline_check("model 3 at a fixed L/L∞: exponent of weight", "-0.26", length_exponent / 3),
        Check("Table 1 and the Results", "the coefficients and their fit, as the 168 estimates are not in the paper"),
    ]
    curves = {linf: _model_2_and_pauly(linf) for linf in (20, 50, 150)}
    ratios = [np.ptp(model_2) / np.ptp(pauly) for model_2, pauly in curves.values()]
    claim = Claim(
        "M rises faster with K than by Pauly's formula (Fig. 3)",
        f"{min(ratios):.2f} to {max(ratios):.2f} times as fast, for K of {K_VALUES[0]:g} to {K_VALUES[-1]:g}",
        min(ratios) > 1,
    )
    return Reproduction(
        title="Gislason et al. 2010",
        citation=CITATION,
        readings=READINGS,
        checks=checks,
        claims=[claim],
        not_done=NOT_DONE,
        figures=[Redrawn("Fig. 3", FIG_3_CAPTION, partial(_against_pauly, curves))],
    )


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
