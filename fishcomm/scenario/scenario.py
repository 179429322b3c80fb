"""A scenario: a community, its schedule and a solver, ready to run."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs

from fishcomm.biology.food_growth import GrowthFromFood
from fishcomm.community.community import Community
from fishcomm.community.energetics import energetics_of
from fishcomm.community.fleet import Fleet
from fishcomm.community.species import Species
from fishcomm.engine.process import Process
from fishcomm.engine.result import About, Label, Result, Solver
from fishcomm.engine.run import Observer, Run, check_community_and_scheduler
from fishcomm.engine.scheduler import Scheduler
from fishcomm.engine.state import Clock
from fishcomm.scenario.effects import Review
from fishcomm.scenario.ineffective import ineffective_overrides
from fishcomm.scenario.inputs import plain_inputs
from fishcomm.scenario.life_history import LifeHistory
from fishcomm.scenario.overrides import Parts, check_effort_path, labelled, overridden, with_own_fishing_scaled
from fishcomm.scenario.own_objects import unstorable
from fishcomm.scenario.parameters import is_number, object_parameters, object_value, parameter_table
from fishcomm.scenario.paths import joined, split_path
from fishcomm.scenario.plausibility import warn_of_implausible
from fishcomm.scenario.recipe import FunctionRecipe, Recipe
from fishcomm.scenario.run_overrides import process_key
from fishcomm.scenario.snapshots import Snapshots
from fishcomm.scenario.sources import TableLike, read
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, suggest, warn
from fishcomm.support.fields import FINITE
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd

BY_CALIBRATION = "By least squares to"
BY_TUNING = "By tuning to"
UNCALIBRATED = (
    "This scenario is not calibrated, so its stocks may be far from the biomass in its species table. "
    "`fishcomm calibrate` writes one that matches."
)


def was_fitted(labels: Mapping[str, Label]) -> bool:
    """Whether `calibrate` or `tune` set some value. A published constant that is labelled "fitted" does not count."""
    return any(
        label.status == "fitted" and label.note.startswith((BY_CALIBRATION, BY_TUNING)) for label in labels.values()
    )


@attrs.frozen
class Origin:
    """How a scenario's objects came about: its recipe, if it has one, and all that has been set since."""

    parts: Parts
    recipe: Recipe | None = None
    overrides: Mapping[str, Any] = attrs.field(factory=dict)
    labels: Mapping[str, Label] = attrs.field(factory=dict)
    review: Review = attrs.field(factory=Review)

    def warn_of_ineffective(self, result: Result | None = None, *, about_to_run: bool = True) -> None:
        """Warn of the overrides, and of the values in the community, that do not change the results."""
        parts, review = self.parts, self.review
        warn(*review.of_overrides(parts, self.recipe, self.overrides, result, about_to_run=about_to_run))
        if about_to_run:
            warn(*review.of_given_values(parts, result))

    def scenario(self) -> "Scenario":
        """A scenario of these objects that remembers this origin."""
        parts = self.parts
        scenario = Scenario(parts.community, parts.scheduler, parts.solver, about=parts.about)
        object.__setattr__(scenario, "_origin", self)  # not an argument, so that attrs.evolve drops it
        return scenario

    def snapshots(self) -> Snapshots:
        """Copies this scenario's overrides, and reads the tables that they name."""
        return Snapshots(self.recipe.table_keys if self.recipe else ())

    def changed(self, overrides: Mapping[str, Any], labels: Mapping[str, Label], *, rebuild: bool = False) -> "Origin":
        """Apply the overrides. The recipe rebuilds the objects only if it depends on one of them, or if `rebuild`."""
        review = self.review.after(overrides, None if self.recipe else self.parts)
        overrides = with_own_fishing_scaled(self.snapshots().of(overrides), self.parts.scheduler)
        all_overrides, all_labels = _superseding(self.overrides, overrides), _superseding(self.labels, labels)
        recipe = self.recipe
        if recipe and (rebuild or any(recipe.depends_on(*pair, self.parts) for pair in overrides.items())):
            parts = recipe.build(all_overrides, all_labels)
        else:
            parts = overridden(self.parts, overrides)
            parts = attrs.evolve(parts, about=labelled(parts.about, labels))
        return Origin(parts, recipe, all_overrides, all_labels, review)


def _superseding(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two sets of overrides, dropping any earlier one at or under the path of a later one."""
    prefixes = tuple(f"{key}." for key in later)
    return {key: value for key, value in earlier.items() if not f"{key}.".startswith(prefixes)} | dict(later)


def set_by_user(overrides: Mapping[str, Any]) -> dict[str, Label]:
    """Check that each key is a dotted path, and return a "set by user" label for each."""
    if not isinstance(overrides, Mapping):
        raise InputError(f'The overrides are {overrides!r}. Give a dict, such as {{"fishing.effort": 0.5}}.')
    for key in overrides:
        check_effort_path(key)
    return {
        key: Label("set by user", "a DataFrame" if hasattr(value, "itertuples") else str(value))
        for key, value in overrides.items()
    }


@attrs.frozen(repr=False, eq=False)
class Scenario(Displayed):
    """A community, the processes that act on it and a solver: all that a run needs.

    Every analysis takes a scenario, and names its parameters by dotted path. A scenario never changes: each `with_`
    method gives a new one. Two scenarios are equal if they give the same run, whatever their titles and notes.

    Parameters
    ----------
    community : Community
        The species, size groups, predation links and fleets.
    scheduler : Scheduler
        The processes and their order, such as `length_based()`.
    solver : Solver
        `TimeStepping`, `SteadyState` or another strategy.
    about : About
        Its title, notes, and labels on where its values come from.

    Examples
    --------
    >>> import fishcomm as fc
    >>> sea = fc.load_scenario("pope-key")
    >>> fc.Scenario(sea.community, fc.length_based(), fc.SteadyState()).run().dataset.biomass.dims
    ('year', 'species')
    """

    community: Community
    scheduler: Scheduler
    solver: Solver = TimeStepping()
    about: About = attrs.field(default=About(), kw_only=True)
    _origin: Origin | None = attrs.field(default=None, init=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.about.name!r}: {len(self.community.species)} species, {self.solver!r}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        if (self.about.mean_from, self.about.mean_to) != (other.about.mean_from, other.about.mean_to):
            return False
        with suppress(ValueError):  # from comparing arrays
            if (self.community, self.scheduler, self.solver) == (other.community, other.scheduler, other.solver):
                return True
        plain = plain_inputs(self)  # for a user's class that has no equality of its own
        return plain == plain_inputs(other) and not unstorable(plain)

    @classmethod
    @python_arguments
    def from_species(
        cls,
        species: "Species | Iterable[Species] | TableLike",
        model: str = "length-based",
        *,
        biomass: Mapping[str, float] | None = None,
        fishing_mortality: float | Mapping[str, float] | None = None,
        fleets: Fleet | Iterable[Fleet] = (),
        interaction: "Mapping[str, Mapping[str, float]] | TableLike | None" = None,
        life_history: LifeHistory | None = None,
    ) -> "Scenario":
        """Complete a few traits of each species into a community whose equilibrium has the given biomass.

        Gaps are filled by life-history rules. Each species without a recruitment curve gets a Beverton-Holt one that
        holds its biomass under the given fishing, and predation is scaled to the predators. `about.notes` and
        `about.labels` say what was assumed; what could not be matched is a warning.

        Parameters
        ----------
        species : Species objects, DataFrame or path
            A table needs only each species' name and `linf` (cm).
        model : str
            "age-structured", "length-based", "ration-based" or "size-spectrum".
        biomass : dict, optional
            In g by species, in place of a table's biomass or SSB column.
        fishing_mortality : float or dict, optional
            Per year, for all species or by species, in place of a table's F column. Each gets a fleet of its own.
        fleets : Fleet objects, optional
            They replace a table's F column. Their fishing is added to any `fishing_mortality`.
        interaction : dict, DataFrame or path, optional
            `{predator: {prey: strength}}`, or a table with a row for each predator. A pair left out has 1.
        life_history : LifeHistory, optional
            Rules to use before the general ones.

        Examples
        --------
        >>> import fishcomm as fc
        >>> pike = fc.Species(name="pike", growth=fc.VonBertalanffy(100, 0.15))
        >>> roach = fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.2), eats_fish=False)
        >>> lake = fc.Scenario.from_species([pike, roach], biomass={"pike": 4e6, "roach": 20e6})
        >>> (lake.run().array("biomass") / 1e6).round(2).tolist()
        [[4.0, 20.0]]
        """
        from fishcomm.scenario.completion.compose import compose  # only this call needs it

        community, scheduler, solver, about = compose(
            species, model, biomass, fishing_mortality, fleets, interaction, life_history
        )
        return cls(community, scheduler, solver, about=about)

    @classmethod
    @python_arguments
    def from_recipe(
        cls,
        build: Callable[..., Community],
        scheduler: Scheduler,
        solver: Solver = TimeStepping(),  # noqa: B008 (it is frozen)
        *,
        values: Mapping[str, Any] | None = None,
    ) -> "Scenario":
        """A scenario whose community is built by a function, so that the function's arguments are parameters too.

        Use it for a parameter that no single object holds, such as a lake's area or an M/K that all species share.
        Setting an argument calls the function again, and values set on the objects are then set again.

        Parameters
        ----------
        build : callable
            Takes keyword arguments and returns a `Community`.
        scheduler, solver
            As for `Scenario`.
        values : dict, optional
            Values for arguments that have no default, or in place of their defaults.

        Examples
        --------
        >>> import fishcomm as fc
        >>> sea = fc.load_scenario("pope-key").community
        >>> def build(m_over_k=0.8):
        ...     return sea.changing_species("L130", mortality=fc.ProportionalToK(m_over_k))
        >>> family = fc.Scenario.from_recipe(build, fc.length_based(), fc.SteadyState())
        >>> family.with_overrides({"m_over_k": 1.5}).community["L130"].mortality
        ProportionalToK(ratio=1.5)
        """
        recipe = FunctionRecipe(build, FunctionRecipe.arguments_of(build, values or {}), scheduler, solver, About())
        return Origin(recipe.build({}, {}), recipe).scenario()

    def run(self, *, start: Result | None = None, observe: Observer | None = None) -> Result:
        """Run the solver on the community, and return the result.

        Parameters
        ----------
        start : Result, optional
            Time stepping goes on from its last year; a steady state takes it as a first guess.
        observe : callable, optional
            Called with the `State` at the end of each year of time stepping.
        """
        result = run_unreviewed(self, start=start, observe=observe)
        origin_of(self).warn_of_ineffective(result if start is None else None)
        return result

    def check(self) -> None:
        """Raise any `InputError` that `run` would raise about the inputs, without the cost of running.

        It also warns of values that have no effect, which takes a run where one is suspected.
        """
        if check := getattr(self.solver, "check", None):
            check(self.community, self.scheduler)
        else:
            Run(self.community, self.scheduler, Clock(1, self.scheduler.steps_per_year))
        origin_of(self).warn_of_ineffective()

    def filled_in(self) -> dict[str, dict[str, float]]:
        """Return the values computed by life-history rules or energy-budget defaults, by species and dotted path."""
        rule_values = origin_of(self).parts.filled_in
        filled = {name: dict(rule_values.get(name, {})) for name in self.community.names}
        if all(isinstance(each.growth, GrowthFromFood) for each in self.community.species):
            for values, budget in zip(filled.values(), energetics_of(self.community), strict=True):
                values |= {f"growth.{field}": value for field, value in budget.filled_in().items()}
        return filled

    def parameters(self, within: str | None = None) -> "pd.DataFrame":
        """Every number that can be set, indexed by its dotted path, with its `value`, `unit` and allowed `range`.

        `minimum` and `maximum` give the ends of that range as numbers. Lists, such as values by size class, are left
        out, and so are optional values that have not been given; both can be set all the same.

        Parameters
        ----------
        within : str, optional
            Only the parameters at or under this path, such as "traits.pike".

        Examples
        --------
        >>> import fishcomm as fc
        >>> fc.load_scenario("pope-key").parameters("processes.predation").value.to_dict()
        {'processes.predation.coefficient': 2e-13, 'processes.predation.exponent': 2.0}
        """
        origin = origin_of(self)
        parameters = object_parameters(origin.parts)
        if origin.recipe:
            parameters = origin.recipe.parameters(origin.overrides, parameters)
        if within is not None:
            start, all_parameters = split_path(within), parameters
            parameters = {key: each for key, each in all_parameters.items() if split_path(key)[: len(start)] == start}
            if not parameters:
                known_paths = dict.fromkeys(".".join(split_path(key)[: len(start)]) for key in all_parameters)
                raise InputError(f"There is no parameter under {within!r}. {suggest(within, known_paths)}")
        return parameter_table(parameters)

    @python_arguments
    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The scenario with other values for some parameters.

        Parameters
        ----------
        overrides : dict
            By dotted path, a number, a word, an object such as a curve, or a table of its `form` and fields.

        Examples
        --------
        >>> import fishcomm as fc
        >>> slower = fc.load_scenario("pope-key").with_overrides({"traits.L130.growth.k": 0.15})
        >>> slower.community["L130"].growth.k
        0.15
        """
        changed = with_values(self, overrides)
        origin_of(changed).warn_of_ineffective(about_to_run=False)
        return changed

    def with_process(self, process: Process, phase: str | None = None) -> "Scenario":
        """The scenario with one more process, whose fields become the parameters `processes.NAME.FIELD`.

        Parameters
        ----------
        process : Process
            NAME is its `name`, or else that of its class in lower case.
        phase : str, optional
            The phase of the time step to run it in. By default, the first phase whose update rule uses one of
            the outputs that the process lists in `writes`.

        Examples
        --------
        >>> import fishcomm as fc
        >>> sea = fc.load_scenario("pope-key").with_process(fc.ConstantMortality(rate=0.1))
        >>> sea.parameters("processes.residual").value.item()
        0.1
        """
        origin = origin_of(self)
        parts = attrs.evolve(origin.parts, scheduler=self.scheduler.with_process(process, phase))
        added = {joined("processes", process_key(process)): {"form": process} | ({"phase": phase} if phase else {})}
        review = origin.review.after({}, None if origin.recipe else origin.parts)
        return attrs.evolve(
            origin, parts=parts, overrides=_superseding(origin.overrides, added), review=review
        ).scenario()

    def with_community(self, community: Community) -> "Scenario":
        """The same processes and solver for another community.

        The community is taken as it is. A recipe or file that built the old one no longer applies, so that
        recipe's or file's parameters, such as those of a life-history rule, can no longer be set.

        Parameters
        ----------
        community : Community
            The community to use.

        Examples
        --------
        >>> import fishcomm as fc
        >>> sea = fc.load_scenario("pope-key")
        >>> len(sea.with_community(sea.community.without_species("L130")).community.species)
        12
        """
        check_community_and_scheduler(community, self.scheduler)
        return Origin(attrs.evolve(origin_of(self).parts, community=community, filled_in={})).scenario()


ScenarioLike = Scenario | str | os.PathLike[str]


def origin_of(scenario: Scenario) -> Origin:
    if scenario._origin is None:  # kept, so that what has been checked is remembered
        parts = Parts(scenario.community, scenario.scheduler, scenario.solver, scenario.about)
        object.__setattr__(scenario, "_origin", Origin(parts))
    assert scenario._origin is not None
    return scenario._origin


def run_unreviewed(scenario: Scenario, *, start: Result | None = None, observe: Observer | None = None) -> Result:
    """Run the scenario without looking for values that have no effect, as an analysis does that once for all runs."""
    options = {name: value for name, value in (("start", start), ("observe", observe)) if value is not None}
    for name in options:
        if name not in inspect.signature(scenario.solver.solve).parameters:
            raise InputError(f"{type(scenario.solver).__name__} takes no {name}. Leave it out, or use time stepping.")
    result = scenario.solver.solve(scenario.community, scenario.scheduler, **options)
    if not isinstance(result, Result):
        raise InputError(
            f"{type(scenario.solver).__name__}.solve gave a {type(result).__name__}. "
            "Return a Result, such as simulation.result()."
        )
    return as_result_of(scenario, result)


def as_result_of(scenario: Scenario, result: Result) -> Result:
    """The solver's result with the scenario's description, after warning if it is implausible."""
    warn_of_implausible(result)
    return attrs.evolve(result, about=scenario.about)


def with_values(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """Return the scenario with an analysis's overrides, without looking for those that have no effect."""
    changed = origin_of(scenario).changed(overrides, set_by_user(overrides))
    warn(*ineffective_overrides(overrides, changed.parts, changed.recipe, changed.overrides))
    return changed.scenario()


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """Return the scenario that an analysis was given, after warning of any of its values that have no effect."""
    if isinstance(scenario, str | os.PathLike):
        scenario = read("scenario", scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"A {type(scenario).__name__} is no scenario. "
            "Give a name or path, or Scenario(community, scheduler, solver)."
        )
    origin_of(scenario).warn_of_ineffective()
    return scenario


def base_value(scenario: Scenario, key: str, *, zero_allowed: bool = False) -> float:
    """Return a parameter's numeric value, whether it was given, derived from a rule or left at its default."""
    origin = origin_of(scenario)
    value = origin.recipe.value(key, origin.overrides) if origin.recipe else None
    if value is None:
        value = object_value(origin.parts, key)
    if value is None:
        with_values(scenario, {key: 1})  # raises if the path is misspelt
        raise InputError(f"{key} has no value in this scenario. Set one first, or use a sweep.")
    if value not in FINITE or (value == 0 and not zero_allowed):
        value_text = (
            f"{value:g}"
            if is_number(value)
            else repr(value)
            if isinstance(value, str | bool)
            else "a table, list or rule"
        )
        raise InputError(
            f"{key} is {value_text}, which a factor cannot change. Name a number other than 0, or use a sweep."
        )
    return float(value)


def with_fitted(scenario: Scenario, values: Mapping[str, float], observations: int) -> Scenario:
    """The scenario with the parameters set, and labelled as fitted."""
    label = Label("fitted", f"{BY_CALIBRATION} {observations} observations.")
    fitted = origin_of(scenario).changed(values, dict.fromkeys(values, label), rebuild=True)
    fitted.review.unchecked.clear()  # the calibration has said which of them the observations do not depend on
    return fitted.scenario()


def rerun(result: Result) -> Result:
    """Solve again from the inputs that a result holds, with no other file at hand.

    Parameters
    ----------
    result : Result
        From a run, or from `open_result`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 5}).run()
    >>> fc.rerun(result).dataset.equals(result.dataset)
    True
    """
    start = None
    if result.findings.get("continued"):  # it began from another result's end, which is its own first row
        first = {name: v._replace(data=v.data[:1]) for name, v in result.variables.items() if v.dims[:1] == ("year",)}
        start = attrs.evolve(result, variables={**result.variables, **first})
    return run_unreviewed(Scenario(result.community, result.scheduler, result.solver, about=result.about), start=start)
