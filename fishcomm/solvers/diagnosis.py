"""The messages that explain why `SteadyState` found no equilibrium, and what to do about it."""

import numpy as np

from fishcomm.solvers.equilibrium_map import OVERFLOW_LIMIT, EquilibriumMap
from fishcomm.support.arrays import Floats

TIME_STEPPING = "TimeStepping (solver=time-stepping)"
MOST_STEPS_SETTING = "the solver's most_steps (solvers.steady-state.most_steps)"
TOLERANCE_SETTING = "the solver's tolerance (solvers.steady-state.tolerance)"


def diagnose(yearly_map: EquilibriumMap, trajectory: Floats, tolerance: float, most_steps: int) -> str:
    """Explain a failed search from what time stepping did. `trajectory` holds the map's unknowns in each year."""
    names = np.array(yearly_map.model.layout.community.names)
    log_peaks = np.array([trajectory[:, yearly_map.of_species(names == name)].max(axis=1) for name in names]).T
    late_log_peaks = log_peaks[len(trajectory) // 2 :]
    increasing = (np.diff(late_log_peaks, axis=0) > 0).all(axis=0) & (late_log_peaks[-1] - late_log_peaks[0] > 0.1)
    unbounded = increasing | ~(late_log_peaks[-1] < OVERFLOW_LIMIT)
    opening = f"No steady state was found. In {len(trajectory) - 1} years of time stepping,"
    if unbounded.any():
        return (
            f"{opening} {', '.join(map(repr, names[unbounded].tolist()))} grew without limit, or had yet to level "
            f"off. Check that recruitment or mortality depends on density. If it does, raise {MOST_STEPS_SETTING}, "
            f"or look at the run with {TIME_STEPPING}."
        )
    last_change = np.abs(trajectory[-1] - trajectory[-2])
    if last_change.max() <= tolerance:
        return (
            f"No steady state was found within most_steps={most_steps}, although time stepping converges. "
            f"Raise {MOST_STEPS_SETTING}. If that does not help, rounding errors may be stalling the search: "
            f"raise {TOLERANCE_SETTING}, or use {TIME_STEPPING}."
        )
    if (log_range := np.ptp(late_log_peaks, axis=0)).max() > 0.01:
        fold = np.exp(min(log_range.max(), 700))
        cause = f"{str(names[log_range.argmax()])!r} still varied {fold:.3g}-fold, so it may cycle or converge slowly"
    elif (from_end := last_change[::-1].argmax()) < len(yearly_map.auxiliary.cells):
        return drifting_memory(yearly_map.auxiliary.name_of(-1 - int(from_end)))
    else:
        cause = f"an age or size class still changed {above_tolerance(last_change.max(), tolerance)}"
    return (
        f"{opening} {cause}. The search had at most {most_steps} steps for each method. "
        f"Raise {MOST_STEPS_SETTING}, or look at the run with {TIME_STEPPING}."
    )


def drifting_memory(name: str) -> str:
    """Explain that a process's memory has no equilibrium."""
    return (
        f"No steady state was found, because {name!r} keeps changing. A memory that only accumulates, such as a "
        f"running total, has no equilibrium. Let it decay, or use {TIME_STEPPING}."
    )


def above_tolerance(change: float, tolerance: float) -> str:
    """Describe a relative change, with enough digits to show that it exceeds the tolerance."""
    text = next((text for digits in range(1, 17) if float(text := f"{change:.{digits}e}") > tolerance), str(change))
    return f"by a proportion of {text} in a year, more than the tolerance of {tolerance}"
