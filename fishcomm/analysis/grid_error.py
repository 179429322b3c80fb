"""How much of a result is owed to its size classes and its time step."""

import math
import warnings
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import QUANTITIES, last_flow_row
from fishcomm.analysis.refinement import refined
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.process import draws_by_chance, name_of
from fishcomm.engine.update_rules import MoveUp
from fishcomm.processes.ratio_predation import RatioDependentPredation
from fishcomm.processes.ration_predation import RationPredation
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS, SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError
from fishcomm.support.fields import FRACTION

BELIEVED_ORDERS = (0.7, 2.2)  # outside these, a threshold crossing a class edge is the likelier cause
ROUGH = 2.0  # a value that is out by this factor is too far from its limit to extrapolate well
NOISE = 1e-8  # a smaller relative change is the solver's own


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class GridError(LabelledArrays):
    """Estimated relative errors: 0.1 is a value 10% above that of endlessly fine classes or steps.

    Attributes:
        split, shorten: into how many parts each class and each step should go to meet the tolerance.
    """

    scenario: Scenario
    tolerance: float
    split: int
    shorten: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<GridError of {self.scenario.about.name!r}: {self.classes_needed} classes are needed>"

    def _attributes(self) -> dict[str, Any]:
        return {"scenario": self.scenario.about.name}

    @property
    def classes_needed(self) -> int:
        return self.split * len(self.scenario.community.size_groups)

    @property
    def steps_needed(self) -> int:
        return self.shorten * self.scenario.scheduler.steps_per_year

    def finer_scenario(self) -> Scenario:
        """The scenario with the classes and steps that should meet the tolerance."""
        return refined(self.scenario, self.split, self.shorten)


def grid_error(scenario: ScenarioLike, *, tolerance: float = 0.01) -> GridError:
    """The error in each species' final biomass and SSB and last catch, from the size classes and from the step.

    The scenario is run again with its classes split in 2 and 4, and with its steps split likewise. Richardson
    extrapolation gives the limit of each series, with the order that it shows, or else with first order.
    """
    FRACTION.check("tolerance", tolerance)
    scenario = as_scenario(scenario)
    _check(scenario)
    solver = scenario.solver
    if isinstance(solver, TimeStepping):
        solver = attrs.evolve(solver, save_every=max(solver.years - 1, 1))
    elif isinstance(solver, SteadyState):
        solver = attrs.evolve(solver, check_stability=False)
    lean = attrs.evolve(scenario, solver=solver)
    finest = refined(lean, 4)  # so that a refusal comes before any run
    own = _outputs(lean)
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the first run gave them
        by_step = [own, _outputs(refined(lean, 1, 2)), _outputs(refined(lean, 1, 4))]
        # Where a share moves up in each step, fish would outrun fine classes in a long one.
        pace = 4 if any(isinstance(phase.commit, MoveUp) for phase in scenario.scheduler.phases) else 1
        by_grid = [by_step[pace // 2], _outputs(refined(lean, 2, pace)), _outputs(refined(finest, 1, pace))]
    (grid, grid_order), (step, step_order) = _extrapolated(np.array(by_grid)), _extrapolated(np.array(by_step))

    allowed = math.log1p(tolerance)
    for_step = min(allowed / 2, np.nanmax(np.abs(step), initial=0.0))
    names, dims = np.array(scenario.community.names), ("quantity", "species")
    return GridError(
        scenario=scenario,
        variables={
            "quantity": Variable(("quantity",), np.array(QUANTITIES)),
            "species": Variable(("species",), names),
            "value": Variable(dims, own, "g", "value on the scenario's own classes and step"),
            "grid_error": Variable(dims, np.expm1(grid), "1", "relative error from the size classes"),
            "step_error": Variable(dims, np.expm1(step), "1", "relative error from the time step"),
            "total_error": Variable(dims, np.expm1(grid + step), "1", "relative error from both"),
            "grid_order": Variable(dims, grid_order, "1", "observed order in the class width; NaN if 1 is assumed"),
            "step_order": Variable(dims, step_order, "1", "observed order in the step; NaN if 1 is assumed"),
        },
        tolerance=tolerance,
        split=_parts_needed(grid, grid_order, allowed - for_step),
        shorten=_parts_needed(step, step_order, allowed / 2),
        notes=_notes(scenario, np.abs(grid) + np.abs(step), np.max(by_grid + by_step, axis=0)),
    )


def _check(scenario: Scenario) -> None:
    solver = scenario.solver
    if not isinstance(solver, TimeStepping | SteadyState):
        raise InputError(f"Grid error is not defined for {type(solver).__name__}. Use time-stepping or steady-state.")
    if scenario.community.stages != "size":
        raise InputError(
            "The community is staged by age, so its years and size groups are part of the model and cannot be "
            "refined. Grid error is for the length-based, ration-based and size-spectrum models."
        )
    if isinstance(solver, TimeStepping) and solver.whole_fish:
        raise InputError("With whole_fish, chance would be mistaken for grid error. Set whole_fish to false.")
    if isinstance(solver, TimeStepping) and not solver.years:
        raise InputError("years is 0, so there is no run to check. Give 1 or more.")
    for process in scenario.scheduler.processes:
        name = name_of(process)
        if draws_by_chance(process):
            raise InputError(f"Process {name!r} draws by chance, which would be mistaken for grid error. Remove it.")
        if isinstance(process, RatioDependentPredation):
            raise InputError(f"Process {name!r} is defined by the size groups, so they cannot be refined. Replace it.")


def _outputs(scenario: Scenario) -> Floats:
    """`[quantity, species]`."""
    try:
        result = scenario.run()
    except ConvergenceError as error:
        classes, steps = len(scenario.community.size_groups), scenario.scheduler.steps_per_year
        raise ConvergenceError(f"With {classes} size classes and {steps} steps a year: {error}") from None
    rows = (-1, -1, last_flow_row(result))
    return np.array([result.array(name)[row] for name, row in zip(QUANTITIES, rows, strict=True)])


def _extrapolated(values: Floats) -> tuple[Floats, Floats]:
    """ln(first value / limit) and the observed order, from three runs. In logarithms, no limit is negative."""
    present = (values > NEGLIGIBLE_BIOMASS * values.sum(axis=-1, keepdims=True)).all(axis=0)
    first, second = -np.diff(np.log(np.where(present, values, np.nan)), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.log2(first / second)
    order[~((order >= BELIEVED_ORDERS[0]) & (order <= BELIEVED_ORDERS[1]) & (np.abs(second) > NOISE))] = np.nan
    error = first + second + second / (2 ** np.nan_to_num(order, nan=1.0) - 1)
    return np.where(np.abs(error) < NOISE, 0.0, error), order


def _parts_needed(error: Floats, order: Floats, allowed: float) -> int:
    """An order above 1 is not relied on, as a first-order term takes over on finer grids."""
    return math.ceil(np.nanmax((np.abs(error) / allowed) ** (1 / np.fmin(order, 1.0)), initial=1.0))


def _notes(scenario: Scenario, error: Floats, values: Floats) -> tuple[str, ...]:
    notes, names = [], np.array(scenario.community.names)
    if len(rough := names[(error > math.log(ROUGH)).any(axis=0)]):
        notes.append(
            f"Some values of {', '.join(rough)} are out more than {ROUGH:g}-fold, so the estimates are rough. "
            "Refine the scenario and check again."
        )
    if len(unknown := names[(np.isnan(error) & (values > 0)).any(axis=0)]):
        notes.append(f"Some values of {', '.join(unknown)} are nearly or wholly 0 in some runs, and have no estimate.")
    if any(isinstance(process, RationPredation) for process in scenario.scheduler.processes):
        notes.append(
            "Suitabilities sum to 1 over the classes, so other_food was divided by the number of parts to a class. "
            "Do the same when you refine the classes yourself."
        )
    return tuple(notes)
