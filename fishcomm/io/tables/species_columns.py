"""The known columns of a species table. A target with a dot is a field of one of the species' curves."""

import re
from collections.abc import Sequence

import attrs

from fishcomm.io.tables.headers import Column, Vocabulary
from fishcomm.io.tables.lemans_columns import LEMANS_COLUMNS
from fishcomm.io.tables.mizer_columns import GEAR_COLUMNS, MIZER_COLUMNS
from fishcomm.scenario.life_history import CURVES
from fishcomm.support.forms import forms_of

COLUMNS = (
    Column("species", "species species_name species_names", kind=str),
    Column("name", "name", kind=str),
    Column("code", "code stock", kind=str),
    Column("common_name", "common_name", kind=str),
    Column("scientific_name", "scientific_name latin_name", kind=str),
    Column("colour", "colour color linecolour", kind=str),
    Column("asymptotic_length", "linf l∞ Loo asymptotic_length", "cm"),
    Column("asymptotic_weight", "w_inf w∞ asymptotic_weight", "g"),
    Column("growth.k", "k k_vb", "1/yr"),
    Column("growth.t0", "t0 to", "yr"),
    Column("length_weight.a", "a W_a a2 a_lw lw_a"),
    Column("length_weight.b", "b W_b b2 b_lw lw_b"),
    Column("maturity.length", "lmat Lm Lm50 maturity_length length_at_maturity", "cm"),
    Column("maturity.weight", "w_mat maturity_weight weight_at_maturity", "g"),
    Column("maturity.age", "first_mature_age age_mat maturity_age age_at_maturity mat_age tmat amat tm50", "yr"),
    Column("maturity.steepness", "kappa maturity_steepness"),
    Column("fecundity.coefficient", "eggs_per_gram relative_fecundity"),
    Column("mortality.value", "mortality natural_mortality background_mortality M1", "1/yr"),
    Column("lifespan", "lifespan max_age tmax longevity", "yr", int),
    Column("habitat", "habitat", kind=str),
    Column("eats_fish", "eats_fish piscivorous", kind=bool),
    Column("initial_numbers", "initial_numbers"),
    Column("arrival_year", "arrival_year invasion_year", kind=int),
    Column("extras.fishing_mortality", "fishing_mortality F current_F Fbar", "1/yr"),
    Column("extras.capture_length", "capture_length Lc length_at_capture", "cm"),
    Column("extras.biomass_observed", "biomass_observed biomass observed_biomass", "g"),
    Column("extras.ssb_observed", "ssb_observed SSB observed_ssb", "g"),
    Column("extras.yield_observed", "yield_observed observed_yield", "g"),
    Column("extras.biomass_cutoff", "biomass_cutoff", "g"),
    Column("extras.total_natural_mortality", "total_natural_mortality", "1/yr"),
    Column("extras.trophic_level", "trophic_level"),
    *LEMANS_COLUMNS,
    *MIZER_COLUMNS,
    *GEAR_COLUMNS,
)

NAME_TARGETS = ("species", "name", "code", "common_name", "scientific_name")
"""The first of these that a table has names its species."""

SIZE_GROUP_PREFIXES = {"years": ("growth.years", int), "eggs": ("fecundity.values", float)}
"""`years_small` is the years spent in the size group "small"."""


def per_group_column(header: str) -> tuple[str, str] | None:
    """The quantity and the size group that a header such as `years_size1` names."""
    parts = re.fullmatch(rf"({'|'.join(SIZE_GROUP_PREFIXES)})[\W_]*(\w.*)", header, flags=re.IGNORECASE)
    return (parts[1].lower(), parts[2]) if parts else None


def is_extra(header: str) -> bool:
    """Whether a header such as `extras.q10` gives a user-defined trait."""
    return re.fullmatch(r"extras\.\w+", header) is not None


def species_vocabulary(groups: Sequence[str] = (), extras: Sequence[str] = ()) -> Vocabulary:
    """The standard columns, those of the size groups and extras, and every field of every curve by its dotted path."""
    per_group = [
        Column(f"{target}.{group}", f"{quantity}_{group}".replace(" ", "_"), kind=kind)
        for quantity, (target, kind) in SIZE_GROUP_PREFIXES.items()
        for group in groups
    ]
    curve_columns = {f"{curve}.form": Column(f"{curve}.form", f"{curve}.form", kind=str) for curve in CURVES}
    for curve, family in CURVES.items():
        for form in forms_of(family).values():
            for field in attrs.fields(form):
                target, kind = f"{curve}.{field.name}", field.type if field.type in (bool, str, int) else float
                curve_columns.setdefault(target, Column(target, target, field.metadata.get("unit", ""), kind))
    return Vocabulary([*COLUMNS, *per_group, *curve_columns.values(), *(Column(name, name) for name in extras)])
