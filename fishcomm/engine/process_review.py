"""Warnings about processes that do not fit together, or do not fit the community."""

from fishcomm.community.community import Community
from fishcomm.engine.process import Process, cause_of, name_of, reads_of
from fishcomm.engine.state import CONDITIONS
from fishcomm.support.errors import warn


def review_processes(community: Community, processes: list[Process]) -> None:
    """Warn of parts that do not fit together, and let each process do the same."""
    for process in processes:
        if review := getattr(process, "review", None):
            review(community, processes)
    undeclared = any(reads_of(each) is None and not set(CONDITIONS) & set(each.writes) for each in processes)
    read = set(CONDITIONS) if undeclared else {name for process in processes for name in reads_of(process) or ()}
    for process in processes:
        for kind in set(CONDITIONS).intersection(process.writes) - read:
            written = "an encounter rate" if kind == "encounter" else f"{'an' if kind[0] == 'e' else 'a'} {kind}"
            warn(
                f"Process {name_of(process)!r} writes {written}, which nothing in this model reads, "
                "so it has no effect."
            )
        if "growth_factor" in process.writes and community.stages == "age":
            warn(
                f"Process {name_of(process)!r} writes a growth_factor, which in an age-structured model makes fish "
                "age faster or slower. For growth in size, use a model with size classes."
            )
    forced = {getattr(process, "resource", None) for process in processes if "forced_resource" in process.writes}
    for resource in community.resources:
        if resource.dynamics == "forced" and not forced & {resource.name, None}:
            warn(f"Resource {resource.name!r} is forced, but no process sets it, so it is 0. Add a ForcedResource.")
    if community.fleets and "fishing" not in map(cause_of, processes):
        warn("The community has fleets, but no process fishes. Add Fishing() to the scheduler.")
