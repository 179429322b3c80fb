"""Checks that a community has what a process needs."""

from fishcomm.community.community import Community
from fishcomm.support.errors import InputError


def require(community: Community, process: object, *fields: str) -> None:
    """Raise an InputError that names, for each of `fields`, the species that lack it."""
    problems = []
    for field in fields:
        if lacking := [species.name for species in community.species if getattr(species, field) is None]:
            problems.append(
                f"{type(process).__name__} needs the {field} of every species, and there is none for "
                f"{', '.join(map(repr, lacking))}. Give it, or use another process."
            )
    if problems:
        raise InputError(*problems)


def require_stages(community: Community, process: object, stages: str) -> None:
    """Raise an InputError unless the community is structured by `stages`, which is "age" or "size"."""
    if community.stages != stages:
        raise InputError(
            f"{type(process).__name__} needs a community structured by {stages}, and this one is structured by "
            f"{community.stages}. Set stages={stages!r}, or use another process."
        )
