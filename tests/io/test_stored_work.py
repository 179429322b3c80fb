import csv
import errno
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishcomm as fc
from fishcomm.io import folders
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.report.outputs import result as output


@pytest.fixture(scope="module")
def result():
    return fc.load_scenario("newfoundland", {"years": 3}).run()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_reruns_from_its_result_alone(name, tmp_path):
    scenario, years = fc.load_scenario(name), 1 if name == "pearlside" else 200 if "moratorium" in name else 3
    first = scenario.with_overrides({"years": years} if hasattr(scenario.solver, "years") else {}).run()
    fc.save(first, tmp_path)
    assert "could not be" not in (tmp_path / "report.html").read_text("utf-8")
    opened = fc.open_result(tmp_path)
    xr.testing.assert_identical(opened.dataset, first.dataset)
    xr.testing.assert_allclose(fc.rerun(opened).dataset, first.dataset, rtol=1e-9)


def test_a_continued_result_reruns_from_where_it_began(result):
    later = fc.continue_run(result, 4)
    xr.testing.assert_identical(fc.rerun(later).dataset, later.dataset)


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left on device"), fc.InputError)],
)
def test_a_failed_write_leaves_the_earlier_output_and_nothing_else(
    result, tmp_path, monkeypatch, failure, raised, swaps
):
    if not swaps:
        monkeypatch.setattr(folders, "_swap_folders", lambda *_: False)
    fc.save(result, tmp_path / "out", report=False)
    before, longer = contents(tmp_path / "out"), fc.continue_run(result, 1)

    def fail(_):
        raise failure

    monkeypatch.setattr(output, "page", fail)
    with pytest.raises(raised):
        fc.save(longer, tmp_path / "out")
    assert contents(tmp_path / "out") == before
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    fc.save(longer, tmp_path / "out", report=False)
    assert fc.open_result(tmp_path / "out").array("year").tolist() == [4, 5]


@pytest.mark.skipif(os.name != "posix", reason="needs signals and limits on file size")
@pytest.mark.parametrize(
    ("trouble", "status"),
    [
        ("output.page = lambda _: os.kill(os.getpid(), signal.SIGKILL)", -9),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))", 2),
    ],
)
def test_a_kill_or_a_file_that_cannot_grow_leaves_the_earlier_output(result, tmp_path, trouble, status):
    fc.save(result, tmp_path / "out", report=False)
    before = contents(tmp_path / "out")
    code = (
        "import os, resource, signal, sys; from fishcomm.cli import main; "
        "from fishcomm.report.outputs import result as output; "
        f"{trouble}; sys.exit(main(['run', 'newfoundland', '--out', 'out']))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("name", ["notes.txt", "data/fish.csv"])
def test_a_file_added_to_a_result_folder_is_never_lost(result, tmp_path, write, name):
    fc.save(result, tmp_path, report=False)
    added = write(name, "mine")
    with pytest.raises(fc.InputError, match="will not replace"):
        fc.save(result, tmp_path, report=False)
    assert added.read_text() == "mine"


def test_names_stay_text(tmp_path):
    names = ["<script>alert(1)</script>", r"$\frac{a$", "=SUM(A1:A9)", "../../escape", "{{ 7 * 7 }} [red]"]
    table = pd.DataFrame({"species": names, "linf": [20, 40, 60, 80, 100]})
    stored = fc.load_scenario("pope-key", {"species": table, "title": "<b>bold</b>"}).run()
    fc.save(stored, tmp_path / "deep" / "down" / "out")
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent.name for path in written} == {"out"}
    page = (written[0].parent / "report.html").read_text("utf-8")
    assert not any(text in page for text in ("<script>alert", "<b>bold", "could not be"))
    assert "{{ 7 * 7 }} [red]" in page
    with (written[0].parent / "species.csv").open(encoding="utf-8") as file:
        assert [row["species"] for row in csv.DictReader(file)] == [*names[:2], f"'{names[2]}", *names[3:]]
    assert fc.open_result(written[0].parent).community.names == tuple(names)


@pytest.mark.parametrize("form", ["os.system", "os:system", "python", "__import__('os')"])
def test_a_scenario_can_name_no_code(form):
    with pytest.raises(fc.InputError, match=r"no process form|a file cannot hold"):
        fc.load_scenario("newfoundland", {"processes.mine.form": form})


def test_an_installed_package_adds_a_form_by_its_entry_point(tmp_path, write):
    write("site/seals-1.dist-info/METADATA", "Name: seals\nVersion: 1\n")
    write("site/seals-1.dist-info/entry_points.txt", "[fishcomm.forms]\nseals = seals\n")
    write(
        "site/seals.py",
        "import attrs, fishcomm\n@fishcomm.register('process', 'seals')\n@attrs.frozen\nclass Seals:\n"
        "    rate: float\n    writes = ('hazard',)\n    def contribute(self, state, out): out.hazard += self.rate\n",
    )
    code = (
        "import sys; sys.path.insert(0, 'site'); import fishcomm as fc; "
        "keys = {'years': 1, 'processes.seals': {'form': 'seals', 'rate': 0.25}}; "
        "print(float(fc.load_scenario('newfoundland', keys).run().dataset.mortality.sel(cause='Seals').max()))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "0.25"


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("newfoundland", {"years": 10**7}),
        ("newfoundland", {"steps_per_year": 10**9}),
        ("newfoundland", {"traits.Gm.growth.years.size5": 10**9}),
        ("pope-key", {"size_classes.width": 1e-9}),
        ("north-sea", {"solver": "time-stepping", "years": 10**6}),
        ("north-sea-spectrum", {"size_classes.count": 10**8}),
        ("pearlside", {"solvers.optimal-life-history.weights": 10**8}),
    ],
)
def test_sizes_past_the_limits_are_refused(name, overrides):
    with pytest.raises(fc.InputError, match="over the limit"):
        fc.load_scenario(name, overrides).run()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "vast.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(fc.InputError, match="over the limit"):
        fc.load_scenario("newfoundland", {"species": tmp_path / "vast.csv"})


def test_a_thinned_run_keeps_the_same_rows():
    whole, thin = (fc.load_scenario("newfoundland", {"years": 25, "save_every": n}).run() for n in (1, 10))
    np.testing.assert_array_equal(thin.array("numbers"), whole.array("numbers")[[0, 10, 20, 25]])
