"""What a notebook shows first of a community, a scenario, a result, a fit or an evaluation: sentences and a plot."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import attrs
from matplotlib.figure import Figure

from fishcomm.analysis.fitting.fit import Fit
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.management.performance import statistics
from fishcomm.community.community import Community
from fishcomm.engine.process import name_of
from fishcomm.engine.result import Result
from fishcomm.report.outputs.evaluation import answer as evaluation_answer
from fishcomm.report.outputs.fit import answer as fit_answer
from fishcomm.report.outputs.result_answer import answer as result_answer
from fishcomm.report.plots import style
from fishcomm.report.plots.fit import fit_stocks
from fishcomm.report.plots.management import trade_offs
from fishcomm.report.plots.time_series import through_time
from fishcomm.report.wording import counted, listed
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping

LINEAR_RANGE = 30  # stocks that differ by a larger factor are drawn on a log scale
MAX_PANELS = 12  # a fit of more stocks has no plot


@attrs.frozen
class Overview:
    """A few sentences, and a plot as a `data:` URL with its caption."""

    answer: str
    image: str = ""
    caption: str = ""


def overview_of(subject: object) -> Overview | None:
    """Return the object's overview, or None if its tables say it all. No model is run."""
    return next((build(subject) for cls, build in OVERVIEWS.items() if isinstance(subject, cls)), None)


def _community(community: Community) -> Overview:
    fleets = listed(fleet.name for fleet in community.fleets)
    names = listed(community.names)
    return Overview(f"Species, in {community.stages} classes: {names}. Fleets: {fleets or 'none'}.")


def _scenario(scenario: Scenario) -> Overview:
    solver = scenario.solver
    task = f"uses the solver {type(solver).__name__}"
    if isinstance(solver, TimeStepping):
        task = f"projects {counted(solver.years, 'year')}, from year {solver.first_year}"
    elif isinstance(solver, SteadyState):
        task = "finds the equilibrium"
    processes = ", ".join(name_of(each) for phase in scenario.scheduler.phases for each in phase.processes)
    title = f"{scenario.about.title}\n" * bool(scenario.about.title)
    return Overview(f"{title}{_community(scenario.community).answer}\nProcesses: {processes or 'none'}. run() {task}.")


def _result(result: Result) -> Overview | None:
    answer = " ".join(result_answer(result)[0])
    if "numbers" not in result:
        return Overview(answer) if answer else None
    biomass, names = result.array("biomass"), result.array("species")
    drawn = style.largest(biomass.mean(axis=0), len(style.COLOURS))
    peaks = biomass[:, drawn].max(axis=0)
    log = bool(peaks.max() > LINEAR_RANGE * peaks.min())
    image = _image(lambda: through_time(result, "biomass", species=names[drawn].tolist(), log=log, total=False))
    return Overview(answer, image, f"These are the {len(drawn)} largest stocks." * (len(drawn) < len(names)))


def _fit(fit: Fit) -> Overview:
    answer, count = " ".join(fit_answer(fit)), len(fit.array("species"))
    if count > MAX_PANELS:
        return Overview(answer, caption=f"fc.plots.fit_stocks(fit) draws the history of the {count} stocks.")
    return Overview(answer, _image(lambda: fit_stocks(fit)), "The bands are 90% intervals.")


def _evaluation(evaluation: Evaluation) -> Overview:
    answer = " ".join(evaluation_answer(evaluation, statistics(evaluation, evaluation.period)))
    caption = "The dotted line is the accepted risk. The bars reach two Monte Carlo standard errors each way."
    return Overview(answer, _image(lambda: trade_offs(evaluation)), caption)


def _image(draw: Callable[[], Figure]) -> str:
    """Return the figure as a PNG `data:` URL, which every notebook viewer shows without a script."""
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the tables below show every name
        draw().savefig(image, format="png", dpi=110)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


OVERVIEWS: Mapping[type, Callable[[Any], Overview | None]] = {
    Community: _community,
    Scenario: _scenario,
    Result: _result,
    Fit: _fit,
    Evaluation: _evaluation,
}
