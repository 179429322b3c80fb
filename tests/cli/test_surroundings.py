"""Closed pipes, full disks, an ASCII locale and the user's matplotlib settings."""

import io
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import fishcomm as fc

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and locales")


def command(*arguments, folder, environment=None, **streams):
    settings = os.environ | {"PYTHONPATH": str(Path(fc.__file__).parents[1])} | (environment or {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([sys.executable, "-m", "fishcomm", *arguments], cwd=folder, env=settings, **streams)


@posix_only
@pytest.mark.parametrize(("arguments", "status"), [(["list"], 0), (["--help"], 0), (["no-such-command"], 2)])
def test_a_closed_pipe_leaves_the_exit_status_as_it_was(tmp_path, arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        assert command(*arguments, folder=tmp_path, stdout=pipe, stderr=pipe).returncode == status


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_to_a_full_disk_is_one_line_of_error(tmp_path):
    with Path("/dev/full").open("wb") as full:
        process = command("list", folder=tmp_path, stdout=full)
    assert process.returncode == 2
    assert process.stderr == b"error: standard output could not be written: No space left on device.\n"


@posix_only
def test_a_run_in_an_ascii_locale_with_odd_plot_settings(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nbackend: module://absent\n")
    environment = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "MPLBACKEND": "nonsense"}
    process = command("run", "pope-key", "--out", "blåhvilling", folder=tmp_path, environment=environment)
    assert process.returncode == 0, process.stderr
    assert process.stdout.isascii()
    assert 'class="chart"' in (tmp_path / "blåhvilling" / "report.html").read_text("utf-8")


def test_a_report_ignores_the_users_plot_settings_and_a_plot_ignores_tex():
    from fishcomm.report.document import picture

    result = fc.load_scenario("pope-key").run()

    def draw():
        return fc.plots.size_spectrum(result)

    plain = picture("", "", draw)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        assert picture("", "", draw) == plain
        image = io.BytesIO()
        draw().savefig(image, format="png")
    assert image.getvalue().startswith(b"\x89PNG")
