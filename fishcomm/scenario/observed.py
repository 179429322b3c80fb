"""The observations that a species can carry among its `extras`."""

from collections.abc import Sequence

from fishcomm.community.species import Species

OBSERVED = {"biomass_observed": "biomass", "ssb_observed": "ssb"}
"""The extras that are observations, with what each observes."""


def has_observations(species: Sequence[Species]) -> bool:
    return any(each.extras.keys() & OBSERVED for each in species)
