"""Tables 1 to 3 of Pope et al. 2006, as printed. Each string holds the values of scenarios 1 to 4."""

SCENARIOS = {"pope-key": 0.45, "pope-2": 0.25, "pope-3": 0.75, "pope-4": 0.95}  # each with its exponent φ of SSB
M1_OVER_K = "0.8 0.8 0.9 1.0"  # Table 1's τ

# Table 2's targets, which describe the North Sea of the 1980s. The target for r² is a bound, `LINEAR_R2`.
NORTH_SEA = {
    "spectrum slope": -0.1,
    "maximum M2": 1.5,
    "M2 at 10 cm": 1.5,
    "intercept of ln M2 on ln weight": -0.27,
    "slope of ln M2 on ln weight": -0.39,
    "catch of small species, Mt": 1.5,
    "catch of medium species, Mt": 0.7,
    "catch of large species, Mt": 0.8,
    "total catch, Mt": 3.0,
    "consumption, Mt": 3.5,
    "biomass, Mt": 7.0,
}
LINEAR_R2 = 0.95
# Where each scenario's values appear to stand in Table 2 and in Table 3's M2 block, counting columns from 0
CORRECTED_COLUMNS = (1, 0, 2, 3)

TABLE_2 = {
    "spectrum intercept, millions": "3401 3029 1497 3821",
    "spectrum slope": "-0.097 -0.092 -0.076 -0.049",
    "spectrum r²": "0.997 0.997 0.994 0.961",
    "maximum M2": "1.81 1.74 1.37 1.41",
    "M2 at 10 cm": "0.78 0.86 0.85 1.41",
    "intercept of ln M2 on ln weight": "-0.01 0.02 -0.05 0.05",
    "slope of ln M2 on ln weight": "-0.45 -0.45 -0.41 -0.34",
    "catch of small species, Mt": "1.54 1.45 1.74 1.64",
    "catch of medium species, Mt": "0.61 0.54 0.20 0.00",
    "catch of large species, Mt": "0.81 1.00 1.21 1.49",
    "total catch, Mt": "2.97 2.98 3.14 3.13",
    "consumption, Mt": "3.50 3.46 3.48 4.00",
    "biomass, Mt": "5.04 5.14 5.60 6.07",
}

# Table 3
MAXIMUM_CATCH = {  # the catch, and the F that gives it
    "all": ("4.30 4.64 4.51 5.24", "2.02 1.85 1.75 1.60"),
    "small": ("3.71 3.62 4.32 5.23", "2.25 2.50 1.77 1.68"),
    "medium": ("0.63 0.71 0.41 0.03", "1.05 1.25 1.06 1.35"),
    "large": ("1.04 0.98 1.34 1.53", "0.49 0.64 0.52 0.61"),
}
TOTALS = {  # by F; the catch of 0 at F = 0 is left out
    "biomass": {
        0: "11.73 10.45 15.33 13.14",
        1: "4.27 4.78 4.14 5.01",
        1.9: "2.77 3.19 2.63 2.84",
        3: "1.32 1.82 0.45 0.01",
    },
    "consumption": {
        0: "7.39 6.99 8.99 9.38",
        1: "2.63 2.90 2.30 3.27",
        1.9: "0.93 1.24 0.45 0.64",
        3: "0.15 0.35 0.01 8e-6",
    },
    "catch": {1: "3.51 3.81 3.40 3.82", 1.9: "4.28 4.63 4.19 4.52", 3: "3.19 4.08 1.11 0.23"},
}
M2 = {  # by length in cm, and by F
    5: {0: "1.98 1.84 1.75 1.98", 0.4: "1.95 1.79 1.39 1.55", 3: "0.45 0.19 0.05 0.0"},
    10: {0: "1.36 1.30 1.25 1.81", 0.4: "1.10 1.19 1.20 1.79", 3: "0.04 0.06 0.01 0.0"},
    15: {0: "1.24 1.39 1.61 2.35", 0.4: "0.67 0.83 1.16 1.71", 3: "0.03 0.01 0.0 0.0"},
    35: {0: "0.48 0.61 0.82 1.21", 0.4: "0.09 0.15 0.29 0.50", 3: "0.0 0.0 0.0 0.0"},
}
