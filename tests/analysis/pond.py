"""Two species that do not meet, so that each one's numbers are in proportion to its recruits."""

SPRAT, COD = "traits.sprat.recruitment.recruits", "traits.cod.recruitment.recruits"
SCENARIO = """
format = 1
model = "length-based"
species = "species.csv"
first_year = 2000
years = 6
steps_per_year = 4
size_classes = { start = 5, count = 8 }
size_rule = { form = "lognormal", ratio = 100, width = 1.5 }
processes.predation.coefficient = 0
life_history = { recruitment = { form = "constant", recruits = 1e6 }, initial_numbers = 1e5 }
fishing.effort = 0.5
fishing.fleets.trawl.selectivity = { form = "logistic", relative_length = 0.4, steepness = 0.2 }
"""


def write_pond(folder):
    (folder / "species.csv").write_text("species,linf,k,lmat,mortality\nsprat,30,0.4,15,0.6\ncod,100,0.2,50,0.2\n")
    (folder / "scenario.toml").write_text(SCENARIO)
    return folder
