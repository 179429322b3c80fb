"""Finding the predators behind the predation mortality of each process, for diets and food webs."""

import numpy as np

from fishcomm.engine.compiled_model import ActiveProcess, CompiledModel
from fishcomm.engine.predation import PredationTerms
from fishcomm.engine.process import cause_of, name_of
from fishcomm.engine.run import model_at as model_at
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn


def processes_applied_by(context: UpdateContext, model: CompiledModel) -> list[ActiveProcess]:
    """Return the processes whose mortality rates are applied in the phase that `context` belongs to."""
    return [
        active_process
        for active_process in model.active
        if active_process.deaths is not None and np.shares_memory(active_process.deaths, context.deaths)
    ]


def predators_of(
    active_process: ActiveProcess, biomass: Floats, losses: Floats, unattributed: dict[str, float]
) -> tuple[PredationTerms, Floats] | None:
    """Return a process's predation terms and the predation pressure on each prey class, or None if it has no terms.

    The pressure is the sum over predators of search rate times preference. `losses` is the prey biomass that the
    process kills. Losses in classes with no pressure have no predator, and are added to `unattributed[process name]`.
    """
    name, pressure = name_of(active_process.process), np.zeros_like(biomass)
    terms = active_process.out.predation and active_process.out.predation.by_stage(biomass)
    if terms:
        terms.preferences.over_predators(terms.search_rate, pressure)()
        if not (terms.search_rate.min() >= 0 and -1e-9 * pressure.max() <= pressure.min() and pressure.max() < np.inf):
            raise InputError(f"Process {name!r} gives out.hunts a value that is negative or not finite.")
    if (terms or cause_of(active_process.process) == "predation") and (
        unattributed_loss := losses[pressure <= 0].sum()
    ) > 1e-9 * losses.sum():
        unattributed[name] = unattributed.get(name, 0.0) + float(unattributed_loss)
    return (terms, pressure) if terms else None


def report_unattributed(unattributed: dict[str, float], model: CompiledModel) -> None:
    """Warn of predation mortality that has no predator. Raise an error if no process names any predator."""
    for name in unattributed:
        problem = f"Process {name!r} attributes deaths to predation without saying who the predators are"
        fix = "Name each prey's predators in out.hunts(...). For predators outside the community, use another cause."
        if not any(active_process.out.predation for active_process in model.active):
            raise InputError(f"{problem}. {fix}")
        warn(f"{problem}, so those deaths are left out of diets and the food web. {fix}")
