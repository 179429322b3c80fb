"""A joint sample of parameters, such as a fit's posterior gives."""

from typing import Any


class JointDraws(dict[str, list[Any]]):
    """By dotted path, a value for each member. The values of one member belong together."""

    def __repr__(self) -> str:
        return f"<{len(next(iter(self.values()), ()))} joint draws of {len(self)} parameters>"
