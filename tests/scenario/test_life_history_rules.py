import pytest

import fishcomm as fc


def test_the_python_form_gives_the_species_that_a_scenario_file_gives(write):
    write("sea/species.csv", "species,linf,trophic_level\ncod,120,4.2\nsprat,15,3\n")
    path = write(
        "sea/scenario.toml",
        """model = "length-based"
        species = "species.csv"
        size_classes = { width = 1 }
        [life_history]
        growth = { k = { coefficient = 3, linf_exponent = -0.5 } }
        maturity = { form = "log-logistic", weight = { coefficient = 0.25, winf_exponent = 1 } }
        eats_fish = { from_trophic_level = 3.5 }
        mortality = 0.2
        """,
    )
    rules = fc.LifeHistory(
        growth={"k": fc.Allometry(3, linf_exponent=-0.5)},
        maturity={"form": "log-logistic", "weight": fc.Allometry(0.25, winf_exponent=1)},
        eats_fish={"from_trophic_level": 3.5},
        mortality=0.2,
    )
    cod = rules.species("cod", asymptotic_length=120, extras={"trophic_level": 4.2})
    sprat = rules.species("sprat", asymptotic_length=15, extras={"trophic_level": 3})
    assert fc.load_scenario(path).community.species == (cod, sprat)
    assert (cod.growth.k, cod.maturity.weight) == pytest.approx((3 / 120**0.5, 0.25 * 0.01 * 120**3))
    assert (cod.eats_fish, sprat.eats_fish) == (True, False)


def test_completing_a_species_fills_only_its_gaps():
    rules = fc.LifeHistory(
        mortality=fc.Allometry(2, winf_exponent=-0.25), lifespan=fc.Allometry(0.26, linf_exponent=1), fecundity=5
    )
    given = fc.Species(name="eel", growth=fc.VonBertalanffy(10, 0.1), length_weight=fc.LengthWeight(1, 4), fecundity=9)
    eel = rules.complete(given)
    assert (eel.growth, eel.fecundity, eel.lifespan) == (given.growth, fc.Constant(9), 3)
    assert eel.mortality.value == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fc.Allometry(1), "exactly one of linf_exponent, winf_exponent"),
        (lambda: fc.LifeHistory(mortalty=0.2), "Did you mean 'mortality'"),
        (lambda: fc.LifeHistory().species("eel"), "Species 'eel': it has no size"),
        (lambda: fc.LifeHistory().species("eel", asymptotic_length=80), "Species 'eel': growth.k is missing"),
    ],
)
def test_bad_rules_are_refused(make, message):
    with pytest.raises(fc.InputError, match=message):
        make()
