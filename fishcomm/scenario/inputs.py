"""Converting the inputs of a run (community, scheduler and solver) to and from plain data."""

from typing import Any

from fishcomm.community.community import Community
from fishcomm.engine.scheduler import Scheduler
from fishcomm.scenario.plain import from_plain, part_from_plain, to_plain
from fishcomm.support.errors import InputError

PARTS = {"community": None, "scheduler": None, "solver": "solver"}
"""The parts of a scenario, each with its family of forms."""


class Unavailable:
    """Stands for a stored input that cannot be rebuilt in this program, and says why when it is used."""

    def __init__(self, plain: Any, reason: str) -> None:
        self.plain, self.reason = plain, reason

    def __repr__(self) -> str:
        return f"<unavailable: {self.reason}>"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("seed", "whole_fish"):
            return self.plain.get(name)
        raise InputError(
            f"This result's arrays are whole, but its inputs cannot be rebuilt here: {self.reason} Pass your own "
            "objects, as in solver.solve(community, scheduler, start=result), or register the part as a form."
        )


def plain_inputs(source: object) -> dict[str, Any]:
    """Return the community, scheduler and solver of a scenario or result as plain data, including defaults."""
    parts = {name: getattr(source, name) for name in PARTS}
    return {
        name: part.plain if isinstance(part, Unavailable) else to_plain(part, PARTS[name])
        for name, part in parts.items()
    }


def input_from_plain(name: str, plain: Any) -> Any:
    """Rebuild the community, scheduler or solver, as `name` says, from the output of `plain_inputs`."""
    if name == "solver":
        return part_from_plain("solver", plain, name)
    return from_plain(Community if name == "community" else Scheduler, plain, name)
