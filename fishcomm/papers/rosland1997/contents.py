"""Every numbered equation, table and figure of Rosland 1997, with the public call that gives it."""

from fishcomm.papers.checks import Item

FORAGER, SOLVER = "`fc.Forager`, solved by `fc.OptimalLifeHistory`", "`fc.OptimalLifeHistory`"
PANELS, FJORD = "`fc.plots.life_history_panels`", "The fjord's light, prey and temperature by depth and season"
CONTENTS = (
    Item("Eq. 1", "Prey encounter rate", f"{FORAGER}, with `fc.VisualRange`", "The parameters of visual range"),
    Item("Eq. 2", "Maximum consumption", "`fc.Consumption`", "The temperature and daylength factors"),
    Item("Eq. 3", "Consumption at each feeding level", FORAGER),
    Item("Eq. 4", "The probability of each feeding level", FORAGER),
    Item("Eq. 5", "Net energy gain", f"{FORAGER}, with `fc.Respiration`", "The parameters of respiration"),
    Item("Eq. 6", "Survival through a time step", "`fc.VisualRisk`", "The predators' visual range"),
    Item("Eq. 7", "The weight of a batch of eggs", "`fc.Forager`, with `batch_share`"),
    Item("Eq. 8", "The number of eggs in a batch", "`fc.Forager`, with `egg_weight`"),
    Item("Eq. 9", "The change in energy content", FORAGER),
    Item("Eq. 10", "The change in structural weight", FORAGER, "The energy content at which a fish starves"),
    Item("Eq. 11", "The age of the oocytes", "`fc.Forager`, with `rest_after_spawning=True`"),
    Item("Eq. 12", "Expected future reproduction", SOLVER, "The width of the season of larval survival"),
    Item("Eq. A", "The sensitivity index", "`fc.sensitivity`"),
    Item("Table 1", "Eqs 1 to 12", SOLVER),
    Item("Table 2", "Parameters", '`fc.load_scenario("pearlside")`', "The first day of life"),
    Item("Table 3", "Outputs as ratios to the basic run", "`fc.sensitivity`, its `ratio`", FJORD),
    Item("Table 4", "Sensitivity indices", "`fc.sensitivity`, its `index`", FJORD),
    Item("Fig. 1", "Life histories by consumption capacity", PANELS, FJORD),
    Item("Fig. 2", "Life histories by prey density", PANELS, FJORD),
    Item("Fig. 3", "Life histories by non-visual risk", PANELS, FJORD),
    Item("Fig. 4", "Life histories without each seasonal cycle", PANELS, FJORD),
)
