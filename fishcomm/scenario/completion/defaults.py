"""What is assumed of a species whose description has gaps, in `Scenario.from_species` and `fishcomm new`."""

from fishcomm.biology.preference import LogNormalPreference
from fishcomm.scenario.life_history import Allometry, LifeHistory

# Gislason et al. 2008, Table 1: regressions over North Sea species.
GROWTH_K = Allometry(3.15, linf_exponent=-0.64)
MATURITY_LENGTH = Allometry(0.72, linf_exponent=0.93)
EGGS_PER_GRAM = Allometry(5194, linf_exponent=-0.44)

# Pope et al. 2006, key run.
M_OVER_K = 0.8
SIZE_PREFERENCE = LogNormalPreference(148.0, 1.7)

PISCIVOROUS = 3.5  # the trophic level from which a species is assumed to eat fish

GENERAL_LIFE_HISTORY = LifeHistory(
    growth={"k": GROWTH_K},
    maturity={"form": "knife-edge", "length": MATURITY_LENGTH},
    fecundity={"form": "power-of-weight", "coefficient": EGGS_PER_GRAM},
    mortality={"form": "proportional-to-k", "ratio": M_OVER_K},
)


def as_power(rule: Allometry) -> str:
    return f"{rule.coefficient:g} × L∞^{rule.linf_exponent:g}"


DESCRIPTIONS = {
    "growth": f"Von Bertalanffy's K is {as_power(GROWTH_K)} a year (Gislason et al. 2008)",
    "maturity": f"The length at maturity is {as_power(MATURITY_LENGTH)} cm (Gislason et al. 2008)",
    "fecundity": f"Fecundity is {as_power(EGGS_PER_GRAM)} eggs per g (Gislason et al. 2008)",
    "mortality": f"Residual natural mortality, M1, is {M_OVER_K} K (Pope et al. 2006)",
}
