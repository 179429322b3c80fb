"""The published models, each as a short composition of phases and processes."""

from collections.abc import Callable

from fishcomm.engine.commits import Die, MoveUp
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.processes.fishing import Fishing
from fishcomm.processes.growth import Ageing
from fishcomm.processes.mortality import BackgroundMortality
from fishcomm.processes.ratio_predation import RatioDependentPredation
from fishcomm.processes.spawning import SaturatingSpawning


def age_structured() -> Scheduler:
    """Martínez Murillo 2001: each year fish die, the survivors spawn, and all grow a year older."""
    return Scheduler(
        [
            Phase("mortality", Die(), [RatioDependentPredation(), Fishing(), BackgroundMortality()]),
            Phase("reproduction", None, [SaturatingSpawning()], when="year end"),
            Phase("year transition", MoveUp(), [Ageing()], when="year end"),
        ]
    )


MODELS: dict[str, tuple[str, Callable[[], Scheduler]]] = {"age-structured": ("age", age_structured)}
"""By the name that a scenario gives: how the community is staged, and the schedule."""
