"""Units in the headers of tables, against the definitions in `scipy.constants`."""

import pytest
from scipy import constants

from fishcomm.io.tables.observations import read_observations
from fishcomm.io.tables.species import read_species_table

METRES = {"mm": constants.milli, "cm": constants.centi, "m": 1} | dict.fromkeys(("in", "inches"), constants.inch)
KILOGRAMS = {
    "mg": constants.milli * constants.gram,
    "kg": 1,
    "kt": constants.kilo * constants.metric_ton,
    "lb": constants.pound,
    **dict.fromkeys(("g", "gram", "grams"), constants.gram),
    **dict.fromkeys(("t", "tonnes"), constants.metric_ton),
}
SECONDS = {
    "months": constants.year / 12,
    **dict.fromkeys(("d", "days"), constants.day),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), constants.year),
}
PERIODS = {"year": constants.year, "month": constants.year / 12, "day": constants.day}


@pytest.mark.parametrize(
    ("header", "field", "factor"),
    [
        *((f"linf ({unit})", "asymptotic_length", size / constants.centi) for unit, size in METRES.items()),
        *((f"w_inf ({unit})", "asymptotic_weight", size / constants.gram) for unit, size in KILOGRAMS.items()),
        *((f"t0 ({unit})", "growth.t0", size / constants.year) for unit, size in SECONDS.items()),
        *(
            (f"k ({spelling.format(unit)})", "growth.k", constants.year / size)
            for unit, size in PERIODS.items()
            for spelling in ("1/{}", "per {}", "{}-1")
        ),
    ],
)
def test_a_value_is_converted_from_the_unit_in_its_header(write, header, field, factor):
    (row,) = read_species_table(write("species.csv", f"species,{header}\ncod,3\n")).rows
    assert row.values[field] == pytest.approx(3 * factor, rel=1e-12)


@pytest.mark.parametrize(
    ("headers", "in_grams"),
    [
        ("value,sd,cutoff", (40, 5, 2)),
        ("value (kt),sd,cutoff", (40e9, 5e9, 2)),
        ("value (kt),sd (t),cutoff (kg)", (40e9, 5e6, 2e3)),
        ("value,sd (kg),cutoff", (40, 5e3, 2)),
    ],
)
def test_an_sd_without_a_unit_takes_that_of_its_value(write, headers, in_grams):
    (observation,) = read_observations(write("observed.csv", f"quantity,{headers}\nssb,40,5,2\n"))
    assert (observation.value, observation.sd, observation.cutoff) == in_grams


def test_a_cv_is_not_converted(write):
    (observation,) = read_observations(write("observed.csv", "quantity,value (t),cv\nssb,40,0.2\n"))
    assert (observation.value, observation.cv) == (40e6, 0.2)
