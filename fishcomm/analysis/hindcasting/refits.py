"""The fits of a hindcast. Each starts afresh from the data that it may see, so any process can make it."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from fishcomm.analysis.fitting.fit import Fit, fit_of
from fishcomm.analysis.fitting.inputs import FitInputs
from fishcomm.analysis.fitting.optimiser import Optimum
from fishcomm.analysis.fitting.search import FitSettings, Search, search
from fishcomm.analysis.fitting.terms import TINY
from fishcomm.analysis.hindcasting.cuts import known_at
from fishcomm.analysis.hindcasting.projection import Projection, log_catchability
from fishcomm.analysis.runs.outcomes import Outcome, outcome_of, own_forms, register_forms
from fishcomm.community.fleet import Fleet
from fishcomm.engine.labelled import Variable
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning

TRUE_FORECAST, WITH_EVIDENCE = WAYS = "true forecast", "later catches as evidence"
PREDATION = {True: "with predation", False: "without predation"}
BY_LEAD = ("lead", "series")


class Refit(NamedTuple):
    """One way of forecasting from a cut year. With no way, it is the fit to all the data."""

    cut: int
    way: str = ""

    def __str__(self) -> str:
        return f"the cut at {self.cut} ({self.way})" if self.way else "the fit to all data"


@attrs.frozen
class RefitJob:
    """Everything that a worker process needs. `fleets` hold the catches of all years."""

    inputs: FitInputs
    settings: FitSettings
    fleets: Sequence[Fleet]
    horizon: int
    members: int
    forms: Sequence[tuple[str, str, type]] = attrs.field(factory=own_forms)

    def run(self, batch: Sequence[tuple[int, Refit]]) -> dict[int, Outcome]:
        register_forms(self.forms)
        with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=FishcommWarning):
            return {index: outcome_of(lambda: self._outputs(refit)) for index, refit in batch}  # noqa: B023

    def _outputs(self, refit: Refit) -> dict[str, Variable]:
        """The fit's SSB and state, and its log forecasts. Those with and without predation are named so."""
        last = refit.cut + self.horizon * (refit.way == WITH_EVIDENCE)
        found = search(known_at(self.inputs, refit.cut, last), self.settings, lambda _: None, last)
        fit = fit_of(found)
        outputs = {name: fit.variables[name] for name in ("year", "series", "ssb")}
        outputs["problem"] = Variable((), np.array("" if fit.converged else fit.about.notes[0]))
        outputs["has_predation"] = Variable((), np.array(found.by_predation.get(True) is found.chosen))
        if refit.way == TRUE_FORECAST:
            return outputs | self._true_forecast(found)
        return outputs | self._with_evidence(found, fit) if refit.way else outputs

    def _true_forecast(self, found: Search) -> dict[str, Variable]:
        chosen = Projection(found.chosen.laplace, self.fleets, self.horizon)
        logs, capped = chosen.expected()
        outputs = _forecasts(logs, *chosen.limits(self.members)) | {"capped": Variable(("lead", "species"), capped)}
        return outputs | _by_predation(found, lambda each: attrs.evolve(chosen, laplace=each.laplace).expected()[0])

    def _with_evidence(self, found: Search, fit: Fit) -> dict[str, Variable]:
        def logs_of(optimum: Optimum) -> Floats:
            posterior = optimum.laplace.posterior
            full = posterior.reconstruction.trajectory(optimum.laplace.x)
            surveyed = full.sums[-self.horizon :, posterior.sums_of[posterior.surveys]]
            return np.asarray(np.log(surveyed + TINY) + log_catchability(posterior, full))

        indices = [fit.array(name)[-self.horizon :] for name in ("index", "index_low", "index_high")]
        return _forecasts(*np.log(np.array(indices) + TINY)) | _by_predation(found, logs_of)


def _forecasts(logs: Floats, low: Floats, high: Floats) -> dict[str, Variable]:
    return {"forecast": Variable(BY_LEAD, logs), "low": Variable(BY_LEAD, low), "high": Variable(BY_LEAD, high)}


def _by_predation(found: Search, logs_of: Callable[[Optimum], Floats]) -> dict[str, Variable]:
    if len(found.by_predation) < 2:
        return {}
    unsettled = [PREDATION[has] for has, each in found.by_predation.items() if each.unsettled]
    forecasts = {PREDATION[has]: Variable(BY_LEAD, logs_of(each)) for has, each in found.by_predation.items()}
    return forecasts | {"unsettled": Variable(("predation",), np.array(unsettled, str))}
