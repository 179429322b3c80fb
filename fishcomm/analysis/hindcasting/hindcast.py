"""Testing how well a fit forecasts surveys that it has not seen."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fishcomm.analysis.fitting.data import Data, Series, Survey
from fishcomm.analysis.fitting.fitted_scenario import FITTED
from fishcomm.analysis.fitting.history import MOST_YEARS, history_of
from fishcomm.analysis.fitting.inputs import fit_inputs
from fishcomm.analysis.fitting.optimiser import MOST_ITERATIONS, Progress
from fishcomm.analysis.fitting.priors import Priors, YearlyVariation
from fishcomm.analysis.fitting.search import FitSettings
from fishcomm.analysis.hindcasting.assembly import assembled
from fishcomm.analysis.hindcasting.cuts import chosen_cuts
from fishcomm.analysis.hindcasting.refits import WAYS, Refit, RefitJob
from fishcomm.analysis.hindcasting.result import Hindcast
from fishcomm.analysis.runs.outcomes import Outcome
from fishcomm.analysis.runs.workers import on_cores
from fishcomm.community.species import Species
from fishcomm.scenario.scenario import ScenarioLike
from fishcomm.scenario.sources import TableLike
from fishcomm.support.errors import InputError, located, warn
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.support.limits import cores, within
from fishcomm.support.scalars import python_arguments

HORIZON, MEMBERS, MOST_MEMBERS = 5, 100, 10_000


@python_arguments
def hindcast(
    scenario: ScenarioLike | None = None,
    data: Data | Iterable[Data] = (),
    *,
    species: "Iterable[Species] | TableLike | None" = None,
    catch: "Series | TableLike | None" = None,
    survey: "Survey | Sequence[Survey] | TableLike | None" = None,
    parameters: Priors | None = None,
    variation: YearlyVariation = YearlyVariation(),  # noqa: B008
    predation: bool | None = None,
    max_iterations: int = MOST_ITERATIONS,
    cuts: Iterable[int] | None = None,
    horizon: int = HORIZON,
    members: int = MEMBERS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Hindcast:
    """Fit again with the surveys erased after each cut year, and score the forecasts of them (Kell et al. 2016).

    Each cut is fitted afresh in two ways. The **true forecast** is fitted to the data up to the cut, and the later
    catches are then only removed from the stocks. With **later catches as evidence**, the catches are fitted to the end
    of the horizon, so this is a reconstruction. A fit that does not converge gives a warning, and is kept.

    Parameters
    ----------
    scenario, data, species, catch, survey, parameters, variation, predation, max_iterations
        As in `fit`. A scenario's values are the medians of the priors, so they must not come from the later
        surveys.
    cuts : sequence of int, optional
        The last year of surveys that each fit sees. By default every third year, back from `horizon` years before the
        last survey, with at least 40% of the surveyed years before each.
    horizon : int
        The years to forecast after each cut.
    members : int
        The draws from which the limits of the true forecast are found.
    workers : int, optional
        Processes on this machine. By default one for each core. The result does not depend on it.
    progress : function, optional
        Called with a line of text as each fit ends, such as `print`.

    Returns
    -------
    Hindcast
        The forecasts and their scores, beside those of persistence, the long-term mean and a filtered random walk.

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 3.0, 3.3], 2001))})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> catch = {"perch": dict.fromkeys(range(2001, 2008), 2e6)}
    >>> fc.hindcast(species=[perch], catch=catch, survey=survey, horizon=2, members=5, workers=1)
    <Hindcast of 1 series, cut at 2005>
    """
    for name, count in {"horizon": horizon, "members": members, "workers": 1 if workers is None else workers}.items():
        POSITIVE_INTEGER.check(name, count)
    within("years of horizon", horizon, MOST_YEARS, "Lower horizon.")
    within("members", members, MOST_MEMBERS, "Lower members.")
    inputs = fit_inputs(scenario, data, species, catch, survey)
    settings = FitSettings(parameters, variation, predation, max_iterations)
    settings.check(inputs)
    if inputs.scenario and FITTED in inputs.scenario.about.labels.values():
        raise InputError(
            "The scenario is the result of a fit, so its values would carry the later surveys into every cut. Give the "
            "scenario or the species that it was fitted from."
        )
    history = history_of(inputs.starting_scenario(), inputs.data)
    years = chosen_cuts(cuts, horizon, history.years, np.log(history.observed_indices()))
    refits = [Refit(int(history.years[-1])), *(Refit(cut, way) for cut in reversed(years) for way in WAYS)]
    outcomes: dict[Refit, Outcome] = {}
    for refit, outcome in _as_finished(RefitJob(inputs, settings, history.fleets, horizon, members), refits, workers):
        if isinstance(outcome.error, InputError):
            with located(f"In {refit}"):
                raise outcome.error
        outcomes[refit] = outcome
        if progress:
            progress(f"{len(outcomes)} of {len(refits)} fits: {refit}")
    if all(errors := [each.error for each in outcomes.values()]):
        raise next(filter(None, errors))
    result = assembled(history, years, horizon, dict(sorted(outcomes.items())))
    warn(*result.failures)
    return result


def _as_finished(job: RefitJob, refits: Sequence[Refit], workers: int | None) -> Iterator[tuple[Refit, Outcome]]:
    batches, count = [[pair] for pair in enumerate(refits)], min(workers or cores(), len(refits))
    for outcomes in on_cores(job, batches, count) if count > 1 else map(job.run, batches):
        yield from ((refits[index], outcome) for index, outcome in outcomes.items())
