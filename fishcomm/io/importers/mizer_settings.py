"""mizer's global settings, under its own names and with its defaults."""

import attrs

from fishcomm.community.resources import SELF_RENEWING
from fishcomm.io.importers.common import source_name
from fishcomm.io.importers.settings_table import TIME_STEP, read_settings, steps_per_year_of
from fishcomm.io.tables.reader import Source
from fishcomm.support.fields import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_INTEGER,
    POSITIVE_OR_INFINITE,
    PROPORTION,
    choice,
    quantity,
)

TRAIT_DEFAULTS = {"no_w": 141, "min_w_pp": 1e-10, "p": 2 / 3, "kappa": 0.005, "r_pp": 0.1}
TRAIT_ONLY = (
    *("no_sp", "min_w_max", "max_w_max", "eta", "reproduction_level"),
    *("alpha", "h", "beta", "sigma", "f0", "fc"),
)
MULTISPECIES_ONLY = ("w_pp_cutoff", "z0pre", "max_w")
R_FUNCTIONS = {  # mizer's R function names, and the setting that each stands for
    "resource_dynamics": {f"resource_{name}": name for name in SELF_RENEWING},
    "recruitment": {
        "BevertonHoltRDD": "beverton_holt",
        "RickerRDD": "ricker",
        "SheperdRDD": "shepherd",
        "noRDD": "none",
        "constantRDD": "constant",
    },
}
ALIASES = {"t_max": "years", "a": None, "b": None}  # a and b only give the resource a length in mizer's plots


@attrs.frozen(kw_only=True)
class MizerSettings:
    model: str = choice("multispecies", "trait", default="multispecies")
    no_w: int = quantity("", POSITIVE_INTEGER, default=100)
    min_w: float = quantity("g", POSITIVE, default=0.001)
    max_w: float | None = quantity("g", POSITIVE, default=None)
    min_w_pp: float = quantity("g", POSITIVE, default=1e-12)
    n: float = quantity("", FINITE, default=2 / 3)
    p: float = quantity("", FINITE, default=0.7)
    lambda_: float = quantity("", FINITE, default=2.05)
    kappa: float = quantity("", POSITIVE, default=1e11)
    r_pp: float = quantity("", POSITIVE, default=10.0)
    w_pp_cutoff: float = quantity("g", POSITIVE_OR_INFINITE, default=10.0)
    z0pre: float = quantity("", NON_NEGATIVE, default=0.6)
    resource_dynamics: str = choice(*SELF_RENEWING, *R_FUNCTIONS["resource_dynamics"], default="semichemostat")
    recruitment: str = choice(
        *R_FUNCTIONS["recruitment"].values(), *R_FUNCTIONS["recruitment"], default="beverton_holt"
    )
    kernel_sum: str = choice("circular", "direct", default="circular")
    dt: float = quantity("yr", TIME_STEP, default=0.1)
    years: int = quantity("", POSITIVE_INTEGER, default=100)
    initial_state: str = choice("default", "file", default="default")

    no_sp: int = quantity("", POSITIVE_INTEGER, default=11)
    min_w_max: float = quantity("g", POSITIVE, default=10.0)
    max_w_max: float = quantity("g", POSITIVE, default=1e4)
    eta: float = quantity("", POSITIVE, default=10**-0.6)
    reproduction_level: float = quantity("", PROPORTION, default=0.25)
    alpha: float = quantity("", PROPORTION, default=0.4)
    h: float = quantity("", POSITIVE, default=40.0)
    beta: float = quantity("", POSITIVE, default=100.0)
    sigma: float = quantity("", POSITIVE, default=1.3)
    f0: float = quantity("", PROPORTION, default=0.6)
    fc: float = quantity("", PROPORTION, default=0.25)

    def __attrs_post_init__(self) -> None:
        steps_per_year_of(self.dt)


def read_mizer_settings(source: Source | None, notes: list[str]) -> tuple[MizerSettings, set[str]]:
    """Return the settings, and the names of those that should not be reported as assumed defaults.

    A setting is not reported if the user gave it, or if the chosen model (multispecies or trait-based) ignores it.
    """
    settings, user_keys = read_settings(MizerSettings, source, notes, ALIASES)
    for name, by_function in R_FUNCTIONS.items():
        if (value := getattr(settings, name)) in by_function:
            settings = attrs.evolve(settings, **{name: by_function[value]})  # type: ignore[arg-type]
    other_model_keys = MULTISPECIES_ONLY if settings.model == "trait" else TRAIT_ONLY
    if ignored := [name for name in other_model_keys if name in user_keys]:
        notes.append(f"{source_name(source)}: the {settings.model} model does not use {', '.join(ignored)}.")
    if settings.model == "trait":
        settings = attrs.evolve(settings, **{k: v for k, v in TRAIT_DEFAULTS.items() if k not in user_keys})  # type: ignore[arg-type]
    return settings, user_keys | set(other_model_keys)
