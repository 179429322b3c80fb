"""The published models, each as a schedule of phases and processes. Each docstring lists the model's equations.

Every model with a "conditions" phase starts its time step there. That phase is empty until a process is added that
multiplies feeding or metabolism by a factor, or that supplies food from outside the size spectrum.
"""

from collections.abc import Callable

from fishcomm.engine.finite_volume import FiniteVolume
from fishcomm.engine.process import Process
from fishcomm.engine.resource_dynamics import Renew
from fishcomm.engine.scheduler import Phase, Scheduler
from fishcomm.engine.update_rules import Die, Enter, MoveUp, Publish
from fishcomm.engine.upwind_scheme import ImplicitSweep
from fishcomm.processes.bin_averages import BinAveragedRecruitment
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
from fishcomm.support.errors import InputError

CONDITIONS = Phase("conditions", Publish("factors"))  # for processes that scale others' rates


def age_structured() -> Scheduler:
    r"""The age-structured model of Martínez Murillo (2001), with ratio-dependent predation.

    Each year, for the numbers $N$ of each species and age, in this order:

    1. `RatioDependentPredation`: $M2$, from the survival $s / (s + I)$ of a size group of $s$ fish under demand $I$.
    2. `Fishing`: $F = \sum_f E_f q_f s_f$, the sum over fleets of effort, catchability and selectivity.
    3. `BackgroundMortality`: $M1$, from the species' `mortality`.
    4. `Die`: $N \leftarrow N e^{-Z}$ with $Z = M1 + M2 + F$, and catch by the Baranov equation.
    5. `SaturatingSpawning`: $R = K / (K + S) \sum N m f$, from the $S$ surviving spawners.
    6. `Ageing` and `MoveUp`: $N_{a+1} \leftarrow N_a$, and $N_1 \leftarrow R$.

    Each process's docstring defines its symbols.

    Returns
    -------
    Scheduler
        The schedule, with one time step a year.

    References
    ----------
    Martínez Murillo, M. N. (2001). Size structure and production in a demersal fish community. NAFO Scientific
    Council Meeting.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.age_structured()
    <Scheduler of predation, fishing, background, spawning, ageing>
    """
    return Scheduler(
        [
            CONDITIONS,
            Phase("mortality", Die(), [RatioDependentPredation(), Fishing(), BackgroundMortality()]),
            Phase("reproduction", None, [SaturatingSpawning()], when="year end"),
            Phase("year transition", MoveUp(), [Ageing()], when="year end"),
        ]
    )


def length_based() -> Scheduler:
    r"""The length-based model of Pope et al. (2006), with a linear (type I) functional response.

    Each time step, for the numbers $N$ of each species and length class, all rates come from the same state:

    1. `ProportionalPredation`: $M2_q = \sum_p \phi_{pq} c L_p^b N_p$, over the predator classes $p$.
    2. `Fishing`: $F = \sum_f E_f q_f s_f$, the sum over fleets of effort, catchability and selectivity.
    3. `BackgroundMortality`: $M1$, from the species' `mortality`.
    4. `GrowthByCurve`: $g$, the width of a class over the time that the growth curve takes to cross it.
    5. `StockRecruitment`: $R = r(SSB)$.
    6. `ImplicitSweep`, with exact survival: $\partial_t n + \partial_L (g n) = -(M1 + M2 + F) n$ for the density $n$
       of numbers over length, with an inflow $R$ to the first class.

    Each process's docstring defines its symbols.

    Returns
    -------
    Scheduler
        The schedule, with ten time steps a year.

    References
    ----------
    Pope et al. (2006), Eqs 1 to 7.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.length_based()
    <Scheduler of predation, fishing, background, growth, recruitment>
    """
    processes: list[Process] = [
        ProportionalPredation(),
        Fishing(),
        BackgroundMortality(),
        GrowthByCurve(),
        StockRecruitment(),
    ]
    return Scheduler([CONDITIONS, Phase("turnover", ImplicitSweep(exact_survival=True), processes)], steps_per_year=10)


def ration_based() -> Scheduler:
    r"""The length-based model LeMans, in which predators always obtain the ration that their growth requires.

    For the numbers $N$ of each species and length class, step 1 runs as each year starts, and the rest in every time
    step $\Delta t$:

    1. `StockRecruitment` and `Enter`: $R = r(SSB)$ recruits enter the first class.
    2. `RationPredation`: $M2_q = \sum_p \phi_{pq} N_p \rho_p / B_p$, for a ration $\rho$ and suitable food $B$.
    3. `Fishing`: $F = \sum_f E_f q_f s_f$, the sum over fleets of effort, catchability and selectivity.
    4. `BackgroundMortality`: $M1$, from the species' `mortality`.
    5. `Die`: $N \leftarrow N e^{-Z \Delta t}$ with $Z = M1 + M2 + F$, and catch by the Baranov equation.
    6. `GrowthByCurve` and `MoveUp`: a proportion $g \Delta t / \Delta L$ moves up a class of width $\Delta L$.

    Each process's docstring defines its symbols.

    Returns
    -------
    Scheduler
        The schedule, with ten time steps a year.

    References
    ----------
    Hall et al. (2006), as implemented in LeMaRns.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ration_based()
    <Scheduler of recruitment, predation, fishing, background, growth>
    """
    return Scheduler(
        [
            CONDITIONS,
            Phase("reproduction", Enter(), [StockRecruitment()], when="year start"),
            Phase("mortality", Die(), [RationPredation(), Fishing(), BackgroundMortality()]),
            Phase("growth", MoveUp(), [GrowthByCurve()]),
        ],
        steps_per_year=10,
    )


def size_spectrum(order: int = 1) -> Scheduler:
    r"""The multispecies size-spectrum model of mizer, in which growth and reproduction depend on food.

    Each time step, for the numbers $N$ of each species and weight class, all rates come from the same state:

    1. `EncounterFeeding`: encounter $E$, feeding level $f = E / (E + h)$, intake $I = f h$, and $M2$.
    2. `EnergyAllocation`: the surplus $\max(\alpha I - k, 0)$ is divided between growth $g$ and eggs $b$.
    3. `Fishing`: $F$, the sum over fleets of effort times catchability times selectivity.
    4. `BackgroundMortality`: $M1$, from the species' `mortality`.
    5. `EggRecruitment`: $R = r(\sum N b)$.
    6. `ImplicitSweep`: the McKendrick-von Foerster equation $\partial_t n + \partial_w (g n) = -(M1 + M2 + F) n$ for
       the density $n$ of numbers over weight, with an inflow $R$ to the first class.
    7. `Renew`: each resource regrows, by semichemostat or logistic dynamics, while it is grazed.

    Each process's docstring defines its symbols.

    Parameters
    ----------
    order : int
        The order of accuracy in the class width and the time step. 1 is mizer's default scheme. 2 uses `FiniteVolume`
        with the centred flux and TR-BDF2, and `BinAveragedRecruitment`. It needs classes that are represented by
        their middles: `weight_classes(edges, at="middle")`.

    Returns
    -------
    Scheduler
        The schedule, with ten time steps a year.

    References
    ----------
    The multispecies size-spectrum model, as implemented in mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.size_spectrum()
    <Scheduler of predation, growth, fishing, background, recruitment>
    """
    if isinstance(order, bool) or order not in (1, 2):
        raise InputError(f"The size-spectrum model's order is {order!r}. Give 1 or 2.")
    rule = ImplicitSweep() if order == 1 else FiniteVolume(flux="centred", method="tr-bdf2")
    recruitment = EggRecruitment() if order == 1 else BinAveragedRecruitment()
    turnover: list[Process] = [Fishing(), BackgroundMortality(), recruitment]
    return Scheduler(
        [
            CONDITIONS,
            Phase("feeding", Publish("intake"), [EncounterFeeding()]),
            Phase("allocation", Publish("eggs"), [EnergyAllocation()]),
            Phase("turnover", rule, turnover),
            Phase("resources", Renew()),
        ],
        steps_per_year=10,
    )


def foraging() -> Scheduler:
    """The schedule of the foraging model of Rosland (1997), which supplies only F and M1.

    The `Forager`'s own submodels give feeding, growth, predation risk and reproduction.
    """
    return Scheduler([Phase("mortality", Die(), [Fishing(), BackgroundMortality()])])


MODELS: dict[str, tuple[str, Callable[[], Scheduler]]] = {
    "age-structured": ("age", age_structured),
    "length-based": ("size", length_based),
    "ration-based": ("size", ration_based),
    "size-spectrum": ("size", size_spectrum),
    "foraging": ("size", foraging),
}
"""By the name that a scenario gives: whether the community is structured by age or by size, and the schedule."""
