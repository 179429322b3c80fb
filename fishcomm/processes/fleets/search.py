"""The search for the efforts that take a year's catches: by the Baranov equation, and then by trials of the year."""

import numpy as np

from fishcomm.engine.planning import PlanningContext
from fishcomm.engine.state_vector import NUMBERS
from fishcomm.processes.fleets.catch_equation import (
    MAX_ITERATIONS,
    Stock,
    Targets,
    calibrate,
    improve_effort,
    predict_catch,
    solve_baranov,
    update_elasticity,
)
from fishcomm.processes.fleets.drivers import Year
from fishcomm.processes.fleets.memory import NATURAL_MORTALITY
from fishcomm.processes.fleets.mortality import FleetMortality, catch_by_row, other_mortality
from fishcomm.support.arrays import Floats

# The relative change in effort at which the search stops. Errors in a series of given catches add up over the years,
# whereas a control corrects its own.
CATCH_TOLERANCE, QUOTA_TOLERANCE = 1e-8, 2e-5
NOMINAL_F = 0.2  # 1/yr, at which the catch equation is calibrated for a fleet with no effort to go by


class EffortSearch:
    """Relates effort to catch in the present year. Its arrays are by row of `FleetMortality`."""

    def __init__(self, gear: FleetMortality, context: PlanningContext, correction: Floats, *, iterates: bool) -> None:
        layout = gear.layout
        self._gear, self._context, self._hazard = gear, context, context.hazards[context.row]
        self.iterates = iterates and not context.clock.whole_fish  # a random catch is not a smooth function of effort
        self.numbers, self._opening_deaths = np.zeros((2, *layout.shape))  # as the year began
        self._live_numbers, self._natural_mortality = context.state[NUMBERS], context.state[NATURAL_MORTALITY.name]
        grows_in_year = layout.community.stages == "size" and context.clock.steps_per_year > 1
        leaving, scratch = context.fixed_growth / layout.width * grows_in_year, np.zeros((3, *layout.shape))
        fish = layout.stop, self.numbers, layout.weight, self._natural_mortality, leaving, scratch
        self._stocks = [Stock(gear.species, per_effort, correction, *fish) for per_effort in gear.per_effort]
        self._predicted, self._elasticity = np.zeros(len(correction)), np.ones(len(correction))
        self._tried: Floats | None = None  # the catch in a trial at the planned effort, if there has been one

    def open_year(self, year: Year) -> None:
        self._year, self._stock, self._tried = year, self._stocks[year.period], None
        self.numbers[...] = self._live_numbers
        self._opening_deaths[...] = self._context.deaths

    def close_year(self, effort: Floats, catch: Floats) -> None:
        """Fill `catch` with what the year took, and correct the Baranov equation so that it gives the same."""
        self._measure(effort, catch)
        other_mortality(self._context.hazards, self._context.row, self._stock.ends, self._natural_mortality)
        calibrate(effort, catch, self._stock, self._predicted, self._elasticity)

    def impute_last_year(self, planned: Floats) -> None:
        """With no record of last year, step the present stocks through it, which shows nothing of the future."""
        apical = np.maximum(self._gear.fully_selected[self._year.period], 1e-300)
        effort = np.where((planned > 0) & ~self._year.controlled, planned, NOMINAL_F / apical)
        try:
            catch = self._try(effort, years_ago=1)
        except Exception:  # a process may have no data for that year
            catch = self._try(effort)
        self._context.trials.undo()  # which leaves the trial's mortality rates in place
        other_mortality(self._context.hazards, self._context.row, self._stock.ends, self._natural_mortality)
        self._stock.correction.fill(1.0)
        calibrate(effort, catch, self._stock, self._predicted, self._elasticity)

    def predict(self, effort: Floats, numbers: Floats) -> Floats:
        """The catch from the Baranov equation, in an array that the next call overwrites."""
        stock = self._stock if numbers is self.numbers else self._stock._replace(numbers=numbers)
        predict_catch(effort, stock, self._predicted, self._elasticity)
        return self._predicted

    def foresee(self, planned: Floats) -> Floats:
        """The true catch at the planned effort. `meet` starts from this trial."""
        self._tried = self._try(planned)
        return self._tried

    def meet(self, effort: Floats, targets: Targets, *, has_catch: bool) -> bool:
        """Move `effort` to the targets, and leave any trial that met them pending. Return whether it converged."""
        elasticity, catch = self._elasticity, self._tried
        if not has_catch:
            improve_effort(effort, self._predicted, elasticity, targets)
            return True
        if catch is None:
            solve_baranov(effort, self._stock, targets, self._predicted, elasticity)
            if not self.iterates:
                return True
            catch = self._try(effort)
        else:
            predict_catch(effort, self._stock, self._predicted, elasticity)
        tolerance = CATCH_TOLERANCE if self._year.has_catch else QUOTA_TOLERANCE
        for _ in range(MAX_ITERATIONS):
            before = effort.copy(), catch
            if improve_effort(effort, catch, elasticity, targets) <= tolerance:
                np.copyto(effort, before[0])
                return True
            catch = self._try(effort)
            update_elasticity(elasticity, before, (effort, catch))
        return False

    def _try(self, effort: Floats, years_ago: int = 0) -> Floats:
        """Run the year on trial, and return the catch."""
        self._gear.fill_hazard(effort, self._year.period, self._hazard)
        self._context.trials.run(years_ago)
        self._measure(effort, catch := np.empty(len(effort)))
        return catch

    def _measure(self, effort: Floats, catch: Floats) -> None:
        stock, deaths = self._stock, self._context.deaths
        catch_by_row(
            effort, stock.species, stock.per_effort, self._hazard, deaths, self._opening_deaths, stock.weight, catch
        )
