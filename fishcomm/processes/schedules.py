"""The published models, each as a short composition of phases and processes."""

from collections.abc import Callable

from fishcomm.engine.process import Process
from fishcomm.engine.resource_dynamics import Renew
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.engine.update_rules import Die, Enter, MoveUp, Publish
from fishcomm.engine.upwind_scheme import ImplicitSweep
from fishcomm.processes.encounter_feeding import EncounterFeeding
from fishcomm.processes.energy import EggRecruitment, EnergyAllocation
from fishcomm.processes.fishing import Fishing
from fishcomm.processes.growth import Ageing, GrowthByCurve
from fishcomm.processes.mortality import BackgroundMortality
from fishcomm.processes.proportional_predation import ProportionalPredation
from fishcomm.processes.ratio_predation import RatioDependentPredation
from fishcomm.processes.ration_predation import RationPredation
from fishcomm.processes.spawning import SaturatingSpawning
from fishcomm.processes.stock_recruitment import StockRecruitment

CONDITIONS = Phase("conditions", Publish("factors"))  # for processes that scale others' rates


def age_structured() -> Scheduler:
    """Martínez Murillo 2001: each year fish die, the survivors spawn, and all grow a year older."""
    return Scheduler(
        [
            CONDITIONS,
            Phase("mortality", Die(), [RatioDependentPredation(), Fishing(), BackgroundMortality()]),
            Phase("reproduction", None, [SaturatingSpawning()], when="year end"),
            Phase("year transition", MoveUp(), [Ageing()], when="year end"),
        ]
    )


def length_based() -> Scheduler:
    """Pope et al. 2006: fish are born, grow and die continuously, and predators never fill up."""
    processes: list[Process] = [
        ProportionalPredation(),
        Fishing(),
        BackgroundMortality(),
        GrowthByCurve(),
        StockRecruitment(),
    ]
    return Scheduler([CONDITIONS, Phase("turnover", ImplicitSweep(exact_survival=True), processes)], steps_per_year=10)


def ration_based() -> Scheduler:
    """LeMans (Hall et al. 2006): recruits arrive as the year starts, and in each step fish die and then grow."""
    return Scheduler(
        [
            CONDITIONS,
            Phase("reproduction", Enter(), [StockRecruitment()], when="year start"),
            Phase("mortality", Die(), [RationPredation(), Fishing(), BackgroundMortality()]),
            Phase("growth", MoveUp(), [GrowthByCurve()]),
        ],
        steps_per_year=10,
    )


def size_spectrum() -> Scheduler:
    """As in mizer: every rate is taken from the step's starting state, and then all are committed together."""
    turnover: list[Process] = [Fishing(), BackgroundMortality(), EggRecruitment()]
    return Scheduler(
        [
            CONDITIONS,
            Phase("feeding", Publish("intake"), [EncounterFeeding()]),
            Phase("allocation", Publish("eggs"), [EnergyAllocation()]),
            Phase("turnover", ImplicitSweep(), turnover),
            Phase("resources", Renew()),
        ],
        steps_per_year=10,
    )


def foraging() -> Scheduler:
    """Rosland 1997: a forager's own sub-models do all but fish it and add its background mortality."""
    return Scheduler([Phase("mortality", Die(), [Fishing(), BackgroundMortality()])])


MODELS: dict[str, tuple[str, Callable[[], Scheduler]]] = {
    "age-structured": ("age", age_structured),
    "length-based": ("size", length_based),
    "ration-based": ("size", ration_based),
    "size-spectrum": ("size", size_spectrum),
    "foraging": ("size", foraging),
}
"""By the name that a scenario gives: how the community is staged, and the schedule."""
