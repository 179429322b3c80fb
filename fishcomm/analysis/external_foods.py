"""The foods from outside the size spectrum, as diets and food webs name and count them."""

import numpy as np

from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.process import applies, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.scheduler import Scheduler
from fishcomm.processes.encounter_feeding import EXTERNAL_UPTAKE
from fishcomm.support.arrays import Floats


def external_food_names(result: Result) -> list[str]:
    """The name of each process that writes `encounter`, with a suffix if a species or resource has that name."""
    if not isinstance(result.scheduler, Scheduler):
        return []
    suppliers = [each for each in result.scheduler.processes if "encounter" in each.writes]
    names = [name_of(each) for each in suppliers if applies(each, result.community)]
    taken = {str(name) for kind in ("species", "resource") if kind in result for name in result.array(kind)}
    return [name + " (external)" * (name in taken) for name in names]


def external_biomass(model: CompiledModel) -> list[float]:
    """The g of each food: its process's memory `biomass`, or NaN if it has none."""
    suppliers = [each for each in model.active if "encounter" in each.out.arrays]
    return [
        float(each.state.memory["biomass"].sum()) if "biomass" in each.state.memory else np.nan for each in suppliers
    ]


def external_intake(model: CompiledModel) -> list[Floats]:
    """For each food, the `[species, stage]` g a year that one fish ate in the latest time step."""
    uptake = sum(each.out.notes[EXTERNAL_UPTAKE][0] for each in model.active if EXTERNAL_UPTAKE in each.out.notes)
    return [each.out.encounter * uptake for each in model.active if "encounter" in each.out.arrays]
