"""What a result says of each observation, and how far that is from what was observed."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.indicators import indicator_arrays
from fishcomm.analysis.runs.outcomes import final_state
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, Problems, located, unknown

Measure = Callable[[Result], float]


@attrs.frozen
class Predictions:
    """Keeps, of a result, the number that answers to each observation."""

    observations: Sequence[Observation]
    measures: Mapping[str, Measure]

    def __call__(self, result: Result) -> dict[str, Variable]:
        known: dict[bool, dict[str, Variable]] = {}
        problems, values = Problems(), []
        for seen in self.observations:
            with problems.gathered(), located(f"The observation {seen}"):
                if seen.quantity in self.measures:
                    values.append(float(self.measures[seen.quantity](result)))
                    continue
                dated = seen.year is not None
                if dated not in known:
                    known[dated] = self._by_year(result) if dated else final_state(result)
                variables = known[dated] | _above_cutoff(seen, known[dated], result)
                values.append(_value_of(seen, variables, result))
        problems.raise_any()
        return {"predicted": Variable(("observation",), np.array(values))}

    def _by_year(self, result: Result) -> dict[str, Variable]:
        if "year" not in result or "steady_state" in result.findings:
            raise InputError("This solver's result has no years. Leave the year out, or set solver=time-stepping.")
        variables = dict(result.variables)
        if any(seen.quantity not in result and seen.quantity not in self.measures for seen in self.observations):
            variables |= indicator_arrays(result)
        return {name: held for name, held in variables.items() if held.dims[:1] == ("year",) and name != "year"}

    def residuals(self, predicted: Floats) -> Floats:
        """Observed less predicted: in standard deviations, or as a log ratio where no error was given."""
        observed = np.array([seen.value for seen in self.observations])
        sd = np.array([seen.sd or np.nan for seen in self.observations])
        cv = np.array([seen.cv or np.nan for seen in self.observations])
        with np.errstate(divide="ignore", invalid="ignore"):
            relative = np.log(observed / predicted) * np.sign(observed)
        log_sd = np.where(np.isnan(cv), 1.0, np.sqrt(np.log1p(cv**2)))
        return np.where(np.isnan(sd), relative / log_sd, (observed - predicted) / sd)


def _above_cutoff(seen: Observation, variables: Mapping[str, Variable], result: Result) -> dict[str, Variable]:
    if not seen.cutoff or "numbers" not in variables:
        return {}
    weight = result.array("weight")
    each = {"abundance": 1.0, "biomass": weight, "ssb": weight * result.array("maturity")}[seen.quantity]
    counted = (variables["numbers"].data * np.where(weight >= seen.cutoff, each, 0.0)).sum(axis=-1)
    return {seen.quantity: variables[seen.quantity]._replace(data=counted)}


def _value_of(seen: Observation, variables: Mapping[str, Variable], result: Result) -> float:
    held, dated = variables.get(seen.quantity), seen.year is not None
    if held is None or held.dims[dated:] not in ((), ("species",)) or seen.quantity == "species":
        usable = [name for name, each in variables.items() if each.dims[dated:] in ((), ("species",))]
        raise unknown("quantity", seen.quantity, [name for name in usable if name != "species"])
    data = held.data
    if dated:
        years = result.array("year")
        if seen.year not in years:
            raise InputError(
                f"The run, from {years[0]} to {years[-1]}, does not save that year. "
                "Change first_year, years or save_every."
            )
        data = data[years == seen.year][0]
        if seen.year == years[-1] and np.isnan(data).all():
            raise InputError("The run ends as that year begins, so it has no catch or other flow. Raise years by 1.")
    if seen.species is None:
        return float(data.sum())
    if not data.ndim:
        raise InputError(f"{seen.quantity} is not given by species. Leave the species out.")
    if seen.species not in result.community.names:
        raise unknown("species", seen.species, result.community.names)
    return float(data[list(result.community.names).index(seen.species)])
