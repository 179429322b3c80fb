"""Gislason et al. 2010: what follows from its models, and Fig. 3."""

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
K = np.linspace(0.1, 1.0, 19)
FIG_3 = "Model 2 against Pauly's formula. The range of K is assumed."


def reproduce() -> Reproduction:
    middle = estimate("gislason", length=50, linf=100, k=0.2)
    assert middle.low is not None
    assert middle.high is not None
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the paper extrapolates here too
        corners = [_m("gislason", share * linf, linf, k=0.2) / 0.2 for share in (0.5, 0.9) for linf in (30, 250)]
    by_length = _exponent("gislason_model3", temperature=10)
    shown = partial(Check, "Discussion", headline=True)
    checks = [
        shown("lower 95% prediction limit, % of the estimate", "25", float(100 * middle.low / middle.m)),
        shown("upper 95% prediction limit, % of the estimate", "410", float(100 * middle.high / middle.m)),
        shown("minimum M/K, for L/L∞ of 0.5 to 0.9 and L∞ of 30 to 250 cm", "0.9", min(corners)),
        shown("maximum M/K in that range", "2.9", max(corners)),
        Check("Discussion", "model 2 at a fixed L/L∞: exponent of L∞", "-0.17", _exponent("gislason", k=0.2)),
        Check("Discussion", "model 3 at a fixed L/L∞: exponent of length", "-0.77", by_length),
        shown("model 3 at a fixed L/L∞: exponent of weight", "-0.26", by_length / 3),
        Check("Table 1 and the Results", "the coefficients and their fit, as the 168 estimates are not in the paper"),
    ]
    curves = {linf: _model_2_and_pauly(linf) for linf in (20, 50, 150)}
    steeper = [np.ptp(own) / np.ptp(pauly) for own, pauly in curves.values()]
    claim = Claim(
        "M rises faster with K than by Pauly's formula (Fig. 3)",
        f"{min(steeper):.2f} to {max(steeper):.2f} times as fast, for K of {K[0]:g} to {K[-1]:g}",
        min(steeper) > 1,
    )
    return Reproduction(
        title="Gislason et al. 2010",
        citation=CITATION,
        readings=READINGS,
        checks=checks,
        claims=[claim],
        not_done=NOT_DONE,
        figures=[Redrawn("Fig. 3", FIG_3, partial(_against_pauly, curves))],
    )


def _m(method: str, length: float, linf: float, **more: float) -> float:
    return float(estimate(method, length=length, linf=linf, **more).m)


def _exponent(method: str, **more: float) -> float:
    """Of length, where L∞ grows with it."""
    return math.log2(_m(method, 100, 200, **more) / _m(method, 50, 100, **more))


def _model_2_and_pauly(linf: int) -> tuple[Floats, Floats]:
    own = estimate("gislason", length=0.65 * linf, linf=linf, k=K)
    return np.asarray(own.m), np.asarray(estimate("pauly_length", linf=linf, k=K, temperature=16).m)


def _against_pauly(curves: dict[int, tuple[Floats, Floats]]) -> Figure:
    lines: list[Line] = []
    for place, (linf, (own, pauly)) in enumerate(curves.items()):
        look = {"color": style.colour_of(place)}
        lines += [
            (f"model 2, L∞ = {linf} cm", own, look),
            (f"Pauly, L∞ = {linf} cm", pauly, look | {"linestyle": "--"}),
        ]
    return line_plot(K, lines, "At 65% of L∞ and 16 °C", "K (1/yr)", "M (1/yr)")
