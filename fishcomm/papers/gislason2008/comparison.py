"""Gislason et al. 2008 compared with fishcomm: Tables 1 and 2, the key run and the simpler models."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.biology.estimators.estimates import estimate
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.io.tables.stocks import read_stocks
from fishcomm.papers.checks import REPRODUCED, UNEXPLAINED, Check, Claim, Evidence, Reproduction
from fishcomm.papers.gislason2008.contents import CONTENTS
from fishcomm.papers.gislason2008.figures import figures
from fishcomm.papers.gislason2008.published import (
    PARAMETERS,
    RECRUITS_EXPONENT_LIMITS,
    TABLE_2,
    TABLE_3_LIMITS,
    TABLE_4_PELAGIC_RANGE,
)
from fishcomm.papers.gislason2008.regressions import significance, table_1_checks, table_1_claims, table_1_fits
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
    "Assumed: the p values of Table 1 are from an F that is not corrected for the mean. Two kinds of F were tried, and "
    "the report gives both. Corrected: Table 3's lower limit for pelagic n is -1.92, as its t implies, and not -1.03.",
)
PELAGIC_GAP = (
    "The published parameters do not give pelagic species a mean R of 1 here, so the fit finds a steeper scaling of "
    "their K. The reason is not known."
)
THROUGH_N = (
    "Pelagic species determine n, and the demersal parameters magnify its error. With n held as published, "
    "and the larval mortality that the published h_pel implies, these values reproduce."
)
LENGTH_ALONE = (
    "At the published n, M by length alone does not give a mean R of 1 here. The paper does not give that run's "
    "fishing or constraint, and the reason is not known."
)
CANNOT_BE_CHECKED = (
    Check("Table 3 and Fig. 4", "regressions on MSVPA mortalities that the paper does not give"),
    Check("Table 4", "regressions on FishBase rows that the paper does not give"),
    Check("Results", "the exponent of -3.03, from the data of Denney et al. 2002"),
    Check("Figs 2, 3 and 5", "values that only the pictures give"),
)
LARVAL_FACTORS: dict[str | None, float] = {"larval-mortality-x0.5": 0.5, "larval-mortality-x1.5": 1.5}
RECRUITS_EXPONENTS = {"demersal": "-2.69", "pelagic": "-2.96"}
PAULY, BY_LENGTH = "Pauly's M", "M by length alone"


def reproduce() -> Reproduction:
    table_a2 = shipped_scenarios()["north-sea"].with_name("species.csv")
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # of its gaps and unused columns
        stocks = read_stocks(table_a2)
        table_1 = table_1_fits(stocks)
        regression_claims = list(table_1_claims(table_1, stocks))
    fits = {option: _run({"option": option} if option else {}) for option in TABLE_2}
    key_run, simpler_runs = (
        fits[None],
        {PAULY: _run({"option": "pauly"}), BY_LENGTH: _run({"option": "length-only-printed"})},
    )
    with_published_n = {option: _with_published_n(option) for option in TABLE_2}
    fitted_by_length = _run({"option": "length-only"})
    unfished_ratio = _large_over_small(_run({"option": "length-only-printed", "fishing.effort": 0}))
    return Reproduction(
        title="Gislason et al. 2008",
        citation=CITATION,
        readings=READINGS,
        checks=[
            *table_1_checks(table_1),
            *_inputs(stocks, key_run),
            *_with_causes(_table_2(fits), _table_2(with_published_n)),
            *_with_causes(_key_run(key_run), _key_run(with_published_n[None])),
            *_at_printed_parameters(),
            *_simpler_models(simpler_runs, fitted_by_length),
            *CANNOT_BE_CHECKED,
        ],
        conclusions=list(_conclusions(key_run, simpler_runs)),
        claims=[*_claims(key_run, simpler_runs, fitted_by_length), *regression_claims],
        evidence=[significance(table_1), _demersal_fits(with_published_n)],
        remarks=[
            f"With {BY_LENGTH} at the published n and no fishing, R at L∞ = 100 over 20 cm is {unfished_ratio:.1f}. "
            "The paper does not say that its run was unfished, so that reading gets no verdict."
        ],
        contents=CONTENTS,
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


def _published(option: str | None) -> dict[str, float]:
    return dict(zip(PARAMETERS, map(float, TABLE_2[option].split()), strict=False))


def _with_published_n(option: str | None) -> Result:
    """Fit the demersal species alone, with n as in Table 2. Pelagic species keep its e_pel, and are not fitted."""
    published = _published(option)
    scenario = load_scenario("coexistence", {"option": option} if option else {})
    solver = CoexistenceFit(
        free=("i", "h_dem"),
        fit_to=("demersal",),
        n=published["n"],
        e_pel=published["e_pel"],
        larval_daily_mortality=0.151 * LARVAL_FACTORS.get(option, 1),
    )
    return solver.solve(scenario.community, scenario.scheduler)


def _with_causes(checks: Iterable[Check], with_published_n: Iterable[Check]) -> Iterator[Check]:
    """Give `THROUGH_N` as the cause of each value that has no other, if holding n makes it reproduce."""
    for check, held in zip(checks, with_published_n, strict=True):
        is_mended = check.cause == UNEXPLAINED and held.verdict == REPRODUCED
        yield attrs.evolve(check, cause=THROUGH_N) if is_mended else check


def _demersal_fits(with_published_n: Mapping[str | None, Result]) -> Evidence:
    rows = []
    for option, result in with_published_n.items():
        published, ours = _published(option), result.findings["fit"]
        rows.append([option or "key run", ours["n"], published["h_dem"], ours["h_dem"], published["i"], ours["i"]])
    headers = ["run", "n", "published h_dem", "our h_dem", "published i", "our i"]
    note = (
        "Assumed: larval mortality is exactly 0.5 or 1.5 times 15.1% a day, as the published h_pel implies. "
        "The text, and the scenario's options, have 7.5% and 22.5%, with which the last h_dem does not reproduce."
    )
    return Evidence("Demersal species fitted with n held as published", headers, rows, note)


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
            cause = PELAGIC_GAP if name == "e_pel" else UNEXPLAINED
            yield Check("Table 2", what, printed, value, group=f"Table 2: {name}", headline=headline, cause=cause)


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
        exponent = _recruits_exponent(key_run, habitat)
        yield check(f"exponent of L∞ in {habitat} recruits per SSB", printed, exponent)
        lengths = _habitat_values(key_run, "asymptotic_length", habitat)
        m_over_k.extend(
            _natural_mortality(key_run, habitat, lengths / 2, lengths) / _habitat_values(key_run, "k", habitat)
        )
    yield attrs.evolve(check("minimum M/K at half of L∞", "1.1", min(m_over_k)), cause=PELAGIC_GAP)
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
            cause=PELAGIC_GAP if habitat == "pelagic" else UNEXPLAINED,
        )
    for habitat, printed in RECRUITS_EXPONENTS.items():
        what = f"at the published parameters: exponent of L∞ in {habitat} recruits per SSB"
        yield check("Results", what, printed, replacement[habitat]["recruits_per_ssb_exponent"])


def _simpler_models(simpler_runs: Mapping[str, Result], fitted: Result) -> Iterator[Check]:
    check = partial(Check, "Results", group="The simpler models", cause=LENGTH_ALONE)
    yield check(f"{BY_LENGTH}: n", "-1.28", fitted.findings["fit"]["n"])
    for length, printed in ((50, "0.32"), (100, "0.19")):
        yield check(f"{BY_LENGTH}: M at {length} cm", printed, float(_natural_mortality(fitted, "demersal", length)))
    for model, printed, what in ((BY_LENGTH, "927", f"{BY_LENGTH} at the published n"), (PAULY, "44", PAULY)):
        ratio, cause = _large_over_small(simpler_runs[model]), UNEXPLAINED if model == PAULY else LENGTH_ALONE
        yield check(f"{what}: R at L∞ = 100 over 20 cm", printed, ratio, headline=True, cause=cause)


def _conclusions(key_run: Result, simpler_runs: Mapping[str, Result]) -> Iterator[Claim]:
    fit = key_run.findings["fit"]
    for name, says in (
        ("n", "Natural mortality scales with length to the power -1.66"),
        ("i", "At a given length, the mortality of demersal species rises with L∞ to the power 0.80"),
    ):
        check = Check("Abstract", name, str(_published(None)[name]), fit[name])
        yield Claim(says, f"{name} = {fit[name]:.2f}", check.verdict == REPRODUCED)
    linf, k = (_habitat_values(key_run, name, "demersal") for name in ("asymptotic_length", "k"))
    demersal_e = np.polyfit(np.log(linf), np.log(k), 1)[0]
    yield Claim(
        "K falls more steeply with L∞ in pelagic than in demersal species",
        f"the exponents are {fit['e_pel']:.2f} (published: {_published(None)['e_pel']}) and {demersal_e:.2f}",
        fit["e_pel"] < demersal_e,
    )
    ratios = {name: _large_over_small(run) for name, run in {**simpler_runs, "the key run": key_run}.items()}
    yield Claim(
        "Mortality by length alone, or by L∞ alone, favours large species too much for coexistence (read as tenfold)",
        "R at L∞ = 100 over 20 cm is " + ", ".join(f"{ratio:.3g} with {name}" for name, ratio in ratios.items()),
        min(ratios[PAULY], ratios[BY_LENGTH]) > 10 > ratios["the key run"],
    )
    ours = {
        "demersal": {"ln h": np.log(fit["h_dem"]), "n": fit["n"], "i": fit["i"]},
        "pelagic": {"ln h": np.log(fit["h_pel"]), "n": fit["n"], "i": 0.0},
    }
    inside = [low <= ours[habitat][name] <= high for (habitat, name), (low, high) in TABLE_3_LIMITS.items()]
    yield Claim(
        "The mortality agrees with independent estimates from multispecies VPA",
        f"{sum(inside)} of {len(inside)} parameters are within Table 3's 95% limits, one of which is corrected",
        all(inside),
    )
    exponents = {habitat: _recruits_exponent(key_run, habitat) for habitat in RECRUITS_EXPONENTS}
    low, high = RECRUITS_EXPONENT_LIMITS
    yield Claim(
        "Maximum recruits per SSB scale with L∞ as observed",
        f"the exponents are {' and '.join(f'{value:.2f} ({name})' for name, value in exponents.items())}; "
        f"the observed 95% limits are {low} and {high}",
        all(low <= value <= high for value in exponents.values()),
    )
    low, high = TABLE_4_PELAGIC_RANGE
    yield Claim(
        "The predicted scaling of pelagic K agrees with that of pelagic families",
        f"the exponent is {fit['e_pel']:.2f}; Table 4's run from {low} to {high}",
        low <= fit["e_pel"] <= high,
    )


def _recruits_exponent(result: Result, habitat: str) -> float:
    return float(result.findings["replacement"][habitat]["recruits_per_ssb_exponent"])


def _largest_change(result: Result, key_run: Result) -> tuple[str, float]:
    """Return the parameter that differs most from that of the key run, and the difference in per cent."""
    change = {name: abs(result.findings["fit"][name] / key_run.findings["fit"][name] - 1) for name in PARAMETERS}
    name = max(change, key=change.__getitem__)
    return name, 100 * change[name]


def _claims(key_run: Result, simpler_runs: Mapping[str, Result], fitted_by_length: Result) -> Iterator[Claim]:
    rates = _habitat_values(key_run, "net_reproductive_rate", "pelagic")
    spread = rates.max() / rates.min()
    yield Claim("Pelagic R varies by less than a factor of 4", f"by {spread:.1f}", spread < 4)
    name, change = _largest_change(_run({"solvers.coexistence.m1": 0.05}), key_run)
    yield Claim("Halving M1 moves each parameter by less than 2%", f"{name} by {change:.1f}%", change < 2)
    scaled = _run({"life_history.fecundity.coefficient": {"coefficient": 5194, "linf_exponent": -0.44}})
    name, change = _largest_change(scaled, key_run)
    says = "Fecundity that scales with L∞, as in Table 1, does not change the results significantly"
    yield Claim(says, f"{name} moves most, by {change:.0f}%", None)
    low, high = RECRUITS_EXPONENT_LIMITS
    published, fitted = (_recruits_exponent(run, "demersal") for run in (simpler_runs[BY_LENGTH], fitted_by_length))
    yield Claim(
        f"{BY_LENGTH} cannot give the observed scaling of recruits per SSB",
        f"the exponent is {published:.2f} at the published n and {fitted:.2f} at ours; the limits are {low} and {high}",
        not any(low <= exponent <= high for exponent in (published, fitted)),
    )
    steps = np.concatenate(
        [np.diff(_habitat_values(run, "net_reproductive_rate", "demersal")) for run in simpler_runs.values()]
    )
    increases = int((steps > 0).sum())
    yield Claim(
        "In both simpler models R rises with L∞", f"at {increases} of {len(steps)} steps", increases == len(steps)
    )
