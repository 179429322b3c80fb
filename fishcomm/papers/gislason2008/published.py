"""Tables 1 to 4 of Gislason et al. 2008, as printed unless marked.

Where Table 2 drops a final zero it is put back. The extra decimal makes the test of agreement stricter.
"""

REGRESSIONS = {"K": "k_on_linf", "length at maturity": "lmat_on_linf", "eggs per gram": "fecundity_on_linf"}
# The coefficient and then the exponent, each with its 95% limits.
TABLE_1 = {
    ("K", "all"): ("3.15 1.44 4.88", "-0.64 -0.82 -0.47"),
    ("K", "demersal"): ("3.07 1.30 4.85", "-0.64 -0.83 -0.45"),
    ("K", "pelagic"): ("6.48 -21.1 34.1", "-0.83 -2.18 0.52"),
    ("length at maturity", "all"): ("0.72 0.41 1.00", "0.93 0.85 1.03"),  # our copy has a stray minus before 1.03
    ("length at maturity", "demersal"): ("0.64 0.35 0.92", "0.95 0.86 1.06"),
    ("length at maturity", "pelagic"): ("5.10 -28.9 39.1", "0.41 -1.48 2.30"),
    ("eggs per gram", "all"): ("5194 -11924 22312", "-0.44 -1.36 0.47"),
}

PARAMETERS = ("e_pel", "n", "h_pel", "h_dem", "i")
# Each key is an option of the scenario, or None for the key run. Each row holds the five `PARAMETERS` (see
# `CoexistenceFit`), then M at 50 cm of a demersal fish with L∞ = 130 cm, then M at 50 cm of a pelagic fish.
TABLE_2 = {
    None: "-1.34 -1.66 27.3 1.71 0.80 0.22 0.14",
    "fecundity-x100": "-1.17 -1.24 33.3 6.01 0.46 0.55 0.36",
    "fecundity-x10": "-1.25 -1.41 30.8 3.6 0.60 0.39 0.23",
    "fecundity-x0.1": "-1.45 -2.22 21 0.76 1.12 0.13 0.10",
    "larval-mortality-x0.5": "-1.23 -1.11 16.9 3.33 0.46 0.51 0.32",
    "larval-mortality-x1.5": "-1.38 -2.31 31.6 0.61 1.18 0.12 0.10",
}

# The p values in the text that goes with Table 1. Those of the other four regressions are given as below 0.0001.
P_VALUES = {("K", "pelagic"): "0.03", ("length at maturity", "pelagic"): "0.04", ("eggs per gram", "all"): "0.0003"}
# The 95% limits of Table 3. Corrected: the lower limit of pelagic n is printed as -1.03. Its estimate (-0.99), its
# t (-2.19) and its upper limit all put it at -1.92, and the text says that the interval contains -1.66.
TABLE_3_LIMITS = {
    ("demersal", "ln h"): (0.3, 2.62),
    ("demersal", "n"): (-2.58, -1.64),
    ("demersal", "i"): (0.3, 1.12),
    ("pelagic", "ln h"): (-2.02, 4.11),
    ("pelagic", "n"): (-1.92, -0.06),
    ("pelagic", "i"): (-1.58, 1.2),
}
TABLE_4_PELAGIC_RANGE = (-1.57, -1.08)  # of the four families' exponents
RECRUITS_EXPONENT_LIMITS = (-3.69, -2.38)  # 95%, from the data of Denney et al. 2002
