"""Every numbered equation, table and figure of Gislason et al. 2008, with the call that gives it."""

from fishcomm.papers.checks import Item

_MSVPA = "the quarterly predation mortalities from multispecies VPA"
_COMPARE = '`fc.mortality.compare_groups("{}", stocks, by="{}")`'.format
_LIFE_TABLE = "`{}` in the result of `fc.Replacement`".format

CONTENTS = (
    Item("Eq. 1", "survival of eggs and yolk-sac larvae", "`fc.EarlyLife`"),
    Item("Eq. 2", "the growth rate of larvae", "`fc.EarlyLife`"),
    Item("Eq. 3", "larval length at age", "`fc.EarlyLife.age_at`, which is its inverse"),
    Item("Eq. 4", "larval age at length", "`fc.EarlyLife.age_at`"),
    Item("Eq. 5", "von Bertalanffy growth", "`fc.VonBertalanffy`"),
    Item("Eq. 6", "the t0 that joins larval to later growth", _LIFE_TABLE("age")),
    Item("Eq. 7", "K as a power of L∞", '`fc.mortality.refit("k_on_linf", stocks)`'),
    Item("Eq. 8", "natural mortality of demersal fish", "`fc.LengthScaledMortality`"),
    Item("Eq. 9", "natural mortality of larvae and pelagic fish", "`fc.LengthScaledMortality` with i = 0"),
    Item("Eq. 10", "fishing mortality at length", "`fc.Fleet` with `fc.Logistic` and `fc.ByAsymptoticLength`"),
    Item("Eq. 11", "larval survivors at length", _LIFE_TABLE("survivors")),
    Item("Eq. 12", "later survivors at length", _LIFE_TABLE("survivors")),
    Item("Eq. 13", "mean numbers in a length interval", _LIFE_TABLE("fish_years")),
    Item("Eq. 14", "weight at length", "`fc.LengthWeight`"),
    Item("Eq. 15", "length at maturity as a power of L∞", '`fc.mortality.refit("lmat_on_linf", stocks)`'),
    Item("Eq. 16", "relative fecundity as a power of L∞", '`fc.mortality.refit("fecundity_on_linf", stocks)`'),
    Item("Eq. 17", "lifetime egg production", _LIFE_TABLE("eggs")),
    Item("Eq. 18", "the net reproductive rate R", _LIFE_TABLE("net_reproductive_rate")),
    Item("Eq. 19", "the spread of R, which is minimised", "`fc.CoexistenceFit`"),
    Item("Eq. 20", "the constraint that mean R is 1", "`fc.CoexistenceFit`"),
    Item("Eq. 21", "pelagic K, fixed at one L∞", "`fc.CoexistenceFit(scale_pelagic_k=True)`"),
    Item("Eq. 22", "h from the mortality of first-feeding larvae", "`fc.CoexistenceFit(larval_daily_mortality=0.151)`"),
    Item(
        "Table 1",
        "life-history regressions by habitat, and their p values",
        f"{_COMPARE('k_on_linf', 'habitat')} and `fc.mortality.uncorrected_f_test`",
    ),
    Item("Table 2", "the key run and its sensitivity", '`fc.load_scenario("coexistence").run()`, with each `option`'),
    Item("Table 3", "predation mortality on length and L∞", _COMPARE("predation_on_length", "habitat"), _MSVPA),
    Item("Table 4", "K on L∞ by family", _COMPARE("k_on_linf", "family"), "the FishBase estimates of K and L∞"),
    Item("Table A1", "variables and constants", '`fc.load_scenario("coexistence")`'),
    Item("Table A2", "life histories of 45 North Sea species", '`fc.load_scenario("north-sea")`'),
    Item("Fig. 1", "K, length at maturity and fecundity against L∞", "`fc.plots.life_history_scaling`"),
    Item("Fig. 2", "R and M in the key run", "`fc.plots.replacement_curves` and `fc.plots.life_table_curves`"),
    Item("Fig. 3", "R in the simpler models", "`fc.plots.replacement_curves`"),
    Item("Fig. 4", "predation mortality against length, by species", "`fc.plots.group_regressions`", _MSVPA),
    Item("Fig. 5", "the proportion of species with a defence", "`fc.plots.defended_share`"),
)
