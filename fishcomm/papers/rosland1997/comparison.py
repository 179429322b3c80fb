"""Rosland 1997 compared with fishcomm: Tables 3 and 4, the Results, and Figs 1 to 4."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from fishcomm.analysis.sensitivity import sensitivity_index
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.papers.checks import FITTED_TO, PREDICTED, Check, Claim, Evidence, Redrawn, Reproduction
from fishcomm.papers.rosland1997.agreement import agreement
from fishcomm.papers.rosland1997.published import OUTPUTS, TABLE_3, TABLE_4, Run
from fishcomm.papers.rosland1997.runs import VARIED_PARAMETERS, label, outputs_of, solve
from fishcomm.report.plots.life_history import life_history_panels
from fishcomm.support.arrays import Floats

CITATION = (
    "Rosland, R. 1997. Optimal responses to environmental and physiological constraints: evaluation of a model for a "
    "planktivore. Sarsia 82: 113–128."
)
READINGS = (
    "Scenario `pearlside`. It is a reconstruction, because the paper leaves out its sub-models and "
    "fjord data. Table 3 has each output, such as the net reproductive rate R0, as a ratio to the basic run. Table 4's "
    "index follows from Table 3, within rounding. Ours is worked out from our ratios, so it is no further test.",
    "Fitted: seven of the missing values, to the two runs of consumption, to prey density and non-visual risk × 0.5 "
    "and × 2, and to constant prey. Six more runs count as fitted to: prey weight repeats prey density, and ripening "
    "time and evacuation guided the batch cycle and the effect of daylength.",
    "Corrected: the sign of Eq. 4's exponent. Assumed: a batch takes D steps, as Table 3 implies. Eq. 11 has D + 1.",
)
NOT_DONE = (
    "The paper's own sub-models of vision, temperature, respiration and evacuation, for which others stand in.",
    "Its fjord: our seasons are reconstructed, and our habitats have no depth and differ only in light.",
)
FITTED_RUNS: set[Run] = {
    *(run for run in TABLE_3 if run[0] in ("alpha", "w_p", "D", "sigma")),
    *((name, factor) for name in ("N_z", "k_n") for factor in (0.5, 2)),
    ("prey", None),
}
HEADLINES: dict[str, list[Run]] = {
    "R0": [("sigma", 0.5), ("sigma", 2), ("alpha", 0.67), ("k_n", 4), ("k_v", 2), ("u_z", 0.67)],
    "survival in year 2": [("k_n", 4), ("prey", None)],
}
FIGURE_SUBJECTS = {
    "alpha": "consumption capacity",
    "N_z": "prey density",
    "k_n": "non-visual risk",
    None: "the seasons",
}


def reproduce() -> Reproduction:
    scenario = load_scenario("pearlside")
    basic, results = solve(scenario), {run: solve(scenario, run) for run in TABLE_3}
    ratios = {run: outputs_of(result) / outputs_of(basic) for run, result in results.items()}
    indices = {run: sensitivity_index(row, run[1]) for run, row in ratios.items() if run[1]}
    return Reproduction(
        title="Rosland 1997",
        citation=CITATION,
        readings=READINGS,
        checks=[
            *_checks(ratios, indices),
            Check("Figs 1 to 4", "absolute values, which only the pictures give, as the text has nothing but ratios"),
        ],
        claims=list(_claims(results, indices)),
        evidence=[_agreement(ratios)],
        not_done=NOT_DONE,
        figures=list(_figures(basic, results)),
    )


def _parse_row(row: str) -> Floats:
    return np.array(row.split(), dtype=float)


def _checks(ratios: Mapping[Run, Floats], indices: Mapping[Run, Floats]) -> Iterator[Check]:
    for run, row in TABLE_3.items():
        for output, printed, ours in zip(OUTPUTS, row.split(), ratios[run], strict=True):
            group = f"Table 3: {output.split(' in year')[0]}"
            what, headline = f"{label(run)}: {output}", run in HEADLINES.get(output, ())
            yield Check("Table 3", what, printed, ours, refit=_refit_label(run), group=group, headline=headline)
    for run, row in TABLE_4.items():
        for output, printed, ours in zip(OUTPUTS, row.split(), indices[run], strict=True):
            yield Check("Table 4", f"{label(run)}: index of {output}", printed, ours, refit=_refit_label(run))


def _refit_label(run: Run) -> str:
    return FITTED_TO if run in FITTED_RUNS else PREDICTED


def _agreement(ratios: Mapping[Run, Floats]) -> Evidence:
    all_runs, predicted_runs = (
        agreement(
            np.array([ratios[run] for run in runs]), np.array([_parse_row(TABLE_3[run]) for run in runs])
        ).described()
        for runs in (list(TABLE_3), [run for run in TABLE_3 if run not in FITTED_RUNS])
    )
    rows = [[measure, value, predicted_runs[measure]] for measure, value in all_runs.items()]
    return Evidence("Directions and ranks in Table 3", ["measure", "all runs", "predicted runs"], rows)


def _claims(results: Mapping[Run, Result], indices: Mapping[Run, Floats]) -> Iterator[Claim]:
    printed, ours = (
        ", ".join(label(run) for run in sorted(table, key=lambda run: -abs(table[run][0]))[:3])
        for table in ({run: _parse_row(row) for run, row in TABLE_4.items()}, indices)
    )
    yield Claim(
        f"R0 is most sensitive to {printed} (Table 4)", "the same" if ours == printed else ours, ours == printed
    )
    for names in (("D", "q_o"), ("sigma",)):
        max_index = max(np.abs(row).max() for run, row in indices.items() if run[0] in names)
        parameters = " and ".join(VARIED_PARAMETERS[name][0] for name in names)
        yield Claim(f"Every index of {parameters} is within ±1", f"within ±{max_index:.2f}", max_index < 1)
    pairs: dict[str, list[Run]] = {
        "Low consumption or scarce prey": [("alpha", 0.67), ("N_z", 0.25)],
        "High non-visual risk or constant larval survival": [("k_n", 4), ("larval_survival", None)],
    }
    for cause, runs in pairs.items():
        proportions = [_first_autumn_spawners(results[run]) for run in runs]
        ours = "at the peak, {:.0%} and {:.0%} of the fish spawn".format(*proportions)
        yield Claim(f"{cause} brings on spawning in the first autumn", ours, min(proportions) >= 0.01)


def _first_autumn_spawners(result: Result) -> float:
    """Return the maximum proportion of fish that spawn in a time step before their first New Year."""
    new_year = 1 + np.flatnonzero(np.diff(result.array("day_of_year")) < 0)[0]
    return float(result.array("spawning")[:new_year].max())


def _figures(basic: Result, results: Mapping[Run, Result]) -> Iterator[Redrawn]:
    for number, (symbol, what) in enumerate(FIGURE_SUBJECTS.items(), start=1):
        changed_runs = {label(run): result for run, result in results.items() if (run[0] if run[1] else None) == symbol}
        caption = f"Feeding, weight, mortality and reproductive value through life, with changes in {what}."
        yield Redrawn(f"Fig. {number}", caption, partial(life_history_panels, {"basic run": basic, **changed_runs}))
