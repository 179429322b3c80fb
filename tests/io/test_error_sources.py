"""An invalid species is reported against the override, scenario key or table row that made it so."""

import json

import pytest

import fishcomm as fc

CASES = [
    ("newfoundland", "traits.Gm.maturity.age", 40),
    ("newfoundland", "traits.Gm.growth.years.size1", -1),
    ("north-sea-stocks", "traits.cod.asymptotic_length", 5),  # the message is about the table's length at maturity
    ("pope-key", "life_history.mortality.ratio", -1),
    ("pope-key", "life_history.mortality.form", "unheard-of"),
]


def problems_of(*arguments):
    with pytest.raises(fc.InputError) as caught:
        fc.load_scenario(*arguments)
    return caught.value.problems


@pytest.mark.parametrize(("name", "key", "value"), CASES)
def test_a_bad_value_is_reported_once_under_its_override_or_its_key_and_file(name, key, value, tmp_path):
    [problem] = problems_of(name, {key: value})
    assert problem.startswith(f"scenario {name!r}: override {key}, for species ")
    (path := tmp_path / "mine.toml").write_text(f'based_on = "{name}"\n{key} = {json.dumps(value)}\n')
    [problem] = problems_of(path)
    assert problem.startswith(f"{path}: {key}, for species ")


def test_an_override_that_matures_fish_with_no_fecundity_is_named():
    problems = problems_of("newfoundland", {"traits.Gm.maturity.age": 1})
    assert all("override traits.Gm.maturity.age" in problem for problem in problems)


@pytest.mark.parametrize("key", ["traits.cod.growth.k", "life_history.growth.k"])
def test_a_bad_cell_is_still_reported_against_the_table(key, tmp_path):
    (table := tmp_path / "fish.csv").write_text("species,linf,lmat\ncod,100,500\n")
    [problem] = problems_of("pope-key", {"species": str(table), key: 0.2})
    assert problem.startswith(f"{table}, row 2, species 'cod': column 'lmat'")
