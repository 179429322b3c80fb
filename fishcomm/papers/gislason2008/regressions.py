"""Table 1 of Gislason et al. 2008 and its tests of significance, from the species of Table A2."""

from collections.abc import Iterator, Mapping, Sequence

from fishcomm.analysis.mortality.groups import compare_groups, uncorrected_f_test
from fishcomm.analysis.mortality.refits import refit
from fishcomm.analysis.mortality.regression import Fit
from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.papers.checks import Check, Claim, Evidence
from fishcomm.papers.gislason2008.published import P_VALUES, REGRESSIONS, TABLE_1

Fits = Mapping[tuple[str, str], Fit]


def table_1_fits(stocks: Sequence[Stock]) -> Fits:
    """Return each regression of Table 1, by trait and habitat."""
    return {
        (trait, habitat): refit(REGRESSIONS[trait], [s for s in stocks if habitat in ("all", s.labels["habitat"])])
        for trait, habitat in TABLE_1
    }


def table_1_checks(fits: Fits) -> Iterator[Check]:
    for (trait, habitat), fit in fits.items():
        subject = f"{trait} on L∞, {habitat} species"
        for part, row, name in zip(("coefficient", "exponent"), TABLE_1[trait, habitat], fit.coefficients, strict=True):
            ours = fit.coefficients[name], *fit.intervals[name]
            for limit, printed, value in zip(("", ", lower limit", ", upper limit"), row.split(), ours, strict=True):
                yield Check("Table 1", f"{subject}: {part}{limit}", printed, value)
        if p_value := P_VALUES.get((trait, habitat)):
            yield Check("Table 1", f"{subject}: p of the uncorrected F", p_value, uncorrected_f_test(fit).p)


def table_1_claims(fits: Fits, stocks: Sequence[Stock]) -> Iterator[Claim]:
    largest = max(uncorrected_f_test(fit).p for key, fit in fits.items() if key not in P_VALUES)
    says = "K and length at maturity scale with L∞ at p < 0.0001, for all species and for demersal ones"
    yield Claim(says, f"the largest p is {largest:.0e}", largest < 1e-4)
    for trait in ("K", "length at maturity"):
        tests = compare_groups(REGRESSIONS[trait], stocks).tests
        slopes, both = tests["slopes"], tests["all"]
        yield Claim(
            f"The scaling of {trait} does not differ significantly between habitats in Table A2",
            f"exponents: F = {slopes.f:.2f}, p = {slopes.p:.2f}; both parameters: F = {both.f:.2f}, p = {both.p:.2f}",
            min(slopes.p, both.p) > 0.05,
        )
    t, p = fits["eggs per gram", "all"].t_test("v")
    yield Claim("The exponent of eggs per gram does not differ from 0", f"t = {t:.2f}, p = {p:.2f}", p > 0.05)


def significance(fits: Fits) -> Evidence:
    rows = []
    for (trait, habitat), fit in fits.items():
        uncorrected = uncorrected_f_test(fit)
        rows.append([trait, habitat, fit.n, uncorrected.f, uncorrected.p, fit.f_statistic, fit.f_p_value])
    return Evidence(
        "The significance of the regressions in Table 1",
        ["trait", "species", "rows", "uncorrected F", "p against 0", "F", "p against a constant"],
        rows,
        "The uncorrected F tests against a response of 0. Only the test against a constant shows a trend with L∞.",
    )
