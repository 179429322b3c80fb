"""The model's prediction of each observation, and the residuals."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from fishcomm.analysis.calibration.observation import Observation
from fishcomm.analysis.indicators import indicator_arrays
from fishcomm.analysis.runs.outcomes import final_state
from fishcomm.analysis.runs.saving import YearsNeeded
from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import Result
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, Problems, located, unknown

Measure = Callable[[Result], float]


@attrs.frozen
class Predictions:
    """Extracts from a result the predicted value of each observation."""

    observations: Sequence[Observation]
    measures: Mapping[str, Measure]

    @property
    def years_needed(self) -> YearsNeeded:
        """All years if an observation has a year or is computed by a user's function, and otherwise the last."""
        needs_all = any(each.year is not None or each.quantity in self.measures for each in self.observations)
        return "all" if needs_all else "last"

    def __call__(self, result: Result) -> dict[str, Variable]:
        cache: dict[bool, dict[str, Variable]] = {}
        problems, values = Problems(), []
        for observation in self.observations:
            with problems.gathered(), located(f"The observation {observation}"):
                if observation.quantity in self.measures:
                    values.append(float(self.measures[observation.quantity](result)))
                    continue
                has_year = observation.year is not None
                if has_year not in cache:
                    cache[has_year] = self._by_year(result) if has_year else final_state(result)
                variables = cache[has_year] | _above_cutoff(observation, cache[has_year], result)
                values.append(_value_of(observation, variables, result))
        problems.raise_any()
        return {"predicted": Variable(("observation",), np.array(values))}

    def _by_year(self, result: Result) -> dict[str, Variable]:
        """The result's variables that have a year dimension, with the indicators if any is observed."""
        if "year" not in result or "steady_state" in result.findings:
            raise InputError("This solver's result has no years. Leave the year out, or set solver=time-stepping.")
        variables = dict(result.variables)
        if any(
            observation.quantity not in result and observation.quantity not in self.measures
            for observation in self.observations
        ):
            variables |= indicator_arrays(result)
        return {
            name: variable for name, variable in variables.items() if variable.dims[:1] == ("year",) and name != "year"
        }

    def residuals(self, predicted: Floats) -> Floats:
        """Observed minus predicted: in standard deviations, or as a log ratio if no error was given."""
        observed = np.array([observation.value for observation in self.observations])
        sd = np.array([observation.sd or np.nan for observation in self.observations])
        cv = np.array([observation.cv or np.nan for observation in self.observations])
        with np.errstate(divide="ignore", invalid="ignore"):
            log_ratio = np.log(observed / predicted) * np.sign(observed)
        log_sd = np.where(np.isnan(cv), 1.0, np.sqrt(np.log1p(cv**2)))
        return np.where(np.isnan(sd), log_ratio / log_sd, (observed - predicted) / sd)


def _above_cutoff(observation: Observation, variables: Mapping[str, Variable], result: Result) -> dict[str, Variable]:
    """The observed quantity recomputed from the fish at or above the cutoff weight. Empty if there is no cutoff."""
    if not observation.cutoff or "numbers" not in variables:
        return {}
    weight = result.array("weight")
    per_fish = {"abundance": 1.0, "biomass": weight, "ssb": weight * result.array("maturity")}[observation.quantity]
    amount_above_cutoff = (variables["numbers"].data * np.where(weight >= observation.cutoff, per_fish, 0.0)).sum(
        axis=-1
    )
    return {observation.quantity: variables[observation.quantity]._replace(data=amount_above_cutoff)}


def _value_of(observation: Observation, variables: Mapping[str, Variable], result: Result) -> float:
    """The predicted value for the observation's quantity, year and species."""
    variable, has_year = variables.get(observation.quantity), observation.year is not None
    if variable is None or variable.dims[has_year:] not in ((), ("species",)) or observation.quantity == "species":
        observable_names = [name for name, each in variables.items() if each.dims[has_year:] in ((), ("species",))]
        raise unknown("quantity", observation.quantity, [name for name in observable_names if name != "species"])
    data = variable.data
    if has_year:
        years = result.array("year")
        if observation.year not in years:
            raise InputError(
                f"The run, from {years[0]} to {years[-1]}, does not include that year. Change first_year or years."
            )
        data = data[years == observation.year][0]
        if observation.year == years[-1] and np.isnan(data).all():
            raise InputError("The run ends as that year begins, so it has no catch or other flow. Raise years by 1.")
    if observation.species is None:
        return float(data.sum())
    if not data.ndim:
        raise InputError(f"{observation.quantity} is not given by species. Leave the species out.")
    if observation.species not in result.community.names:
        raise unknown("species", observation.species, result.community.names)
    return float(data[list(result.community.names).index(observation.species)])
