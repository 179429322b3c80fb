"""Test fishcomm with the oldest libraries that pyproject.toml allows: `python3 tests/floors.py [pytest arguments]`.

The floors are installed in a scratch virtual environment. `--venv FOLDER` keeps it for the next run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USER_EXTRAS = ("testing", "cluster", "salib")
TEST_TOOLS = ("hatchling", "openpyxl", "pytest", "pytest-xdist")
# Between them, these use every library.
QUICK_TESTS = (
    "tests/cli",
    "tests/analysis/test_global_sensitivity.py",
    "tests/analysis/test_workers.py",
    "tests/io/test_results.py",
    "tests/io/test_tables.py",
    "tests/community",
    "tests/stored/test_stored_samples.py",
    "tests/test_compilation.py",
    "tests/test_testing.py",
)


def floors() -> list[str]:
    """Return each requirement of fishcomm and of its extras for users, pinned to its floor."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [requirement for extra in USER_EXTRAS for requirement in project["optional-dependencies"][extra]]
    return [requirement.replace(">=", "==") for requirement in project["dependencies"] + extras]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--venv", type=Path, help="where to make, or reuse, the virtual environment")
    options, pytest_arguments = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.venv or Path(scratch)).resolve()
        python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        if not python.exists():
            venv.create(folder, with_pip=True)
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile", "--prefer-binary", *floors(), *TEST_TOOLS]
        test = [python, "-m", "pytest", "-q", *(pytest_arguments or QUICK_TESTS)]
        environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "numba")}
        return subprocess.call(install) or subprocess.call(test, cwd=ROOT, env=environment)


if __name__ == "__main__":
    sys.exit(main())
