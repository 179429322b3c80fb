import pytest

from fishcomm.papers.checks import FITTED_TO, PREDICTED, Check, Claim, Reproduction
from fishcomm.papers.fidelity_page import fidelity_page


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Check("", "", "10", 10.9), "reproduced"),
        (Check("", "", "10", 11.1), "not reproduced"),
        (Check("", "", "2", 2.3), "not reproduced"),
        (Check("", "", "0.01", 0.014), "reproduced"),
        (Check("", "", "0.010", 0.014), "not reproduced"),
        (Check("", "", "3", 3.1, refit=PREDICTED), "reproduced after a refit"),
        (Check("", "", "3", 3.4, refit=FITTED_TO), "not reproduced"),
        (Check("", "", "3", float("nan")), "not reproduced"),
        (Check("", ""), "cannot be checked"),
    ],
)
def test_the_rule(check, verdict):
    assert check.verdict == verdict


def test_the_page_leads_with_conclusions_and_counts_every_miss_by_its_cause():
    checks = [
        Check("Table 1", "a target", "1.0", 1.01, refit=FITTED_TO),
        Check("Table 2", "a hit", "1.0", 1.02, refit=PREDICTED, cause="A misprint."),
        Check("Table 2", "a near miss", "100", 120, refit=PREDICTED, cause="A misprint."),
        Check("Table 3", "a far miss", "1.0", 2.5, refit=PREDICTED, cause="A misprint."),
        Check("Table 3", "another miss", "1.0", 9),
        Check("Fig. 1", "a picture"),
    ]
    conclusions = [Claim("Fish grow.", "By 3 cm.", True), Claim("Fish fly.", "None does.", False)]
    paper = Reproduction(
        title="Made up", citation="", readings=[], checks=checks, conclusions=conclusions, claims=[], figures=[]
    )
    expected = [
        "| Made up | 1 of 2 | 0 | 2 | 1 | 3 | 1 |",
        "| Fish grow. | yes | By 3 cm. |",
        "| Fish fly. | no | None does. |",
        "**Of 5 published values, 2 reproduce, 2 of them after a refit, and 3 do not.**",
        "| A misprint. | 2 | Table 3: a far miss | 1.0 | 2.5 |",
        "| No cause is known. | 1 | Table 3: another miss | 1.0 | 9 |",
        "**Cannot be checked.** Fig. 1: a picture.",
    ]
    assert [line for line in fidelity_page([paper]).splitlines() if line in expected] == expected
