"""The solver for the life history that maximises a forager's lifetime reproduction (Rosland 1997)."""

import math
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.environment import Environment
from fishcomm.biology.foraging import Forager
from fishcomm.community.community import Community
from fishcomm.community.size_groups import SizeGroup
from fishcomm.community.species import Species
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import applies
from fishcomm.engine.result import Result
from fishcomm.engine.run import check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import seeded
from fishcomm.processes.schedules import foraging
from fishcomm.solvers import dynamic_programming
from fishcomm.solvers.foraging_tables import Tables, tabulate
from fishcomm.solvers.life_course import individual_variables, life_course, yearly_findings
from fishcomm.solvers.rates_by_size import RatesBySize
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import NON_NEGATIVE_INTEGER, POSITIVE_INTEGER, SEED, TWO_OR_MORE, quantity
from fishcomm.support.forms import register

# A coarser grid draws a warning. These are the spacings of the pearlside scenario at 100 weights × 15 conditions,
# where its results are within 5% of those on a fine grid.
MAX_WEIGHT_RATIO, MAX_CONDITION_STEP = 1.0625, 0.0501


@register("solver", "optimal-life-history")
@attrs.frozen(kw_only=True)
class OptimalLifeHistory:
    r"""A solver for one forager's optimal habitat and spawning decisions, by stochastic dynamic programming.

    The state $x$ is weight, condition and oocyte age. In each step the decision $u$ is a habitat and whether to
    start a batch of eggs. The expected future reproduction $V$ is 0 at the end of life, and before that

    $$V_t(x) = \max_u S_t(x, u) \left( b_t(x, u) + E[V_{t+1}(x')] \right)$$

    where $S$ is survival, $b$ the eggs spawned times their larval survival, and $x'$ the state after a random number
    of meals.

    Parameters
    ----------
    environment : Environment
        The light, prey, temperature and other conditions in each season and habitat.
    years : int
        The maximum lifespan, in cycles of the environment's seasons.
    weights, conditions : int
        The numbers of grid nodes for weight and for condition.
    individuals : int
        The number of single fish to simulate stochastically, in addition to the exact distribution.
    seed : int
        The seed of the random numbers for those fish.
    threads : int, optional
        The number of threads. By default, one for each core. The result does not depend on it.

    References
    ----------
    Rosland 1997, Sarsia 82: 113-128.

    Examples
    --------
    >>> import fishcomm as fc
    >>> scenario = fc.load_scenario("pearlside")
    >>> solver = fc.OptimalLifeHistory(environment=scenario.solver.environment, years=2, weights=100, conditions=15)
    >>> result = solver.optimise(scenario.community.species[0])
    >>> round(result.findings["year_of_life"]["1"]["final_weight_g"], 1)
    1.0
    """

    environment: Environment
    years: int = quantity("yr", POSITIVE_INTEGER, default=4)
    weights: int = quantity("nodes", TWO_OR_MORE, default=200)
    conditions: int = quantity("nodes", TWO_OR_MORE, default=29)
    individuals: int = quantity("fish", NON_NEGATIVE_INTEGER, default=0)
    seed: int = quantity("", SEED, default=0)
    threads: int | None = quantity("", POSITIVE_INTEGER, default=None)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.environment, Environment):
            raise InputError("OptimalLifeHistory: give an Environment. read_environment makes one from a table.")

    @property
    def steps(self) -> int:
        """The number of time steps in the longest life."""
        return self.years * self.environment.seasons

    def optimise(self, species: Species) -> Result:
        """Solve for one species on its own, without fishing.

        Parameters
        ----------
        species : Species
            A species whose `growth` is a `Forager`.
        """
        any_size = SizeGroup("all sizes", 0, math.inf, 1)
        return self.solve(Community(species=species, size_groups=any_size, stages="size"), foraging())

    def solve(self, community: Community, scheduler: Scheduler) -> Result:
        """Return the optimal policy, the expected life under it, and the net reproductive rate.

        Parameters
        ----------
        community : Community
            A community of one species, whose `growth` is a `Forager`.
        scheduler : Scheduler
            Processes whose mortality is added to the forager's mortality, at the last fishing effort given.
        """
        tables = self.check(community, scheduler)
        policy, values = dynamic_programming.backward(tables, self.steps, self.threads or limits.cores())
        variables = life_course(community.species[0], self.environment, tables, policy)
        findings: dict[str, Any] = {"net_reproductive_rate": float(values[0, 0, -1])}
        findings |= yearly_findings(variables, self.environment.seasons)
        if self.individuals:
            paths = dynamic_programming.individuals(tables, policy, self.individuals, seeded(self.seed, "individuals"))
            variables |= individual_variables(tables, *paths)
            lifetime = paths[1].sum(axis=0)
            error = lifetime.std(ddof=1) / math.sqrt(len(lifetime)) if len(lifetime) > 1 else math.nan
            findings["individuals"] = {"mean_reproduction": float(lifetime.mean()), "standard_error": float(error)}
        variables["species"] = Variable(("species",), np.array(community.names))
        return Result(variables=variables, community=community, scheduler=scheduler, solver=self, findings=findings)

    def check(self, community: Community, scheduler: Scheduler) -> Tables:
        """Raise an `InputError` if the problem cannot be solved, and otherwise return its tabulated sub-models.

        Parameters
        ----------
        community : Community
            The species, size groups, predation links and fleets.
        scheduler : Scheduler
            The processes, and the phases in which they act.
        """
        check_community_and_scheduler(community, scheduler)
        if len(community.species) != 1:
            raise InputError(f"OptimalLifeHistory takes one species, and there are {len(community.species)}. Keep one.")
        species, fish = community.species[0], community.species[0].growth
        if not isinstance(fish, Forager):
            raise InputError(
                f"Species {species.name!r}: OptimalLifeHistory needs growth=Forager(...), with its energetics."
            )
        if not fish.first_weight < species.asymptotic_weight:
            raise InputError(
                f"Species {species.name!r}: first_weight is {fish.first_weight} g, not below the asymptotic weight "
                f"({species.asymptotic_weight:g} g). Lower it."
            )
        self._check_size(fish)
        weights = np.geomspace(fish.first_weight, species.asymptotic_weight, self.weights)
        self._warn_if_coarse(weights, fish)
        other_mortality = self._other_mortality(community, scheduler, weights)
        return tabulate(species, self.environment, weights, self.conditions, other_mortality)

    def _other_mortality(self, community: Community, scheduler: Scheduler, weights: Floats) -> Floats:
        """Return the mortality rate per year that the schedule's processes cause at each weight."""
        group = np.maximum(np.searchsorted(community.grid.lower, weights, side="right") - 1, 0)
        length = community.species[0].length_weight.length(weights)
        fish = attrs.evolve(community.fish[0], weight=weights, length=length, age=weights * np.nan, group=group)
        sizes, total = RatesBySize.at([fish], community, scheduler, self, seasons=False), np.zeros(len(weights))
        for process in scheduler.processes:
            if applies(process, community):
                total += sizes.of(process, ("hazard",))["hazard"][0]
        return total

    def _check_size(self, fish: Forager) -> None:
        """Refuse a grid that would need too much memory."""
        states, environment = self.weights * self.conditions * (fish.ripening_steps + 1), self.environment
        tables = 8 * environment.seasons * environment.habitats * self.weights
        float_count = tables + 20 * states + self.steps * (12 * self.individuals + environment.habitats + 20)
        description = (
            f"{self.weights:,} × {self.conditions:,} nodes, {self.individuals:,} fish and {self.steps:,} steps"
        )
        limits.check_memory_use(description, self.steps * states + 8 * float_count, "Use fewer of them.", bytes_each=1)

    def _warn_if_coarse(self, weights: Floats, fish: Forager) -> None:
        enough_weights = 1 + math.ceil(math.log(weights[-1] / weights[0]) / math.log(MAX_WEIGHT_RATIO))
        enough_conditions = 1 + math.ceil((1 - fish.least_condition) / MAX_CONDITION_STEP)
        if self.weights < enough_weights or self.conditions < enough_conditions:
            warn(
                f"A grid of {self.weights} weights × {self.conditions} conditions is too coarse to trust. Use at least "
                f"{enough_weights} × {enough_conditions}, and check that doubling both changes little."
            )
