"""Discretisation error: how much of a result is due to the width of its size classes and its time step."""

import math
import warnings
from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.indicators import QUANTITIES, last_flow_row
from fishcomm.analysis.refinement import refined
from fishcomm.engine.finite_volume import FiniteVolume, at_middles
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.process import draws_by_chance, name_of
from fishcomm.engine.update_rules import MoveUp
from fishcomm.processes.ratio_predation import RatioDependentPredation
from fishcomm.processes.ration_predation import RationPredation
from fishcomm.scenario.scenario import Scenario, ScenarioLike, as_scenario, run_unreviewed
from fishcomm.solvers.steady_state import NEGLIGIBLE_BIOMASS, SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError
from fishcomm.support.fields import FRACTION
from fishcomm.support.scalars import python_arguments

PLAUSIBLE_ORDERS = (0.7, 2.2)  # other orders likely come from a size threshold that moves to another class
MAX_RELIABLE_FACTOR = 2.0  # a value that is out by this factor is too far from its limit to extrapolate well
SOLVER_ERROR = 1e-8  # a smaller relative change is within the solver's own error


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class GridError(LabelledArrays):
    """The result of `grid_error`.

    Its `dataset` has the relative errors `grid_error`, `step_error` and `total_error`, by quantity and species. An
    error of 0.1 means a value 10% above the limit for infinitely fine size classes or time steps.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`, with their dimensions and units.
    scenario : Scenario
        The scenario that was checked.
    tolerance : float
        The relative error to be met.
    split : int
        The number of parts into which each size class should be divided to meet the tolerance.
    shorten : int
        The number of parts into which each time step should be divided to meet the tolerance.
    notes : tuple of str
        Caveats on the estimates.

    Examples
    --------
    >>> import fishcomm as fc
    >>> error = fc.grid_error("pope-key", tolerance=0.5)
    >>> error.classes_needed == len(error.finer_scenario().community.size_groups)
    True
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
        """The number of size classes that should meet the tolerance."""
        return self.split * len(self.scenario.community.size_groups)

    @property
    def steps_needed(self) -> int:
        """The number of time steps a year that should meet the tolerance."""
        return self.shorten * self.scenario.scheduler.steps_per_year

    def finer_scenario(self) -> Scenario:
        """The scenario with the classes and steps that should meet the tolerance."""
        return refined(self.scenario, self.split, self.shorten)


@python_arguments
def grid_error(scenario: ScenarioLike, *, tolerance: float = 0.01) -> GridError:
    r"""Estimate the discretisation error in each species' final biomass, SSB and catch.

    The scenario is run again with its size classes divided in 2 and in 4, and with its time steps divided likewise.
    Let $y_1, y_2, y_4$ be the logarithms of an output with 1, 2 and 4 parts to each class (or step). Richardson
    extrapolation gives the order of convergence $p$, and the limit $y_\infty$ for infinitely many parts:

    $$
    p = \log_2 \frac{y_1 - y_2}{y_2 - y_4}, \qquad y_\infty = y_4 - \frac{y_2 - y_4}{2^p - 1}.
    $$

    The scheme's own order, 1 or 2, is assumed if $p$ is outside 0.7 to 2.2.

    Parameters
    ----------
    scenario : Scenario, str or path
        A deterministic, size-structured scenario, the name of a shipped one, or the path of a scenario file.
    tolerance : float
        The acceptable relative error, from which the numbers of classes and steps needed are calculated.

    Returns
    -------
    GridError
        The relative errors, and the refinement that should meet the tolerance.

    Examples
    --------
    >>> import fishcomm as fc
    >>> error = fc.grid_error("pope-key")
    >>> round(abs(error.dataset.total_error.sel(quantity="biomass")).median().item(), 2)
    0.04
    """
    FRACTION.check("tolerance", tolerance)
    scenario = as_scenario(scenario)
    _check_refinable(scenario)
    solver = scenario.solver
    if isinstance(solver, TimeStepping):
        solver = attrs.evolve(solver, save_every=max(solver.years - 1, 1))
    elif isinstance(solver, SteadyState):
        solver = attrs.evolve(solver, check_stability=False)
    base = attrs.evolve(scenario, solver=solver)
    finest_scenario = refined(base, 4)  # built first, so that a grid that cannot be refined fails before any run
    base_outputs = _outputs(base)
    with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the first run already warned
        by_step = [base_outputs, _outputs(refined(base, 1, 2)), _outputs(refined(base, 1, 4))]
        # Under MoveUp, fish grow by at most one class a step, so finer classes need shorter steps (CFL condition).
        step_factor = 4 if any(isinstance(phase.commit, MoveUp) for phase in scenario.scheduler.phases) else 1
        by_grid = [
            by_step[step_factor // 2],
            _outputs(refined(base, 2, step_factor)),
            _outputs(refined(finest_scenario, 1, step_factor)),
        ]
    in_size, in_time = _orders(scenario)
    grid, grid_order = _richardson(np.array(by_grid), in_size)
    step, step_order = _richardson(np.array(by_step), in_time)

    log_tolerance = math.log1p(tolerance)
    step_allowance = min(log_tolerance / 2, np.nanmax(np.abs(step), initial=0.0))
    names, dims = np.array(scenario.community.names), ("quantity", "species")
    return GridError(
        scenario=scenario,
        variables={
            "quantity": Variable(("quantity",), np.array(QUANTITIES)),
            "species": Variable(("species",), names),
            "value": Variable(dims, base_outputs, "g", "value on the scenario's own classes and step"),
            "grid_error": Variable(dims, np.expm1(grid), "1", "relative error from the size classes"),
            "step_error": Variable(dims, np.expm1(step), "1", "relative error from the time step"),
            "total_error": Variable(dims, np.expm1(grid + step), "1", "relative error from both"),
            "grid_order": Variable(
                dims, grid_order, "1", f"observed order in the class width; NaN if {in_size} is assumed"
            ),
            "step_order": Variable(dims, step_order, "1", f"observed order in the step; NaN if {in_time} is assumed"),
        },
        tolerance=tolerance,
        split=_parts_needed(grid, np.fmin(grid_order, in_size), log_tolerance - step_allowance),
        shorten=_parts_needed(step, np.fmin(step_order, in_time), log_tolerance / 2),
        notes=_notes(scenario, np.abs(grid) + np.abs(step), np.max(by_grid + by_step, axis=0)),
    )


def _check_refinable(scenario: Scenario) -> None:
    """Refuse a scenario that cannot be refined, or whose results are stochastic."""
    solver = scenario.solver
    if not isinstance(solver, TimeStepping | SteadyState):
        raise InputError(f"Grid error is not defined for {type(solver).__name__}. Use time-stepping or steady-state.")
    if scenario.community.stages != "size":
        raise InputError(
            "The community is age-structured, so its years and size groups are part of the model and cannot be "
            "refined. Grid error is for the length-based, ration-based and size-spectrum models."
        )
    if isinstance(solver, TimeStepping) and solver.whole_fish:
        raise InputError("Demographic stochasticity would be mistaken for grid error. Set whole_fish to false.")
    if isinstance(solver, TimeStepping) and not solver.years:
        raise InputError("years is 0, so there is no run to check. Give 1 or more.")
    for process in scenario.scheduler.processes:
        name = name_of(process)
        if draws_by_chance(process):
            raise InputError(
                f"Process {name!r} is stochastic, and its noise would be mistaken for grid error. Remove it."
            )
        if isinstance(process, RatioDependentPredation):
            raise InputError(f"Process {name!r} is defined by the size groups, so they cannot be refined. Replace it.")


def _outputs(scenario: Scenario) -> Floats:
    """Run the scenario, and return its final biomass and SSB and its last catch as `[quantity, species]`."""
    try:
        result = run_unreviewed(scenario)
    except ConvergenceError as error:
        classes, steps = len(scenario.community.size_groups), scenario.scheduler.steps_per_year
        raise ConvergenceError(f"With {classes} size classes and {steps} steps a year: {error}") from None
    rows = (-1, -1, last_flow_row(result))
    return np.array([result.array(name)[row] for name, row in zip(QUANTITIES, rows, strict=True)])


def _orders(scenario: Scenario) -> tuple[int, int]:
    """The order of the scenario's scheme in the class width and in the time step."""
    rules = [phase.commit for phase in scenario.scheduler.phases if isinstance(phase.commit, FiniteVolume)]
    in_size = any(rule.flux != "upwind" for rule in rules) and at_middles(scenario.community.grid)
    return 1 + in_size, 1 + any(rule.predictor for rule in rules)


def _richardson(values: Floats, scheme_order: int) -> tuple[Floats, Floats]:
    """Return the coarsest run's error, as ln(value / limit), and the observed order of convergence.

    `values` holds three runs, each twice as fine as the last. Extrapolating logarithms keeps the limit positive.
    """
    present = (values > NEGLIGIBLE_BIOMASS * values.sum(axis=-1, keepdims=True)).all(axis=0)
    coarse_change, fine_change = -np.diff(np.log(np.where(present, values, np.nan)), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.log2(coarse_change / fine_change)
    order[~((order >= PLAUSIBLE_ORDERS[0]) & (order <= PLAUSIBLE_ORDERS[1]) & (np.abs(fine_change) > SOLVER_ERROR))] = (
        np.nan
    )
    error = coarse_change + fine_change + fine_change / (2 ** np.nan_to_num(order, nan=scheme_order) - 1)
    return np.where(np.abs(error) < SOLVER_ERROR, 0.0, error), order


def _parts_needed(error: Floats, order: Floats, log_tolerance: float) -> int:
    """Return the refinement factor that brings every logarithmic error within `log_tolerance`.

    `order` must not exceed the scheme's own, whose term dominates on finer grids.
    """
    return math.ceil(np.nanmax((np.abs(error) / log_tolerance) ** (1 / order), initial=1.0))


def _notes(scenario: Scenario, error: Floats, values: Floats) -> tuple[str, ...]:
    notes, names = [], np.array(scenario.community.names)
    if len(unreliable_species := names[(error > math.log(MAX_RELIABLE_FACTOR)).any(axis=0)]):
        notes.append(
            f"Some values of {', '.join(unreliable_species)} are out more than {MAX_RELIABLE_FACTOR:g}-fold, "
            "so the estimates are rough. Refine the scenario and check again."
        )
    if len(unestimated_species := names[(np.isnan(error) & (values > 0)).any(axis=0)]):
        notes.append(
            f"Some values of {', '.join(unestimated_species)} are nearly or wholly 0 in some runs, "
            "and have no estimate."
        )
    if any(isinstance(process, RationPredation) for process in scenario.scheduler.processes):
        notes.append(
            "Suitabilities sum to 1 over the classes, so other_food was divided by the number of parts to a class. "
            "Do the same when you refine the classes yourself."
        )
    return tuple(notes)
