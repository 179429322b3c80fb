"""Replaying a result with its fish divided into groups, such as ages, that all experience the same rates.

Once the processes have given a time step's rates, the update rules are linear in the numbers. Each rule is therefore
also applied to each group's numbers, with the same rates. Only the first group receives recruits.
"""

import warnings
from collections.abc import Iterator

import attrs
import numpy as np

from fishcomm.engine.call import Call
from fishcomm.engine.layout import Layout
from fishcomm.engine.resource_dynamics import Renew
from fishcomm.engine.result import Result
from fishcomm.engine.run import Run, Start, check_community_and_scheduler, require_community
from fishcomm.engine.state import Clock
from fishcomm.engine.update_context import UpdateContext, UpdateRule
from fishcomm.engine.update_rules import Publish
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import FishcommWarning, InputError

RELATIVE_TOLERANCE = 1e-8  # far above rounding, and far below any real difference
NEGLIGIBLE_NUMBERS = 1e-200  # fish; the absolute tolerance when numbers are compared


def check_replayable(result: Result) -> None:
    """Raise an InputError if year classes cannot be followed by repeating the run."""
    if not isinstance(result, Result):
        raise InputError(f"Year classes need a Result, as from run(), and not a {type(result).__name__}.")
    require_community(result, "to follow year classes in")
    if getattr(result.solver, "whole_fish", False):
        raise InputError(
            "Year classes cannot be followed in a run with whole_fish, whose random deaths and growth do not say "
            "which year class each fish belongs to. Run it with whole_fish=False."
        )
    check_community_and_scheduler(result.community, result.scheduler)


def is_steady(result: Result) -> bool:
    return "steady_state" in result.findings


class Groups:
    """The numbers of each group of fish, and what became of them during the year."""

    def __init__(self, count: int, shape: tuple[int, int]) -> None:
        self.numbers = np.zeros((count, *shape))
        self.recruits = np.zeros((count, shape[0]))
        self.old_age = np.zeros((count, *shape))
        self.deaths_by_phase: list[Floats] = []  # for each phase: [group, process, species, stage]

    def deaths(self, group: int) -> Floats:
        """`[cause, species, stage]`: a group's deaths, with the same rows as `CompiledModel.deaths`."""
        return np.concatenate([*(rows[group] for rows in self.deaths_by_phase), self.old_age[group, None]])

    @property
    def flows(self) -> list[Floats]:
        return [self.recruits, self.old_age, *self.deaths_by_phase]

    def clear_flows(self) -> None:
        for flows in self.flows:
            flows.fill(0.0)


@attrs.frozen
class _ForEachGroup:
    """An update rule that applies another rule to each group, and then to the total numbers."""

    rule: UpdateRule
    groups: Groups

    @property
    def takes(self) -> tuple[str, ...]:
        return self.rule.takes

    def bind(self, context: UpdateContext) -> list[Call]:
        if not np.shares_memory(context.numbers, context.readable["numbers"]):
            return [*self.rule.bind(context)]  # the rule is being applied to a quantity other than the numbers of fish
        groups = self.groups
        groups.deaths_by_phase.append(np.zeros((len(groups.numbers), *context.deaths.shape)))
        no_recruits = {kind: rows[:0] if "recruit" in kind else rows for kind, rows in context.contributions.items()}
        calls: list[Call] = []
        for group, numbers in enumerate(groups.numbers):
            group_context = attrs.evolve(
                context,
                numbers=numbers,
                resource=context.resource.copy(),
                readable=dict(context.readable),
                contributions=no_recruits if group else context.contributions,
                deaths=groups.deaths_by_phase[-1][group],
                old_age_deaths=groups.old_age[group],
                born=groups.recruits[group],
                preparations=[],
            )
            group_calls = self.rule.bind(group_context)
            calls += [*group_context.preparations, *group_calls]
        return [*calls, *self.rule.bind(context)]


class Replay:
    """A repeat of a result's run from a saved `year`, with the fish divided into `count` groups.

    The groups start empty, and the caller divides `total_numbers` among them.
    A steady state repeats its one year indefinitely.
    """

    def __init__(self, result: Result, year: int, count: int) -> None:
        self._result, self._rows = result, {saved: row for row, saved in enumerate(result.array("year").tolist())}
        self.layout = layout = Layout(result.community)
        values = count * layout.live.size * (len(result.scheduler.processes) + 6)
        limits.check_memory_use("The year classes", values, "Lower max_age.")
        self.groups = Groups(count, layout.shape)
        phases = [
            phase
            if phase.commit is None or type(phase.commit) in (Publish, Renew)  # these move no fish
            else attrs.evolve(phase, commit=_ForEachGroup(phase.commit, self.groups))
            for phase in result.scheduler.phases
        ]
        clock = Clock(year, result.scheduler.steps_per_year, result.seed or 0)
        with warnings.catch_warnings(action="ignore", category=FishcommWarning):  # the original run already warned
            scheduler = attrs.evolve(result.scheduler, phases=phases)
            self._run = Run(result.community, scheduler, clock, start=Start(result, year), save_every=10**9, years=0)
        self._run.model.restore_after_trials([self.groups.numbers, *self.groups.flows])
        self.total_numbers, self.causes = self._run.model.numbers, self._run.model.causes

    def skip(self, years: int) -> None:
        """Run some years before any fish are put into groups."""
        self._advance(years)
        self.groups.numbers.fill(0.0)

    def years(self, count: int) -> Iterator[Floats]:
        """Run a year at a time. Yield the invaders that arrive at each year's end, for the caller to put in a group."""
        run, numbers, steady = self._run, self.groups.numbers, is_steady(self._result)
        arrival = [species.arrival_year for species in self._result.community.species]
        for _ in range(count):
            self.groups.clear_flows()
            self._advance(1)
            arriving = np.array([year == run.clock.year for year in arrival])
            invaders = self.layout.initial_numbers() * arriving[:, None] if arriving.any() else 0.0 * self.total_numbers
            if not _agree(numbers.sum(axis=0) + invaders, self.total_numbers):
                raise InputError(
                    "The year classes do not sum to the stock, so an update rule of this scheduler is not linear in "
                    "the numbers of fish. Put the density dependence in a process, and use a built-in update rule."
                )
            if steady:
                run.clock.year -= 1
                Start(self._result).put_into(run.model)
                # The state is steady only to the solver's tolerance, so keep each group's proportion of each stage.
                total = numbers.sum(axis=0)
                numbers *= np.divide(self.total_numbers, total, out=np.zeros_like(total), where=total > 0)
                numbers[-1] += self.total_numbers * (total == 0)
            yield 0.0 * invaders if steady else invaders

    def _advance(self, years: int) -> None:
        """Run some years, and check that the replay reproduces the saved result."""
        run, result = self._run, self._result
        with warnings.catch_warnings(action="ignore", category=FishcommWarning):
            run.run(years)
        if is_steady(result):
            tolerance = max(RELATIVE_TOLERANCE, 10 * result.findings["steady_state"]["residual"])
            reproduced = np.allclose(
                (self.total_numbers * self.layout.weight).sum(axis=1), result.array("biomass")[0], tolerance, 1e-50
            )
        else:
            reproduced = run.clock.year not in self._rows or _agree(
                self.total_numbers, result.array("numbers")[self._rows[run.clock.year]]
            )
        if not reproduced:
            raise InputError(
                f"The run differs by year {run.clock.year} when it is repeated, so its year classes are unknown. "
                "Let each process declare its state as memory, and draw only from state.random."
            )


def _agree(numbers: Floats, expected: Floats) -> bool:
    return bool((np.abs(numbers - expected) <= RELATIVE_TOLERANCE * expected + NEGLIGIBLE_NUMBERS).all())
