"""Pope et al. 2006 compared with fishcomm: Tables 1 to 3, the text, and a repeat of our refit."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fishcomm.biology.traits import ByAsymptoticLength
from fishcomm.papers.checks import FITTED_TO, PREDICTED, Check, Claim, Evidence, Reproduction
from fishcomm.papers.pope2006.conclusions import conclusions
from fishcomm.papers.pope2006.contents import CONTENTS
from fishcomm.papers.pope2006.figures import figures
from fishcomm.papers.pope2006.published import (
    CORRECTED_COLUMNS,
    M1_OVER_K,
    M2,
    MAXIMUM_CATCH,
    SCENARIOS,
    TABLE_2,
    TOTALS,
)
from fishcomm.papers.pope2006.refit import (
    TARGETS,
    equilibrium_scenario,
    recruitment_pair,
    refit_published_pair,
    targeted_outputs,
)
from fishcomm.papers.pope2006.runs import EFFORT_KEY, EFFORTS, GROUPS, EffortSweep, effort_index, two_fleet_sweep
from fishcomm.papers.pope2006.tuning import MASS_RATIO, SOLVER_TUNED, TAU, tune

CITATION = (
    "Pope, J. G., Rice, J. C., Daan, N., Jennings, S. and Gislason, H. 2006. Modelling an exploited marine fish "
    "community with 15 parameters: results from a simple size-based model. "
    "ICES Journal of Marine Science 63: 1029–1044."
)
READINGS = (
    "Scenarios `pope-key`, `pope-2`, `pope-3` and `pope-4`, with `--set option=revised`. F is 0.7 unless given, and Mt "
    "is a million tonnes.",
    "Refitted: ρ and θ, to Table 2's catches, consumption and biomass. `--set option=printed` gives Table 1's pair, "
    "and the default is a pair refitted without the next two revisions.",
    "Corrected: the columns of scenarios 1 and 2 are exchanged in Table 2 and in Table 3's M2. As printed, the text's "
    "M2 for the key run stands in column 2, and scenario 2's catch of large species (1.00 Mt) exceeds its maximum "
    "(0.98 Mt). One exchange was tried. The catch of large species at F = 0.7 agrees better without it.",
    "Refitted: ν in scenario 4 is 3e-13, and not Table 1's 2e-13. Fitting ν to Table 2 gives 2.7e-13 there, and "
    "1.9e-13 to 2.0e-13 in the other scenarios.",
    "Corrected: Eq. 5's κ is -0.0035, to give the stated multipliers. σ is Table 1's 1.699, and not the text's 1.69.",
    "Assumed: the units of Eq. 7; rates at a class's lower edge; predators of all lengths in Eq. 6; and all lengths in "
    "the line of ln M2 on ln weight, as the paper does not say which it used. Fig. 3b's size ranges are read as "
    "ranges of L∞, to agree with the text.",
    "Assumed: the repeat of the authors' tuning weights relative deviations from Table 2's targets equally, and leaves "
    "out the line of ln M2 and the bound on r². Their Solver is taken to have varied ρ, θ, τ, μ and F. The search for "
    "a curved spectrum varies ρ and θ, at constant biomass.",
)
PUBLISHED_PAIR = "The published ρ and θ give too few fish, for an unknown reason."
M2_LINE = "The paper does not say how it fitted its line of ln M2 on ln weight."
MAGNIFIED = "In scenario 4, abundance goes as the 20th power of spawners per recruit, which magnifies any difference."
TENFOLD = "Scenario 4's intercept may be misprinted tenfold, as its slope, catches and biomass agree. This is a guess."
FEW_PREDATORS = "At F = 3 few predators are left, so a small difference in predation is a large proportion of it."
FEW_MEDIUM = "The refitted ρ and θ give a smaller catch of medium species than the paper's."
UNSTATED_TUNING = "The paper gives neither the weights of its tuning by hand nor all that its Solver varied."
REFITTED_PAIR = "These rest on the refitted ρ and θ, which cannot match all of Table 2. No closer cause is known."
CANNOT_BE_CHECKED = (
    Check("The model", "α = 2.30 and β = 0.52, as the FishBase rows behind them are not given"),
    Check("Discussion", "the sensitivity analysis and the runs with other parameters, whose settings are not given"),
    Check("Figs 1 to 10", "values that only the pictures give"),
)
HEADLINES = (  # of the key run
    "spectrum intercept, millions",
    "spectrum slope",
    "biomass, Mt",
    "maximum catch of all species, Mt",
    "F of the maximum catch of all species",
    "biomass at F = 0, Mt",
    "catch at F = 1.9, Mt",
)


def reproduce() -> Reproduction:
    runs = [EffortSweep(name) for name in SCENARIOS]
    tables = [check for column, run in enumerate(runs) for check in _tables(column, run)]
    two_fleets = two_fleet_sweep(runs[0])
    tuning, tuning_remark = _tuning(runs)
    return Reproduction(
        title="Pope et al. 2006",
        citation=CITATION,
        readings=READINGS,
        checks=[
            *_without_the_refit(),
            *_without_the_revision(),
            *tuning,
            *tables,
            *_results_section(runs),
            *CANNOT_BE_CHECKED,
        ],
        claims=list(_claims(runs)),
        remarks=[_worst_errors_remark(runs), tuning_remark],
        evidence=[_refit(runs)],
        conclusions=list(conclusions(runs, two_fleets)),
        contents=CONTENTS,
        figures=list(figures(runs, two_fleets)),
    )


def _without_the_refit() -> Iterator[Check]:
    scenario = equilibrium_scenario("pope-key", "printed")
    biomass, printed = targeted_outputs(scenario.run())[-1], TABLE_2["biomass, Mt"].split()[0]
    what = "scenario 1 with the published ρ and θ: biomass, Mt"
    yield Check("Table 2", what, printed, biomass, group="Without the refit", headline=True, cause=PUBLISHED_PAIR)
    community = scenario.community
    for fleet, index, printed in zip(community.fleets, (0, -1), ("1.21", "0.79"), strict=True):
        assert isinstance(fleet.catchability, ByAsymptoticLength)
        fish = community.fish[index]
        what = f"multiplier of F at L∞ = {fish.asymptotic_length:g} cm, with κ corrected"
        yield Check("The model", what, printed, fleet.catchability(fish), group="Without the refit")


def _without_the_revision() -> Iterator[Check]:
    """Check the maximum catch of the default `pope-key`, which is fitted to Table 2 with its columns as printed."""
    from scipy.optimize import minimize_scalar

    scenario = equilibrium_scenario("pope-key")
    peak = minimize_scalar(
        lambda effort: -targeted_outputs(scenario.with_overrides({EFFORT_KEY: float(effort)}).run())[:3].sum(),
        bounds=(1, 3),
        options={"xatol": 1e-4},
    )
    check = partial(Check, "Table 3", refit=PREDICTED, group="Without the revision", cause=REFITTED_PAIR)
    catch, effort = (row.split()[0] for row in MAXIMUM_CATCH["all"])
    yield check("scenario 1: maximum catch of all species, Mt", catch, -peak.fun)
    yield check("scenario 1: F of the maximum catch of all species", effort, peak.x)


def _tuning(runs: Sequence[EffortSweep]) -> tuple[list[Check], str]:
    """Repeat the authors' tuning of each scenario, and their Solver's of the key run. Return checks and a remark."""
    check = partial(Check, refit=PREDICTED, group="The authors' tuning", cause=UNSTATED_TUNING)
    taus = [tune(run.scenario).estimates[TAU] for run in runs]
    checks = [
        check("Table 1", f"scenario {number}: τ, tuned to the North Sea targets", printed, tau.value)
        for number, (printed, tau) in enumerate(zip(M1_OVER_K.split(), taus, strict=True), start=1)
    ]
    solver = tune(runs[0].scenario, SOLVER_TUNED).estimates
    ratio, effort = solver[MASS_RATIO], solver[EFFORT_KEY]
    checks += [
        check(
            "Discussion", "the Solver's change in μ, %", "21", 100 * (np.log(ratio.value) / np.log(ratio.before) - 1)
        ),
        check("Discussion", "the Solver's change in F, %", "-17", 100 * (effort.value / effort.before - 1)),
    ]
    remark = (
        f"In the repeat of the tuning, τ stops at a bound ({taus[0].lower_bound:g} or {taus[0].upper_bound:g}) in "
        f"{sum(tau.at_bound for tau in taus)} of the {len(taus)} scenarios. The scenarios keep Table 1's τ."
    )
    return checks, remark


def _cause(column: int, what: str) -> str:
    """Return the cause to report if this value of Table 2 or 3 is not reproduced."""
    if "ln M2" in what:
        return M2_LINE
    if column == 3:
        return TENFOLD if what.startswith("spectrum intercept") else MAGNIFIED
    if "F = 3" in what and what.startswith(("M2", "consumption")):
        return FEW_PREDATORS
    return FEW_MEDIUM if "medium species, Mt" in what else REFITTED_PAIR


def _tables(column: int, run: EffortSweep) -> Iterator[Check]:
    """Yield the checks of Tables 2 and 3 for one scenario, whose column in those tables counts from 0."""

    def check(where: str, group: str, what: str, row: str, ours: float, refit: str = PREDICTED) -> Check:
        is_exchanged = where == "Table 2" or group == "M2"
        return Check(
            where,
            f"scenario {column + 1}, revised: {what}",
            row.split()[CORRECTED_COLUMNS[column] if is_exchanged else column],
            ours,
            refit=refit,
            group="Scenario 4" if column == 3 else f"Scenarios 1 to 3: {group}",
            headline=column == 0 and what in HEADLINES,
            cause=_cause(column, what),
        )

    for group, what, ours in (
        ("spectrum", "spectrum intercept, millions", run.intercept()[effort_index(0.7)] / 1e6),
        ("spectrum", "spectrum slope", run.at("spectrum_slope", 0.7)),
        ("spectrum", "spectrum r²", run.at("spectrum_r2", 0.7)),
        ("M2", "maximum M2", run.at("m2_max", 0.7)),
        ("M2", "M2 at 10 cm", run.m2(10, 0.7)),
        ("line of ln M2", "intercept of ln M2 on ln weight", run.at("m2_intercept", 0.7)),
        ("line of ln M2", "slope of ln M2 on ln weight", run.at("m2_slope", 0.7)),
    ):
        yield check("Table 2", group, what, TABLE_2[what], ours)
    fitted_outputs = targeted_outputs(run.scenario.run())
    for what, ours in [*zip(TARGETS, fitted_outputs, strict=True), ("total catch, Mt", fitted_outputs[:3].sum())]:
        yield check("Table 2", "the refit's targets", what, TABLE_2[what], ours, FITTED_TO)
    peaks = run.maximum_catches()
    for species, effort, catch in zip(GROUPS, peaks.effort, peaks.catch, strict=True):
        printed_catch, printed_effort = MAXIMUM_CATCH[species]
        yield check("Table 3", "maximum catches", f"maximum catch of {species} species, Mt", printed_catch, catch)
        yield check(
            "Table 3", "maximum catches", f"F of the maximum catch of {species} species", printed_effort, effort
        )
    for quantity, rows in TOTALS.items():
        for effort, row in rows.items():
            ours = run.total(quantity)[effort_index(effort)]
            yield check("Table 3", "totals at other F", f"{quantity} at F = {effort}, Mt", row, ours)
    for length, rows in M2.items():
        for effort, row in rows.items():
            yield check("Table 3", "M2", f"M2 at {length} cm and F = {effort}", row, run.m2(length, effort))


def _results_section(runs: Sequence[EffortSweep]) -> Iterator[Check]:
    check = partial(Check, "Results", refit=PREDICTED, group="The text", cause=REFITTED_PAIR)
    key_run, second, third, _ = runs

    def percent_above_key_run(quantity: str, effort: float) -> float:
        return float(100 * (second.total(quantity) / key_run.total(quantity) - 1)[effort_index(effort)])

    yield check("scenario 1: spectrum r² at F = 0", "0.84", key_run.at("spectrum_r2", 0))
    peak = EFFORTS[key_run.mean_linf(10).argmax()]  # the reading of Fig. 3b was chosen with this in view
    yield check("scenario 1: F of the maximum mean L∞, to 0.05", "0.7", peak, refit=FITTED_TO)
    yield check("scenario 1: M2 at 5 cm and F = 0, as in the text", "1.8", key_run.m2(5, 0))
    yield check("scenario 1: M2 at 5 cm and F = 3, as in the text", "0.2", key_run.m2(5, 3), cause=FEW_PREDATORS)
    yield check("scenario 2 against 1: biomass at F = 0, %", "-15", percent_above_key_run("biomass", 0))
    yield check("scenario 2 against 1: biomass at F = 3, %", "30", percent_above_key_run("biomass", 3))
    yield check("scenario 2 against 1: consumption at F = 0, %", "-5", percent_above_key_run("consumption", 0))
    yield check("scenario 3: F of the maximum intercept, to 0.05", "1", EFFORTS[third.intercept().argmax()])
    percentage = 100 * third.intercept().max() / key_run.intercept()[effort_index(1)]
    yield check("scenario 3: that intercept, % of scenario 1's at F = 1", "60", percentage)
    for number, run in enumerate(runs[2:], start=3):
        consumption = run.total("consumption")
        fall = 100 * (1 - consumption[effort_index(2)] / consumption[0])
        yield check(f"scenario {number}: fall in consumption from F = 0 to 2, %", "95", fall)


def _claims(runs: Sequence[EffortSweep]) -> Iterator[Claim]:
    key_run, second, third, fourth = runs
    minimum_r2 = key_run.sweep_result.array("spectrum_r2")[effort_index(0.2) :].min()
    yield Claim(
        "The key run's spectrum has r² above 0.975 for F of 0.2 to 3", f"at least {minimum_r2:.3f}", minimum_r2 > 0.975
    )
    slopes = [run.sweep_result.array("spectrum_slope") for run in runs]
    steeper_at_each_step = sum(bool((np.diff(slope) < 0).all()) for slope in slopes)
    steeper_overall = sum(bool(slope[-1] < slope[0]) for slope in slopes)
    yield Claim(
        "The spectrum steepens with F, less regularly at high φ",
        f"from F = 0 to 3 in {steeper_overall} scenarios, and at every step in {steeper_at_each_step}",
        steeper_overall == len(runs),
    )
    percent_more = [
        100 * (run.total("consumption")[0] / key_run.total("consumption")[0] - 1) for run in (third, fourth)
    ]
    yield Claim(
        "Unfished, scenarios 3 and 4 eat 20 to 30% more than the key run",
        "{:.1f}% and {:.1f}%".format(*percent_more),
        all(20 <= value <= 30 for value in percent_more),
    )
    fall = np.log10(fourth.intercept()[effort_index(1.3)] / fourth.intercept()[effort_index(2)])
    yield Claim("Scenario 4's intercept falls by over five powers of ten from F = 1.3 to 2", f"by {fall:.1f}", fall > 5)
    printed, ours = np.array(M2[5][3].split()[:2], dtype=float), np.array([key_run.m2(5, 3), second.m2(5, 3)])
    swapped = np.abs(ours[::-1] - printed).sum() < np.abs(ours - printed).sum()
    yield Claim(
        "At F = 3, M2 at 5 cm is higher in scenario 1 than in 2 (Table 3: {} and {})".format(*printed),
        "{:.2f} and {:.2f}".format(*ours) + ", so the columns look swapped" * bool(swapped),
        ours[0] > ours[1],
    )


def _refit(runs: Sequence[EffortSweep]) -> Evidence:
    """Refit the recruitment parameters ρ and θ in each scenario, and tabulate them with the published values."""
    rows = []
    for column, run in enumerate(runs):
        printed_rho, printed_theta = recruitment_pair(equilibrium_scenario(run.name, "printed"))
        rho, theta = refit_published_pair(run.name)
        revised_rho, revised_theta = recruitment_pair(run.scenario)
        rows.append(
            [column + 1, SCENARIOS[run.name], printed_rho, rho, revised_rho, printed_theta, theta, revised_theta]
        )
    headers = ["scenario", "published φ"]
    headers += [f"{status} {name}" for name in "ρθ" for status in ("published", "refitted", "revised")]
    note = (
        "Recruitment goes as exp(ρ), so the pair gets no verdict. The refitted pair is the default, and is computed "
        "here. The revised pair is a refit too, and is read from the scenario's option `revised`."
    )
    return Evidence("The refit, repeated", headers, rows, note)


def _worst_errors_remark(runs: Sequence[EffortSweep]) -> str:
    def worst_error(column: int, run: EffortSweep) -> float:
        return max(
            float(100 * abs(run.total(quantity)[effort_index(effort)] / float(row.split()[column]) - 1))
            for quantity, rows in TOTALS.items()
            for effort, row in rows.items()
            if effort < 3
        )

    errors = ", ".join(f"{worst_error(column, run):.1f}%" for column, run in enumerate(runs))
    return (
        f"In Table 3's biomass, consumption and catch up to F = 1.9, the worst errors of scenarios 1 to 4 are {errors}."
    )
