"""Recorded results of other readings of Rosland 1997, for the two behaviours in which `pearlside` differs from it.

The search is too long for `fishcomm reproduce`. The benchmark `readings` repeats it and checks these figures.
"""

from fishcomm.papers.checks import Evidence

# By the form of Eq. 2's daylength factor and the meaning of its rate e: R0 with σ halved and with σ doubled, over R0
# in the basic run. The first pair is for the form as it stands, and the second for the form rescaled.
EVACUATION = {
    ("min(1, κ + 1/e)", "σ"): ((1.75, 0.33), (1.75, 0.33)),
    ("min(1, κ + 1/e)", "1/σ"): ((1.0, 1.0), (1.0, 1.0)),
    ("κ + (1 − exp(−e(1 − κ)))/e", "σ"): ((1.67, 0.43), (1.51, 0.5)),
    ("κ + (1 − exp(−e(1 − κ)))/e", "1/σ"): ((0.88, 1.06), (0.84, 1.09)),
    ("(1 + eκ)/(1 + e)", "σ"): ((2.16, 0.45), (1.55, 0.62)),
    ("(1 + eκ)/(1 + e)", "1/σ"): ((0.69, 1.22), (0.67, 1.24)),
    ("(1 − exp(−eκ))/(1 − exp(−e))", "σ"): ((0.34, 2.1), (0.41, 1.8)),
    ("(1 − exp(−eκ))/(1 − exp(−e))", "1/σ"): ((3.18, 0.08), (1.38, 0.83)),
    ("(2 − exp(−eκ))/(2 − exp(−e))", "σ"): ((0.86, 1.24), (0.85, 1.28)),
    ("(2 − exp(−eκ))/(2 − exp(−e))", "1/σ"): ((0.87, 1.13), (0.85, 1.16)),
    ("min(1, κ/e)", "σ"): ((1.04, 0.84), (6.09, 0.0)),
    ("min(1, κ/e)", "1/σ"): ((0.16, 1.19), (0.12, 1.27)),
    ("κ", "σ"): ((1.0, 1.0), (1.0, 1.0)),
    ("κ", "1/σ"): ((1.0, 1.0), (1.0, 1.0)),
}
# By the first day of life and the standard deviation of larval survival in days: the peak proportion of fish that
# spawn in their first autumn in the basic run, with consumption × 0.67, and with prey density × 0.25.
FIRST_AUTUMN = {
    (200, 37): (1.0, 1.0, 1.0),
    (200, 55): (1.0, 1.0, 1.0),
    (200, 75): (1.0, 1.0, 1.0),
    (230, 37): (0.0, 1.0, 1.0),
    (230, 55): (1.0, 1.0, 1.0),
    (230, 75): (1.0, 1.0, 1.0),
    (260, 37): (0.0, 0.0, 0.0),
    (260, 55): (0.0, 1.0, 1.0),
    (260, 75): (1.0, 1.0, 1.0),
}
RECORDED = "Recorded from the benchmark `readings`, at 100 weights × 15 conditions."
REMARKS = (
    "Evacuation acts only through Eq. 2's daylength factor, whose form the paper does not print. "
    f"We tried {2 * len(EVACUATION)} readings, of which some coincide. None gives both published ratios of R0 within "
    "10%. The nearest is the text's κ/σ, but with our respiration it starves every fish in its first year.",
    "Spawning in the first autumn depends on the first day of life and on the width of the season of larval survival, "
    f"which the paper does not print. We tried {len(FIRST_AUTUMN)} pairs. In two, low consumption and scarce prey "
    "bring it on and the basic run does not, as in the paper: a start on day 230 instead of 260, or a standard "
    "deviation of 55 days instead of 37. They were picked for this result, so it is no test, and the scenario does "
    "not use them.",
)
EVIDENCE = (
    Evidence(
        "R0 under other readings of evacuation",
        ["daylength factor", "e", "σ × 0.5", "σ × 2", "rescaled, σ × 0.5", "rescaled, σ × 2"],
        [[*reading, *plain, *rescaled] for reading, (plain, rescaled) in EVACUATION.items()],
        "Ratios to the basic run; the paper has 1.09 and 0.697. κ is daylength and e the evacuation rate. A rescaled "
        f"factor has the same annual mean as the scenario's, which is the first row. {RECORDED}",
    ),
    Evidence(
        "Spawning in the first autumn under other seasons",
        ["first day of life", "SD of larval survival, days", "basic run", "consumption × 0.67", "prey density × 0.25"],
        [[*reading, *spawners] for reading, spawners in FIRST_AUTUMN.items()],
        f"The peak proportion of fish that spawn. The scenario has day 260 and 37 days. {RECORDED}",
    ),
)
