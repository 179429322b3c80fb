"""`fishcomm reproduce`, run once for all the tests here. They are one xdist group, so that one worker runs it."""

import json
import re
from decimal import Decimal
from itertools import zip_longest
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.cli import main
from fishcomm.papers.pope2006.published import SCENARIOS
from fishcomm.papers.pope2006.refit import recruitment_pair
from fishcomm.papers.rosland1997.agreement import agreement

pytestmark = pytest.mark.xdist_group("reproduction")

DOCS = Path(__file__).parents[2] / "docs"
RENEW = "fishcomm reproduce && cp reproduction-results/{fidelity,paper-index}.md docs/"
NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?)")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("reproduction") / "out"
    assert main(["reproduce", "--out", str(out)]) == 0
    return out


@pytest.fixture(scope="module")
def papers(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))["papers"]


@pytest.fixture(scope="module")
def values(folder):
    return pd.read_csv(folder / "values.csv").set_index("paper")


def alike(line, other):
    """The same, but that a rounded number may differ by one in its last digit. A count may not."""

    def near(one, two):
        a, b = (Decimal(text.replace(",", "")) for text in (one, two))
        return not (one + two).isdigit() and abs(a - b) <= Decimal(10) ** min(x.as_tuple().exponent for x in (a, b))

    parts, others = NUMBER.split(line), NUMBER.split(other)
    return parts[::2] == others[::2] and all(
        a == b or near(a, b) for a, b in zip(parts[1::2], others[1::2], strict=True)
    )


@pytest.mark.parametrize(
    ("other", "same"),
    [
        ("3 of 9 | 0.799 | 2,704 | yes", True),
        ("4 of 9 | 0.8 | 2,703 | yes", False),
        ("3 of 9 | 0.802 | 2,703 | yes", False),
        ("3 of 9 | -0.8 | 2,703 | yes", False),
        ("3 of 9 | 0.8 | 2,703 | no", False),
    ],
)
def test_only_a_last_digit_may_differ(other, same):
    assert alike("3 of 9 | 0.8 | 2,703 | yes", other) == same


@pytest.mark.parametrize("page", ["fidelity.md", "paper-index.md"])
def test_the_generated_pages_are_up_to_date(folder, page):
    kept, fresh = (path.read_text("utf-8").splitlines() for path in (DOCS / page, folder / page))
    for old, new in zip_longest(kept, fresh, fillvalue="(the end)"):
        assert alike(old, new), f"docs/{page} is stale. Renew it with: {RENEW}\nIt has: {old}\nNow: {new}"


def test_every_paper_has_its_conclusions_and_every_item_names_a_public_call(papers):
    for name, paper in papers.items():
        assert paper["conclusions"], name
        assert paper["contents"], name
        for item in paper["contents"]:
            assert "`" in item["call"] or item["withheld"], (name, item)
            for public_name in re.findall(r"\bfc\.([\w.]*\w)", item["call"]):
                assert attrgetter(public_name)(fc) is not None


def test_every_figure_is_drawn(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "could not be drawn" not in page
    sections = re.findall(r"<h2>[^<]*: figures</h2>(.*?)</section>", page, re.DOTALL)
    drawn = ["".join(dict.fromkeys(re.findall(r'<img [^>]*alt="Fig\. (\d+)', section))) for section in sections]
    assert drawn == ["1234567", "12345678910", "1235", "123", "1234"]


def test_every_value_of_ours_is_a_number(values):
    assert np.isfinite(values[values.printed.notna()].ours).all()


def test_popes_scenarios_hold_the_refitted_pair(papers):
    (refit,) = papers["pope2006"]["evidence"]
    for name, row in zip(SCENARIOS, refit["rows"], strict=True):
        found, shipped = dict(zip(refit["headers"], row, strict=True)), fc.load_scenario(name)
        assert (found["refitted ρ"], found["refitted θ"]) == pytest.approx(recruitment_pair(shipped), abs=1e-4)
        assert found["published φ"] == shipped.community.species[0].recruitment.phi
        assert shipped.about.labels["life_history.recruitment.rho"].status == "refitted"


def test_in_popes_tables_only_table_2s_catches_consumption_and_biomass_are_fitted_to(values):
    pope = values.loc["pope2006"].dropna(subset="refit").query("where != 'Results'")
    targets = (pope["where"] == "Table 2") & pope.what.str.endswith("Mt")
    assert targets.sum() == 24
    assert pope.refit.tolist() == np.where(targets, "fitted to", "predicted").tolist()


def test_popes_greatest_catch_is_a_maximum_to_the_printed_digit_of_f(values):
    ours = values.loc["pope2006"].set_index("what").ours
    best = ours["scenario 1: F of the maximum catch of all species"]
    less, most, more = (
        fc.load_scenario("pope-key", {"fishing.effort": best + step}).run().array("catch").sum() / 1e12
        for step in (-0.002, 0, 0.002)
    )
    assert max(less, more) < most == pytest.approx(ours["scenario 1: maximum catch of all species, Mt"])


def test_roslands_table_3(values):
    table = values.loc["rosland1997"].query("where == 'Table 3'")
    ours, printed = (table[column].to_numpy().reshape(27, 8) for column in ("ours", "printed"))
    found = agreement(ours, printed)
    assert found.reproduction_directions == 27
    assert found.reproduction_rank_correlation >= 0.95
    assert found.clear_cells == 156
    assert found.clear_directions >= 145
    assert found.close_cells >= 165
    assert found.median_error <= 1.15
    oocytes = table[table.what.str.match("(ripening time|egg energy).*: R0")]
    assert len(oocytes) == 4
    assert np.abs(np.log(oocytes.ours / oocytes.printed)).max() <= np.log(1.1)


def test_reproduction_is_most_sensitive_to_what_roslands_table_4_says(values):
    index = values.loc["rosland1997"].set_index("what").ours.filter(like="index of R0").abs()
    runs = [what.split(":")[0] for what in index.nlargest(3).index]
    assert runs == ["non-visual risk × 4", "consumption × 0.67", "temperature × 0.67"]


def test_one_paper(cli, tmp_path):
    done = cli("reproduce", "gislason2010")
    assert re.search(r"upper 95% prediction limit, % of the estimate +410 +410\.1 .* reproduced", done.out)
    page = (tmp_path / "reproduction-results/fidelity.md").read_text("utf-8")
    assert re.findall("^## (.*)", page, re.MULTILINE) == ["Gislason et al. 2010"]


def test_an_unknown_paper(cli):
    assert "Did you mean 'pope2006'" in cli("reproduce", "pope").err
