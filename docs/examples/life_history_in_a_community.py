"""Put the pearlside's optimal life history in a community, with half its mortality as M1 and an explicit predator."""

import numpy as np

import fishcomm as fc

optimum = fc.load_scenario("pearlside").run()
print(f"net reproductive rate of a female: {optimum.findings['net_reproductive_rate']:.1f}")

# The egg survival, the maximum recruitment and the predator are invented for this example.
pearlside = fc.species_from_life_history(
    optimum, egg_survival=0.05, mortality_share=0.5, most_recruits=1e11, eats_fish=False, initial_numbers=1e8
)
predator = fc.Species(
    name="predator",
    growth=fc.VonBertalanffy(asymptotic_length=40, k=0.3),
    maturity=fc.KnifeEdge(length=22),
    mortality=0.4,
    recruitment=fc.ConstantRecruitment(recruits=3e10),
)
community = fc.Community(
    species=[pearlside],
    size_groups=fc.length_classes(np.arange(1, 40.5, 0.5)),
    stages="size",
    size_rule=fc.LogNormalPreference(ratio=100, width=1.3),
)

for label, fish in (("alone", community), ("with the predator", community.with_species(predator))):
    result = fc.TimeStepping(years=40).solve(fish, fc.length_based())
    print(f"pearlside {label}: {float(result.dataset.biomass.sel(species='pearlside')[-1]) / 1e6:,.0f} t")
