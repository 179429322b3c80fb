"""Gislason et al. 2008 compared with fishcomm: Tables 1 and 2, the key run and the simpler models."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fishcomm.analysis.mortality.refits import refit
from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.biology.estimators.estimates import estimate
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.io.tables.stocks import read_stocks
from fishcomm.papers.checks import Check, Claim, Reproduction
from fishcomm.papers.gislason2008.figures import figures
from fishcomm.papers.gislason2008.published import PARAMETERS, REGRESSIONS, TABLE_1, TABLE_2
from fishcomm.solvers.coexistence import CoexistenceFit
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning

CITATION = (
    "Gislason, H., Pope, J. G., Rice, J. C. and Daan, N. 2008. Coexistence in North Sea fish communities: implications "
    "for growth and natural mortality. ICES Journal of Marine Science 65: 514–530."
)
READINGS = (
    "Scenario `coexistence`. The paper's own fit, to a net reproductive rate R of 1, is repeated. No parameter is "
    "fitted to its results. Values are from that fit, unless they are said to be at printed parameters.",
    "Corrected: larval growth's a = 0.064 is read in mm and days, to give the stated age at 4 cm. Eq. 6 has L∞ - Lmet. "
    "Fecundity is the text's 997, and not Table A1's 977. κ keeps its printed sign, opposite to that of Pope et al.",
    "Assumed: recruits per SSB are the survivors at age 1 over their lifetime SSB, unfished. "
    "Pauly's M also holds for the larvae.",
)
NOT_DONE = (
    "Fig. 4, and the data of Tables 3 and 4 (`fishcomm mortality --refit` fits their regressions to yours).",
    "The F, t and p values of the regressions, and the tests of whether habitats differ in slope.",
)
CANNOT_BE_CHECKED = (
    Check("Table 3 and Fig. 4", "regressions on MSVPA mortalities that the paper does not give"),
    Check("Table 4", "regressions on FishBase rows that the paper does not give"),
    Check("Results", "the exponent of -3.03, from the data of Denney et al. 2002"),
    Check("Figs 2, 3 and 5", "values that only the pictures give"),
)
RECRUITS_EXPONENTS = {"demersal": "-2.69", "pelagic": "-2.96"}
PAULY, BY_LENGTH = "Pauly's M", "M by length alone"


def reproduce() -> Reproduction:
    table_a2 = shipped_scenarios()["north-sea"].with_name("species.csv")
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # of its gaps and unused columns
        stocks = read_stocks(table_a2)
        table_1 = list(_table_1(stocks))
    fits = {option: _run({"option": option} if option else {}) for option in TABLE_2}
    key_run, simpler_runs = (
        fits[None],
        {PAULY: _run({"option": "pauly"}), BY_LENGTH: _run({"option": "length-only-printed"})},
    )
    unfished_ratio = _large_over_small(_run({"option": "length-only-printed", "fishing.effort": 0}))
    return Reproduction(
        title="Gislason et al. 2008",
        citation=CITATION,
        readings=READINGS,
        checks=[
            *table_1,
            *_inputs(stocks, key_run),
            *_table_2(fits),
            *_key_run(key_run),
            *_at_printed_parameters(),
            *_simpler_models(simpler_runs),
            *CANNOT_BE_CHECKED,
        ],
        claims=list(_claims(key_run, simpler_runs)),
        remarks=[
            f"With {BY_LENGTH} at the published n and no fishing, R at L∞ = 100 over 20 cm is {unfished_ratio:.1f}. "
            "The paper does not say that its run was unfished, so that reading gets no verdict."
        ],
        not_done=NOT_DONE,
        figures=list(figures(table_a2, key_run, simpler_runs)),
    )


def _run(overrides: dict[str, Any]) -> Result:
    return load_scenario("coexistence", overrides).run()


def _habitat_values(result: Result, variable: str, habitat: str) -> Floats:
    return result.array(variable)[result.array("habitat") == habitat]


def _demersal_r(result: Result, linf: int) -> float:
    """Return the net reproductive rate R of the demersal species with this L∞, in cm."""
    return float(result.findings["net_reproductive_rate"][f"demersal {linf}"])


def _large_over_small(result: Result) -> float:
    """Return R of the demersal species with L∞ = 100 cm, divided by R of the one with L∞ = 20 cm."""
    return _demersal_r(result, 100) / _demersal_r(result, 20)


def _natural_mortality(fitted: Result, habitat: str, length: float | Floats, linf: float | Floats = 1.0) -> Floats:
    """Return M per year at these lengths, from the curve that a coexistence fit found for the habitat."""
    assert isinstance(fitted.solver, CoexistenceFit)
    return fitted.solver.curves(fitted.findings["fit"])[habitat].at(np.asarray(length, dtype=float), linf)


def _table_1(stocks: Sequence[Stock]) -> Iterator[Check]:
    for (trait, habitat), rows in TABLE_1.items():
        fit = refit(REGRESSIONS[trait], [stock for stock in stocks if habitat in ("all", stock.labels["habitat"])])
        for part, row, name in zip(("coefficient", "exponent"), rows, fit.coefficients, strict=True):
            ours = fit.coefficients[name], *fit.intervals[name]
            for limit, printed, value in zip(("", ", lower limit", ", upper limit"), row.split(), ours, strict=True):
                yield Check("Table 1", f"{trait} on L∞, {habitat} species: {part}{limit}", printed, value)


def _inputs(stocks: Sequence[Stock], key_run: Result) -> Iterator[Check]:
    """Yield checks of the inputs and the early life history that the paper's description of its model quotes."""
    check = partial(Check, "The model")
    eggs = [stock.values["eggs_per_gram"] for stock in stocks if "eggs_per_gram" in stock.values]
    yield check("mean eggs per gram in Table A2", "997", np.mean(eggs))
    yield check("their standard deviation", "758", np.std(eggs, ddof=1))
    pelagic = [stock.values["linf"] for stock in stocks if stock.labels["habitat"] == "pelagic"]
    yield check("mean L∞ of its pelagic species, cm", "32.1", np.mean(pelagic))
    yield check("eggs that survive to first feeding, %", "3.2", 100 * key_run.array("survivors")[0, 0])
    yield check("M of the first larvae, per year", "59.7", key_run.array("natural_mortality")[0, 0])
    age = key_run.array("age")[0, key_run.array("interval").searchsorted(4)]
    yield check("age at 4 cm, with a corrected, days", "114", 365 * age)


def _table_2(fits: Mapping[str | None, Result]) -> Iterator[Check]:
    for option, row in TABLE_2.items():
        fitted = fits[option]
        ours = {name: fitted.findings["fit"][name] for name in PARAMETERS}
        ours |= {
            "demersal M at 50 cm": _natural_mortality(fitted, "demersal", 50, 130),
            "pelagic M at 50 cm": _natural_mortality(fitted, "pelagic", 50),
        }
        for (name, value), printed in zip(ours.items(), row.split(), strict=True):
            what, headline = f"{option or 'key run'}: {name}", option is None and name in PARAMETERS
            yield Check("Table 2", what, printed, value, group=f"Table 2: {name}", headline=headline)


def _key_run(key_run: Result) -> Iterator[Check]:
    def check(what: str, printed: str, ours: Any, where: str = "Results") -> Check:
        return Check(where, f"key run: {what}", printed, ours, group="The key run in the text")

    for habitat, printed in (("pelagic", "30"), ("demersal", "85")):
        peak = _habitat_values(key_run, "asymptotic_length", habitat)[
            _habitat_values(key_run, "net_reproductive_rate", habitat).argmax()
        ]
        yield check(f"L∞ at which {habitat} R peaks, cm", printed, peak)
    for linf, printed in ((20, "4"), (180, "2")):
        yield check(
            f"demersal R at L∞ = 85 over {linf} cm", printed, _demersal_r(key_run, 85) / _demersal_r(key_run, linf)
        )
    yield check("pelagic M at 25 cm", "0.23", _natural_mortality(key_run, "pelagic", 25))
    for length, linf, printed in ((5, 20, "1.33"), (5, 130, "5.54"), (50, 75, "0.18")):
        yield check(
            f"demersal M at {length} cm, for L∞ = {linf} cm",
            printed,
            _natural_mortality(key_run, "demersal", length, linf),
        )
    m_over_k: list[float] = []
    for habitat, printed in RECRUITS_EXPONENTS.items():
        exponent = key_run.findings["replacement"][habitat]["recruits_per_ssb_exponent"]
        yield check(f"exponent of L∞ in {habitat} recruits per SSB", printed, exponent)
        lengths = _habitat_values(key_run, "asymptotic_length", habitat)
        m_over_k.extend(
            _natural_mortality(key_run, habitat, lengths / 2, lengths) / _habitat_values(key_run, "k", habitat)
        )
    yield check("minimum M/K at half of L∞", "1.1", min(m_over_k))
    yield check("maximum M/K at half of L∞", "1.5", max(m_over_k))

    n, i = key_run.findings["fit"]["n"], key_run.findings["fit"]["i"]
    k = dict(
        zip(
            _habitat_values(key_run, "asymptotic_length", "demersal").tolist(),
            _habitat_values(key_run, "k", "demersal"),
            strict=True,
        )
    )
    pauly = [estimate("pauly_length", linf=linf, k=k[linf], temperature=12).m for linf in (50, 100)]
    for what, printed, ours in (
        ("growth at 4 cm, for L∞ = 130 over 10 cm", "4", k[130] * (130 - 4) / (k[10] * (10 - 4))),
        ("i + n", "-0.86", i + n),
        ("exponent of weight in adults' M", "-0.29", (i + n) / 3),
        ("exponent of weight in larvae's M", "-0.55", n / 3),
        ("exponent of L∞ in Pauly's M", "-0.70", np.log2(pauly[1] / pauly[0])),
    ):
        yield check(what, printed, ours, "Discussion")


def _at_printed_parameters() -> Iterator[Check]:
    check = partial(Check, group="At the published parameters")
    replacement = _run({"solver": "replacement"}).findings["replacement"]
    for habitat in RECRUITS_EXPONENTS:
        yield check(
            "Eq. 20",
            f"at the published parameters: mean {habitat} R",
            "1.0",
            replacement[habitat]["mean"],
            headline=True,
        )
    for habitat, printed in RECRUITS_EXPONENTS.items():
        what = f"at the published parameters: exponent of L∞ in {habitat} recruits per SSB"
        yield check("Results", what, printed, replacement[habitat]["recruits_per_ssb_exponent"])


def _simpler_models(simpler_runs: Mapping[str, Result]) -> Iterator[Check]:
    check, fitted = partial(Check, "Results", group="The simpler models"), _run({"option": "length-only"})
    yield check(f"{BY_LENGTH}: n", "-1.28", fitted.findings["fit"]["n"])
    for length, printed in ((50, "0.32"), (100, "0.19")):
        yield check(f"{BY_LENGTH}: M at {length} cm", printed, float(_natural_mortality(fitted, "demersal", length)))
    for model, printed, what in ((BY_LENGTH, "927", f"{BY_LENGTH} at the published n"), (PAULY, "44", PAULY)):
        yield check(f"{what}: R at L∞ = 100 over 20 cm", printed, _large_over_small(simpler_runs[model]), headline=True)


def _claims(key_run: Result, simpler_runs: Mapping[str, Result]) -> Iterator[Claim]:
    rates = _habitat_values(key_run, "net_reproductive_rate", "pelagic")
    spread = rates.max() / rates.min()
    yield Claim("Pelagic R varies by less than a factor of 4", f"by {spread:.1f}", spread < 4)
    fit_at_half_m1 = _run({"solvers.coexistence.m1": 0.05}).findings["fit"]
    change = {name: 100 * abs(fit_at_half_m1[name] / key_run.findings["fit"][name] - 1) for name in PARAMETERS}
    most_sensitive = max(change, key=change.__getitem__)
    yield Claim(
        "Halving M1 moves each parameter by less than 2%",
        f"{most_sensitive} by {change[most_sensitive]:.1f}%",
        change[most_sensitive] < 2,
    )
    steps = np.concatenate(
        [np.diff(_habitat_values(run, "net_reproductive_rate", "demersal")) for run in simpler_runs.values()]
    )
    increases = int((steps > 0).sum())
    yield Claim(
        "In both simpler models R rises with L∞", f"at {increases} of {len(steps)} steps", increases == len(steps)
    )
