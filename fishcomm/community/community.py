"""A community: species, size groups, who eats whom, and the fleets that fish them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.biology.fish import Fish, Grid
from fishcomm.biology.preference import Preference, SmallerPreyOnly
from fishcomm.community.cohorts import Cohort, stages_of
from fishcomm.community.fleet import Fleet
from fishcomm.community.graph import link_graph, warn_of_replaced_rule
from fishcomm.community.graph_edits import ineffective_edges, read_edits
from fishcomm.community.links import PredationLink
from fishcomm.community.resources import Resource, ResourceGrid, resource_grid
from fishcomm.community.size_groups import SizeGroup, grid_of
from fishcomm.community.species import Species
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, Problems, shortened_list, suggest, unknown, warn
from fishcomm.support.fields import (
    NON_NEGATIVE,
    as_tuple,
    check_field_names,
    check_unique,
    choice,
    defensive_copy,
    flag,
)
from fishcomm.support.forms import part
from fishcomm.support.reuse import reused
from fishcomm.support.scalars import python_arguments, python_value

if TYPE_CHECKING:
    import networkx as nx


def _interaction_rows(value: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """Copy the interaction as `{predator: {prey: strength}}`, and refuse a matrix or a data frame."""
    if not hasattr(value, "items") or not all(hasattr(row, "items") for _, row in value.items()):
        raise InputError("Community: interaction must name its species, as in {'cod': {'capelin': 0.5}}.")
    if hasattr(value, "columns"):  # a data frame would be read by column, and so with predator and prey swapped
        raise InputError("Community: interaction is a table. With a row for each predator, give its to_dict('index').")
    return {python_value(predator): defensive_copy(row) for predator, row in value.items()}


def _is_plainly_valid(interaction: Mapping[str, Mapping[str, float]], names: Iterable[str]) -> bool:
    """A quick test that spares most interaction matrices the check of each entry."""
    rows = interaction.values()
    strengths = [*chain.from_iterable(row.values() for row in rows)]
    return (
        set(interaction).union(*rows).issubset(names)
        and {float, int}.issuperset(map(type, strengths))
        and min(strengths, default=0) >= 0
        and max(strengths, default=0) in NON_NEGATIVE
        and sum(strengths) in NON_NEGATIVE  # min and max can miss a NaN
    )


@reused()
def _smaller_prey_only(rule: Preference) -> Preference:
    return SmallerPreyOnly(rule)


@attrs.frozen(kw_only=True, repr=False)
class Community(Displayed):
    """Species, size groups, predation links and fleets. It holds no abundances, and any solver can use it.

    A community is immutable: its `with_...`, `without_...` and `changing_species` methods return a new one.
    `community["cod"]` is the species of that name.

    Parameters
    ----------
    species : tuple[Species, ...]
        The species, with unique names.
    size_groups : tuple[SizeGroup, ...]
        From small to large, without overlap. `length_classes` and `weight_classes` make them.
    stages : str
        "age" for an age-structured community, whose annual age classes each lie in one size group by weight. "size" for
        a size-structured one, in which each size group is a size class.
    links : tuple[PredationLink, ...]
        Predation between pairs of size groups, given explicitly.
    size_rule : Preference, optional
        The size preference (predation kernel), which links all size groups by their predator-prey mass ratio.
    only_smaller_prey : bool
        Whether size preferences are 0 for prey as heavy as the predator or heavier.
    interaction : Mapping[str, Mapping[str, float]]
        `{predator: {prey: strength}}` by species: a dimensionless multiplier of all preferences, for example for
        spatial overlap. A pair that is left out has 1.
    fleets : tuple[Fleet, ...]
        The fishing fleets.
    resources : tuple[Resource, ...]
        Food other than fish, for the size-spectrum model.
    roster : tuple[str, ...]
        The names of all species that the community has ever had, so that each keeps its colour in plots. It is
        maintained automatically.

    Examples
    --------
    >>> import fishcomm as fc
    >>> lake = fc.Community(
    ...     species=[
    ...         fc.Species(name="pike", growth=fc.VonBertalanffy(100, 0.2)),
    ...         fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.25), eats_fish=False),
    ...     ],
    ...     size_groups=fc.length_classes(range(0, 101, 10)),
    ...     stages="size",
    ...     size_rule=fc.LogNormalPreference(ratio=100, width=1.3),
    ... )
    >>> list(lake.graph("species").edges)
    [('pike', 'pike'), ('pike', 'roach')]
    """

    species: tuple[Species, ...] = attrs.field(converter=as_tuple)
    size_groups: tuple[SizeGroup, ...] = attrs.field(converter=as_tuple)
    stages: str = choice("age", "size", default="age")
    links: tuple[PredationLink, ...] = attrs.field(default=(), converter=as_tuple)
    size_rule: Preference | None = part("preference", default=None)
    only_smaller_prey: bool = flag(default=False)
    interaction: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict, converter=_interaction_rows)
    fleets: tuple[Fleet, ...] = attrs.field(default=(), converter=as_tuple)
    resources: tuple[Resource, ...] = attrs.field(default=(), converter=as_tuple)
    roster: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, eq=False)

    def __attrs_post_init__(self) -> None:
        self._check_components()
        is_copy = bool(self.roster)  # the original has already issued the warnings
        object.__setattr__(self, "roster", (*self.roster, *sorted(set(self.names).difference(self.roster))))
        problems = Problems()
        self._check_names(problems)
        with problems.gathered():
            limits.within(
                "age or size classes",
                len(self.species) * max(len(fish.weight) for fish in self.fish),
                limits.CLASSES,
                "Use fewer species or wider size groups.",
            )
        with problems.gathered():
            check_unique("resource", (*self.names, *(resource.name for resource in self.resources)))
            limits.within("resource bins", self.resource_grid.capacity.size, limits.CLASSES, "Use fewer resources.")
        problems.raise_any()
        if not is_copy:
            warn_of_replaced_rule(self, self.links)

    def __repr__(self) -> str:
        rule = " and a size preference" if self.size_rule else ""
        return (
            f"<Community of {len(self.species)} species, {self.stages}-structured, in {len(self.size_groups)} size "
            f"groups; {len(self.links)} links{rule}; {len(self.fleets)} fleets>"
        )

    def __getitem__(self, name: str) -> Species:
        return self.species[self.index(name)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the species, in order."""
        return tuple(species.name for species in self.species)

    @cached_property
    def grid(self) -> Grid:
        """The size groups as arrays: their `names`, `lower` and `upper` edges, and representative `size`."""
        return grid_of(self.size_groups)

    @cached_property
    def resource_grid(self) -> ResourceGrid:
        """The resources' weight bins, with their carrying capacity, initial numbers and renewal rate."""
        return resource_grid(self.resources, self.grid)

    @cached_property
    def fish(self) -> tuple[Fish, ...]:
        """For each species, its lengths, weights and ages in each age or size class."""
        grid, problems, fish = self.grid, Problems(), []
        for species in self.species:
            with problems.gathered():
                fish.append(stages_of(species, grid, self.stages))
        problems.raise_any()
        return tuple(fish)

    @property
    def effort_years(self) -> list[int]:
        """The years in which some fleet's effort, catch, gear or control changes, in order."""
        return sorted({year for fleet in self.fleets for year in fleet.change_years})

    def index(self, name: str) -> int:
        """Return the position of a species in `species`.

        Parameters
        ----------
        name : str
            The species' name.
        """
        if name not in self.names:
            raise unknown("species", name, self.names)
        return self.names.index(name)

    @python_arguments
    def extra(self, name: str, default: float | None = None) -> list[float]:
        """Return one value from each species' `extras`, in the order of the species.

        Parameters
        ----------
        name : str
            The key in `extras`.
        default : float, optional
            The value for species that lack it. Without a default, every species must have it.
        """
        missing = [species.name for species in self.species if name not in species.extras]
        known_keys = {other for each in self.species if name in each.extras for other in each.extras}
        # Refuse a key that looks like a misspelling of `name`, rather than use the default in its place.
        for other in (other for each in self.species for other in each.extras if other not in known_keys):
            if other.lower().replace("_", "") == name.lower().replace("_", ""):
                raise InputError(f"extras.{other} is given, but it is extras.{name} that is read. Rename it.")
        if missing and default is None:
            raise InputError(
                f"There is no extras.{name} for {shortened_list(map(repr, missing), 10)}. Set it with "
                f"Species(extras={{{name!r}: ...}}). In a scenario, use life_history.extras.{name} for all species, "
                f"or a column 'extras.{name}' of the species table."
            )
        return [species.extras.get(name, default or 0.0) for species in self.species]

    def cohorts(self) -> list[Cohort]:
        """Return every age or size class of every species, as a `Cohort`."""
        return [
            Cohort(
                species=fish.species,
                stage=1 + (index if self.stages == "age" else int(group)),
                size_group=self.grid.names[group],
                weight=float(fish.weight[index]),
                length=float(fish.length[index]),
            )
            for fish in self.fish
            for index, group in enumerate(fish.group)
        ]

    @python_arguments
    def graph(self, level: str = "size group", *, min_preference: float = 0.0) -> "nx.DiGraph[Any]":
        """Return the food web as a networkx graph, with edges from predator to prey.

        An edge's `preference` is the maximum over all pairs of age or size classes that it joins. Between species,
        an edge also has their `interaction`. `with_graph` applies edits that are made to the graph.

        Parameters
        ----------
        level : str
            What a node is: a "size group", a "species", or a "cohort" (one age or size class of one species).
        min_preference : float
            Only edges with a higher preference than this are included.
        """
        return link_graph(self, level, min_preference)

    @python_arguments
    def with_graph(self, graph: "nx.DiGraph[Any]") -> "Community":
        """Return a community with the edits that were made to its `graph`. With no edits, it is equal to this one.

        Between species, remove or add edges, or set their `interaction`; remove nodes, add nodes that hold a
        `species`, or replace a node's `species`. An added species has only the edges that it is given. Between size
        groups, remove or add edges, or set their `preference`; these edits become predation links. The "cohort"
        graph cannot be edited. An edit that can have no effect raises an `InputError`.

        Parameters
        ----------
        graph : networkx.DiGraph
            The edited graph, with edges from predator to prey.

        Examples
        --------
        >>> import fishcomm as fc
        >>> sea = fc.load_scenario("newfoundland").community
        >>> web = sea.graph("species")
        >>> predator, prey = next(iter(web.edges))
        >>> web.remove_edge(predator, prey)
        >>> sea.with_graph(web) == sea.with_interaction(predator, prey, 0)
        True
        """
        edits = read_edits(self, graph)
        updated = attrs.evolve(self, species=edits.species, links=edits.links)
        for name in edits.removed:
            updated = updated.without_species(name)
        updated = updated._with_interactions(edits.interactions)
        no_effect_messages, negligible_effect_messages = ineffective_edges(updated, edits.interactions)
        Problems(no_effect_messages).raise_any()
        warn(*negligible_effect_messages)
        return updated

    @python_arguments
    def with_interaction(self, predator: str, prey: str, strength: float) -> "Community":
        """Return a community in which one species' preferences for another are multiplied by `strength`.

        A predator with `eats_fish=False` starts to eat this prey, and no other.

        Parameters
        ----------
        predator, prey : str
            The names of the two species.
        strength : float
            Dimensionless, and 0 or more. It applies at all sizes, and replaces the pair's earlier interaction.

        Examples
        --------
        >>> import fishcomm as fc
        >>> sea = fc.load_scenario("newfoundland").community
        >>> predator, prey = next(iter(sea.graph("species").edges))
        >>> sea.with_interaction(predator, prey, 0.5).graph("species").edges[predator, prey]["interaction"]
        0.5
        """
        for name in (predator, prey):
            self.index(name)
        NON_NEGATIVE.check(f"The interaction of {predator!r} with {prey!r}", strength)
        updated = self._with_interactions({(predator, prey): strength})
        no_effect_messages, negligible_effect_messages = ineffective_edges(updated, {(predator, prey): strength})
        warn(*no_effect_messages, *negligible_effect_messages)
        return updated

    def with_species(self, *added: Species) -> "Community":
        """Return a community with further species.

        Parameters
        ----------
        *added : Species
            The species to add.
        """
        return attrs.evolve(self, species=(*self.species, *added))

    @python_arguments
    def changing_species(self, name: str, **changes: Any) -> "Community":
        """Return a community in which one species has other parameters.

        Parameters
        ----------
        name : str
            The species' name.
        **changes : Any
            New values for parameters of `Species`, such as `mortality=0.3`.
        """
        check_field_names("species field", changes, Species)
        updated = attrs.evolve(self[name], **changes)
        return attrs.evolve(self, species=[updated if s.name == name else s for s in self.species])

    def without_species(self, name: str) -> "Community":
        """Return a community without one species, and with no mention of it in any link, interaction or fleet.

        Parameters
        ----------
        name : str
            The species' name.
        """
        self.index(name)
        return attrs.evolve(
            self,
            species=[species for species in self.species if species.name != name],
            links=[link.without_species(name) for link in self.links],
            interaction={
                predator: {prey: strength for prey, strength in row.items() if prey != name}
                for predator, row in self.interaction.items()
                if predator != name
            },
            fleets=[fleet.without_species(name) for fleet in self.fleets],
        )

    def with_links(self, *added: PredationLink) -> "Community":
        """Return a community with further predation links.

        A link can replace the size preference between its two size groups for all species, even if it is limited
        to some. A warning is issued if other species lose prey in this way.

        Parameters
        ----------
        *added : PredationLink
            The links to add.
        """
        updated = attrs.evolve(self, links=(*self.links, *added))
        warn_of_replaced_rule(updated, added)
        return updated

    def without_link(self, predator: str, prey: str) -> "Community":
        """Return a community in which one size group does not eat another, either by a link or by size preference.

        Parameters
        ----------
        predator, prey : str
            The names of two size groups. Given the names of two species, it sets their interaction to 0.
        """
        if {predator, prey} <= set(self.names).difference(self.grid.names):
            return self.with_interaction(predator, prey, 0.0)
        links = [link for link in self.links if (link.predator, link.prey) != (predator, prey)]
        if any(self.size_rule_of(species) for species in self.species):
            links.append(PredationLink(predator, prey, preference=0.0))
        elif len(links) == len(self.links):
            raise unknown("link", f"{predator} → {prey}", map(str, self.links))
        return attrs.evolve(self, links=links)

    def with_fleets(self, *added: Fleet) -> "Community":
        """Return a community with further fleets.

        Parameters
        ----------
        *added : Fleet
            The fleets to add.
        """
        return attrs.evolve(self, fleets=(*self.fleets, *added))

    def size_rule_of(self, predator: Species) -> Preference | None:
        """Return the predator's size preference: its `prey_preference`, or else the `size_rule`, or None."""
        rule = predator.prey_preference or self.size_rule
        return _smaller_prey_only(rule) if rule and self.only_smaller_prey else rule

    def interaction_of(self, predator: Species) -> Floats:
        """Return the predator's interaction with each prey species. All are 0 if it eats no fish."""
        if not predator.eats_fish:
            return np.zeros(len(self.species))
        if row := self.interaction.get(predator.name):
            return np.fromiter(map(row.get, self.names, repeat(1.0)), float, len(self.names))
        return np.ones(len(self.species))

    def weight_for_rule(self, fish: Fish) -> Floats:
        """Return the weight in g of each class, as used in predator-prey mass ratios.

        In an age-structured community, it is the representative weight of the size group in which the age lies.
        """
        return self.grid.size[fish.group] if self.stages == "age" else fish.weight

    def _with_interactions(self, strengths: Mapping[tuple[str, str], float]) -> "Community":
        """Return a community with the given interaction for each (predator, prey) pair."""
        species, rows = dict(zip(self.names, self.species, strict=True)), _interaction_rows(self.interaction)
        for (predator, prey), strength in strengths.items():
            if strength and not species[predator].eats_fish:
                species[predator] = attrs.evolve(species[predator], eats_fish=True)
                rows[predator] = dict.fromkeys(self.names, 0.0)  # because the default interaction is 1
            if species[predator].eats_fish and rows.get(predator, {}).get(prey, 1.0) != strength:
                rows.setdefault(predator, {})[prey] = float(strength)
        return attrs.evolve(self, species=species.values(), interaction=rows)

    def _check_components(self) -> None:
        expected_types = {
            "species": Species,
            "size_groups": SizeGroup,
            "links": PredationLink,
            "fleets": Fleet,
            "resources": Resource,
        }
        for field, kind in expected_types.items():
            for component in getattr(self, field):
                if not isinstance(component, kind):
                    raise InputError(f"Community: {field} holds {component!r}. Give {kind.__name__} objects.")
        if self.size_rule is not None and not callable(self.size_rule):
            raise InputError(f"Community: size_rule is {self.size_rule!r}. Give a function of the mass ratio.")
        if not self.species:
            raise InputError("A community needs at least one species.")
        limits.within("species", len(self.species), limits.SPECIES, "Pool similar species.")
        if self.stages == "age" and self.grid.measure != "weight":
            raise InputError(
                "The size groups are by length, and the community is age-structured. "
                'Give the groups by weight, or set stages="size".'
            )
        check_unique("species", self.names)
        check_unique("fleet", (fleet.name for fleet in self.fleets))

    def _check_names(self, problems: Problems) -> None:
        """Record a problem for each unknown name in a link, fleet or interaction, and each invalid interaction."""

        def check(source: str, kind: str, used_names: Iterable[str], known_names: Mapping[str, None]) -> None:
            for name in used_names:
                if name not in known_names:
                    problems.add(f"{source} names the unknown {kind} {name!r}. {suggest(name, known_names)}")

        species, groups = dict.fromkeys(self.names), dict.fromkeys(self.grid.names)
        for link in self.links:
            check(f"Link {link}", "size group", (link.predator, link.prey), groups)
            check(
                f"Link {link}",
                "species",
                (*(link.predator_species or ()), *(link.prey_species or ())),
                species,
            )
        for fleet in self.fleets:
            check(f"Fleet {fleet.name!r}", "species", fleet.named_species, species)
            if control := fleet.management:
                check(f"The control of fleet {fleet.name!r}", "species", control.named_species, species)
        if _is_plainly_valid(self.interaction, self.names):
            return
        for predator, row in self.interaction.items():
            check("The interaction", "species", (predator, *row), species)
            for prey, strength in row.items():
                if strength not in NON_NEGATIVE:
                    with problems.gathered():
                        NON_NEGATIVE.check(f"The interaction of {predator!r} with {prey!r}", strength)
