"""Rosland 1997 compared with fishcomm: Tables 3 and 4, the Results, and Figs 1 to 4."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from fishcomm.analysis.sensitivity import sensitivity_index
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.papers.checks import FITTED_TO, NOT_REPRODUCED, PREDICTED, Check, Claim, Evidence, Redrawn, Reproduction
from fishcomm.papers.rosland1997.agreement import agreement
from fishcomm.papers.rosland1997.conclusions import THRESHOLDS, conclusions
from fishcomm.papers.rosland1997.contents import CONTENTS
from fishcomm.papers.rosland1997.published import OUTPUTS, TABLE_3, TABLE_4, Run
from fishcomm.papers.rosland1997.readings import EVIDENCE, REMARKS
from fishcomm.papers.rosland1997.runs import label, outputs_of, solve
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
CAUSE_BY_PARAMETER = {
    "sigma": "The paper does not print how evacuation limits consumption, and our form responds too strongly.",
    **dict.fromkeys(
        ("u_z", "temperature"),
        "Probably temperature: ours is assumed and the same at every depth, and its effects are those of herring.",
    ),
}
LIGHTER_FISH = "The paper's fish seem to be lighter than ours, so non-visual risk kills more of them."
STAND_INS = "Not traced to one sub-model. Vision, respiration and the fjord's seasons and depths are all stand-ins."
MAGNIFIED = "The ratio in Table 3 reproduces, but the index of Table 4 magnifies its error."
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
        readings=(*READINGS, THRESHOLDS, *REMARKS),
        remarks=[_weight_remark(ratios)],
        checks=[
            *_checks(ratios, indices),
            Check("Figs 1 to 4", "absolute values, which only the pictures give, as the text has nothing but ratios"),
        ],
        conclusions=conclusions(basic, results, ratios, indices),
        claims=[_most_sensitive(indices)],
        evidence=[_agreement(ratios), *EVIDENCE],
        contents=CONTENTS,
        figures=list(_figures(basic, results)),
    )


def _parse_row(row: str) -> Floats:
    return np.array(row.split(), dtype=float)


def _checks(ratios: Mapping[Run, Floats], indices: Mapping[Run, Floats]) -> Iterator[Check]:
    of_ratio: dict[tuple[Run, str], Check] = {}
    for run, row in TABLE_3.items():
        for output, printed, ours in zip(OUTPUTS, row.split(), ratios[run], strict=True):
            of_ratio[run, output] = Check(
                "Table 3",
                f"{label(run)}: {output}",
                printed,
                ours,
                refit=_refit_label(run),
                group=f"Table 3: {output.split(' in year')[0]}",
                headline=run in HEADLINES.get(output, ()),
                cause=_cause(run, output),
            )
    yield from of_ratio.values()
    for run, row in TABLE_4.items():
        for output, printed, ours in zip(OUTPUTS, row.split(), indices[run], strict=True):
            ratio = of_ratio[run, output]
            cause = ratio.cause if ratio.verdict == NOT_REPRODUCED else MAGNIFIED
            yield Check("Table 4", f"{label(run)}: index of {output}", printed, ours, refit=ratio.refit, cause=cause)


def _cause(run: Run, output: str) -> str:
    if run[0] == "k_n" and output.startswith(("R0", "survival")):
        return LIGHTER_FISH
    return CAUSE_BY_PARAMETER.get(run[0], STAND_INS)


def _weight_remark(ratios: Mapping[Run, Floats]) -> str:
    """Compare weights through Eq. 6, in which the log of survival falls with k_n in proportion to weight^-0.25."""
    column = OUTPUTS.index("survival in year 2")
    printed = np.log(_parse_row(TABLE_3["k_n", 0.5]) / _parse_row(TABLE_3["k_n", 2]))[column]
    ours = np.log(ratios["k_n", 0.5] / ratios["k_n", 2])[column]
    return (
        "Non-visual risk falls with weight, so its effect on survival in Table 3 gives a rough measure of weight. "
        f"By that measure our fish are {(printed / ours) ** 4:.1f} times as heavy as the paper's in their second year."
    )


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


def _most_sensitive(indices: Mapping[Run, Floats]) -> Claim:
    printed, ours = (
        ", ".join(label(run) for run in sorted(table, key=lambda run: -abs(table[run][0]))[:3])
        for table in ({run: _parse_row(row) for run, row in TABLE_4.items()}, indices)
    )
    return Claim(
        f"R0 is most sensitive to {printed} (Table 4)", "the same" if ours == printed else ours, ours == printed
    )


def _figures(basic: Result, results: Mapping[Run, Result]) -> Iterator[Redrawn]:
    for number, (symbol, what) in enumerate(FIGURE_SUBJECTS.items(), start=1):
        changed_runs = {label(run): result for run, result in results.items() if (run[0] if run[1] else None) == symbol}
        caption = f"Feeding, weight, mortality and reproductive value through life, with changes in {what}."
        yield Redrawn(f"Fig. {number}", caption, partial(life_history_panels, {"basic run": basic, **changed_runs}))
