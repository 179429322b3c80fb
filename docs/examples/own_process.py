"""A small community, and a custom process: seals that eat up to a fixed weight of medium-sized fish each year."""

import fishcomm as fc


class Seals:
    writes = ("hazard",)  # the instantaneous mortality rate, per year
    demand = 2e10  # g a year

    def contribute(self, state: fc.State, out: fc.Contributions) -> None:
        edible = (state.weight > 20) & (state.weight < 1000)
        food = (state.numbers * state.weight * edible).sum()
        out.hazard += edible * self.demand / (food + self.demand)


def fish(name: str, years: dict[str, int], mature_at: int, eggs: float) -> fc.Species:
    growth, maturity = fc.YearsInGroups(years), fc.KnifeEdge(age=mature_at)
    return fc.Species(name=name, growth=growth, maturity=maturity, fecundity=eggs, mortality=0.2)


community = fc.Community(
    species=[fish("cod", {"fry": 1, "mid": 3, "big": 8}, 5, 900), fish("capelin", {"fry": 2, "mid": 3}, 3, 400)],
    size_groups=[
        fc.SizeGroup("fry", 0, 20, 2),
        fc.SizeGroup("mid", 20, 1000, 100),
        fc.SizeGroup("big", 1000, 2e4, 3000),
    ],
    links=[fc.PredationLink("mid", "fry"), fc.PredationLink("big", "mid", preference=0.2)],
)
schedule = fc.age_structured().changing_process("spawning", capacity=1e6)

for label, scheduler in (("without seals", schedule), ("with seals", schedule.with_process(Seals()))):
    result = fc.TimeStepping(years=200).solve(community, scheduler)
    tonnes = result.dataset.biomass.sel(year=slice(100, None)).mean("year") / 1e6
    print(f"{label}: {tonnes.to_series().round().to_dict()} t")
