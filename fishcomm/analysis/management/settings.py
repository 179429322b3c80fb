"""The settings of an evaluation, which come from the arguments of `evaluate` and from a strategies file."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.community.controls import NoisyEstimate
from fishcomm.engine.result import Label
from fishcomm.support import limits
from fishcomm.support.errors import InputError
from fishcomm.support.fields import INTEGER, NON_NEGATIVE, POSITIVE, POSITIVE_INTEGER, SEED

RANGES = {
    "members": POSITIVE_INTEGER,
    "years": POSITIVE_INTEGER,
    "seed": SEED,
    "first_year": INTEGER,
    "recruitment_sd": NON_NEGATIVE,
    "implementation_cv": NON_NEGATIVE,
}


@attrs.frozen(kw_only=True)
class Settings:
    """`evaluate` describes most of these. `set` changes the operating models, and `labels` give their sources."""

    strategies: Mapping[str, Any] = attrs.field(factory=dict)
    members: int = 100
    years: int = 20
    seed: int = 0
    first_year: int | None = None
    period: tuple[int, ...] | None = None
    blim: Mapping[str, float] = attrs.field(factory=dict)
    draw: Mapping[str, Any] = attrs.field(factory=dict)
    recruitment_sd: float | None = None
    assessment: NoisyEstimate | None = None
    implementation_cv: float | None = None
    set: Mapping[str, Any] = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()
    labels: Mapping[str, Label] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        for name, allowed in RANGES.items():
            if (value := getattr(self, name)) is not None:
                allowed.check(name, value)
        limits.within("years", self.years, limits.YEARS, "Run fewer.")
        for name, example in (("strategies", "'as now': None"), ("blim", "'cod': 7e10"), ("draw", "PATH: values")):
            if not isinstance(value := getattr(self, name), Mapping):
                raise InputError(f"{name} is {value!r}. Give a dict, such as {{{example}}}.")
        for name in self.strategies:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"A strategy's name is {name!r}. Give some text.")
        for species, biomass in self.blim.items():
            POSITIVE.check(f"blim of {species!r}", biomass, "g")
        if not isinstance(self.assessment, NoisyEstimate | None):
            raise InputError(f"assessment is {self.assessment!r}. Give NoisyEstimate(cv=..., lag=...).")
