import os
import shutil
import subprocess
import sys
from pathlib import Path

import fishcomm

RUN = """
import fishcomm as fc, numpy as np
from fishcomm.cli.console import announcing_compilation
from fishcomm.solvers.fixed_point import _dot
with announcing_compilation():
    print(fc.__file__, _dot(np.ones(3), np.ones(3)))
"""


def test_an_install_that_cannot_be_written_compiles_once_and_says_so(tmp_path):
    """A file in the place of each `__pycache__` stops even root from writing there."""
    package = shutil.copytree(
        Path(fishcomm.__file__).parent, tmp_path / "fishcomm", ignore=shutil.ignore_patterns("__pycache__")
    )
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(tmp_path / "home"))
    settings = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | home
    first, second = (
        subprocess.run(
            [sys.executable, "-c", RUN], cwd=tmp_path, env=settings, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == f"{package / '__init__.py'} 3.0\n"
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
