"""Every numbered equation, table and figure of Pope et al. 2006, with the public call that gives it."""

from fishcomm.papers.checks import Item

SWEEP = "`fc.sweep` over `fishing.effort`"

CONTENTS = (
    Item("Eq. 1", "K from L∞", "`fc.Allometry`, in `fc.LifeHistory`", "the FishBase rows behind α and β"),
    Item("Eq. 2", "Survival from one length to the next", "`fc.length_based`, solved by `fc.SteadyState`"),
    Item("Eq. 3", "Mean numbers in a length class", "`fc.length_based`: the result's `numbers`"),
    Item("Eq. 4", "F by length and species", "`fc.Fleet`, with `fc.Logistic` selectivity"),
    Item("Eq. 5", "Each species' multiplier of F", "`fc.ByAsymptoticLength`"),
    Item("Eq. 6", "Predation mortality, M2", "`fc.ProportionalPredation`, with `fc.LogNormalPreference`"),
    Item("Eq. 7", "Recruitment from L∞ and SSB", "`fc.PowerLawRecruitment`", "the units of recruits and SSB"),
    Item("Table 1", "The four scenarios' parameters", '`fc.load_scenario("pope-key", {"option": "printed"})`'),
    Item(
        "Table 2",
        "The North Sea targets, and the scenarios tuned to them",
        "`fc.calibrate` and `fc.indicators`",
        "the range and weighting of the line of ln M2 on ln weight",
    ),
    Item("Table 3", "Maximum catches, and totals and M2 at other F", SWEEP),
    Item("Fig. 1", "The fitted spectrum at each F", "`fc.indicators`: `spectrum_slope` and `spectrum_intercept`"),
    Item("Fig. 2", "The key run's slope and intercept against F", f"{SWEEP}: `spectrum_slope`, `spectrum_intercept`"),
    Item("Fig. 3", "Mean weight, mean L∞ and catch against F", f"{SWEEP}: `mean_weight`, `mean_linf`, `catch`"),
    Item("Fig. 4", "Each species' catch against F", f"{SWEEP}: `catch`"),
    Item("Fig. 5", "M2 by length, and stock and removals against F", f"{SWEEP}: `m2`, `ssb`, `catch`, `eaten`"),
    Item("Fig. 6", "Each species' numbers and SSB against F", f"{SWEEP}: `numbers`, `ssb`"),
    Item("Fig. 7", "Slope and intercept in scenarios 2 to 4", f"{SWEEP}, in `pope-2`, `pope-3` and `pope-4`"),
    Item("Fig. 8", "SSB in scenarios 2 to 4", f"{SWEEP}: `ssb`"),
    Item("Fig. 9", "Numbers at 5 and 15 cm in scenarios 2 to 4", f"{SWEEP}: `numbers`"),
    Item("Fig. 10", "Separate F on small and larger species", "`fc.sweep` over two fleets, `fc.plots.sweep_contours`"),
)
