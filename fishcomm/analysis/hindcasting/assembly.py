"""Gathers the refits' forecasts, the baselines and the held-out indices into one result."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.hindcasting.baselines import BASELINES, can_be_scored, last_value
from fishcomm.analysis.hindcasting.projection import MAX_F
from fishcomm.analysis.hindcasting.refits import PREDATION, TRUE_FORECAST, WAYS, Refit
from fishcomm.analysis.hindcasting.result import Hindcast
from fishcomm.analysis.runs.outcomes import Outcome
from fishcomm.engine.labelled import Variable
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import shortened_list

Outcomes = Mapping[Refit, Outcome]
BY_APPROACH = ("approach", "cut", "lead", "series")


def assembled(history: SeaHistory, cuts: Sequence[int], horizon: int, outcomes: Outcomes) -> Hindcast:
    series, observed = history.series, history.observed_indices()
    names = [each.label for each in series]
    held_out, last_index, baselines = _without_model(observed, np.array(cuts) - history.years[0] + 1, horizon)
    by_approach = _of_fits(outcomes, cuts, names, horizon) | baselines
    forecast, low, high = np.exp(np.stack(list(by_approach.values()), axis=1))
    variables = {
        "approach": Variable(("approach",), np.array(list(by_approach))),
        "cut": Variable(("cut",), np.array(cuts), "yr", "the last year whose surveys were fitted"),
        "lead": Variable(("lead",), np.arange(1, horizon + 1), "yr", "years after the cut"),
        "year": Variable(("year",), history.years, "yr"),
        "species": Variable(("species",), np.array(history.parts.community.names)),
        **history.series_labels(),
        "observed_index": Variable(("year", "series"), observed, "", "the survey's index"),
        "held_out": Variable(BY_APPROACH[1:], held_out, "", "the indices that are scored"),
        "last_index": Variable(("cut", "series"), last_index, "", "the last index up to the cut"),
        "forecast": Variable(BY_APPROACH, forecast, "", "the forecast of the index"),
        "forecast_low": Variable(BY_APPROACH, low, "", "lower 90% limit of a new index"),
        "forecast_high": Variable(BY_APPROACH, high, "", "upper 90% limit of a new index"),
        **_stocks(history, cuts, horizon, outcomes),
    }
    failures = tuple(_failures(outcomes))
    notes = (*failures, *_notes(variables, outcomes), *history.notes, *history.parts.about.notes)
    return Hindcast(variables=variables, about=attrs.evolve(history.parts.about, notes=notes), failures=failures)


def _without_model(observed: Floats, ends: Sequence[int], horizon: int) -> tuple[Floats, Floats, dict[str, Floats]]:
    """The held-out indices, the last before them, and the baselines. `ends` are the rows after the cuts."""
    shape = (len(ends), horizon, observed.shape[1])
    padded, logs = np.vstack([observed, np.full(shape[1:], np.nan)]), np.log(observed)
    held_out, last = np.full(shape, np.nan), np.full(shape[::2], np.nan)
    baselines = {name: np.full((3, *shape), np.nan) for name in BASELINES}
    for row, end in enumerate(ends):
        for series in np.flatnonzero(can_be_scored(logs[:end])):
            held_out[row, :, series] = padded[end : end + horizon, series]
            last[row, series] = last_value(observed[:end, series])
            for name, baseline in BASELINES.items():
                baselines[name][0, row, :, series] = baseline(logs[:end, series])
    return held_out, last, baselines


def _of_fits(outcomes: Outcomes, cuts: Sequence[int], series: list[str], horizon: int) -> dict[str, Floats]:
    """For each approach, the `[forecast or limit, cut, lead, series]` logs."""
    sources = {way: (way, ["forecast", "low", "high"]) for way in WAYS}
    if any("unsettled" in outcome.variables for outcome in outcomes.values()):
        sources |= {f"{way}, {kind}": (way, [kind]) for way in WAYS for kind in PREDATION.values()}
    by_approach = {approach: np.full((3, len(cuts), horizon, len(series)), np.nan) for approach in sources}
    for approach, (way, names) in sources.items():
        for row, cut in enumerate(cuts):
            if found := outcomes[Refit(cut, way)].variables:
                columns = [series.index(name) for name in found["series"].data]
                for logs, name in zip(by_approach[approach], names, strict=False):
                    logs[row][:, columns] = found[name].data
    return by_approach


def _stocks(history: SeaHistory, cuts: Sequence[int], horizon: int, outcomes: Outcomes) -> dict[str, Variable]:
    count = len(history.parts.community.names)
    ssb, capped = np.full((len(cuts) + 1, len(history.years), count), np.nan), np.zeros((len(cuts), horizon, count))
    for row, refit in enumerate([*(Refit(cut, TRUE_FORECAST) for cut in cuts), Refit(int(history.years[-1]))]):
        if found := outcomes[refit].variables:
            ssb[row, found["year"].data - history.years[0]] = found["ssb"].data
        if "capped" in found:
            capped[row] = found["capped"].data
    return {
        "ssb": Variable(("year", "species"), ssb[-1], "g", "SSB of the fit to all data"),
        "retrospective_ssb": Variable(("cut", "year", "species"), ssb[:-1], "g", "SSB fitted up to the cut"),
        "capped": Variable(("cut", "lead", "species"), capped > 0, "", "the true forecast could not take the catch"),
    }


def _failures(outcomes: Outcomes) -> Iterator[str]:
    for refit, outcome in outcomes.items():
        if outcome.error:
            yield f"There is no result for {refit}, so the scores leave it out. {outcome.reason}"
        elif problem := outcome.variables["problem"].data.item():
            yield f"For {refit}, what the search had found is used. {problem}"


def _notes(variables: Mapping[str, Variable], outcomes: Outcomes) -> Iterator[str]:
    cuts, capped = variables["cut"].data, np.asarray(variables["capped"].data.any(axis=1)).T
    pairs = zip(variables["species"].data, capped, strict=True)
    if listed := [f"{name} (after {', '.join(map(str, cuts[at]))})" for name, at in pairs if at.any()]:
        yield (
            f"The true forecast had too few fish for some catches, and capped F at {MAX_F} a year or at the fleet's "
            f"lower max_f: {shortened_list(listed, 20)}."
        )
    if unscored := variables["series"].data[np.isnan(variables["held_out"].data).all(axis=(0, 1))].tolist():
        yield f"These have too few values around the cuts to be scored: {shortened_list(unscored, 12)}."
    both = {refit: each.variables for refit, each in outcomes.items() if "unsettled" in each.variables}
    for way in WAYS if both else ():
        chosen = sum(bool(found["has_predation"].data) for refit, found in both.items() if refit.way == way)
        yield f"Predation was chosen at {chosen} of {len(cuts)} cuts ({way})."
    for kind in PREDATION.values():
        if unsettled := [str(refit) for refit, found in both.items() if kind in found["unsettled"].data]:
            yield f"The scores {kind} include fits that did not converge: {shortened_list(unsettled, 12)}."
