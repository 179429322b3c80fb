import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fishcomm
from fishcomm.support.kernel_cache import imported_modules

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


KERNEL = """
from fishcomm.support.compiled import kernel
from fishcomm.support.middle import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
CALL = "from fishcomm.support.scaling import scaled; print(scaled(10), sum(scaled.stats.cache_hits.values()))"


def test_the_cache_follows_imports_and_survives_damage(tmp_path):
    support = tmp_path / "fishcomm" / "support"
    shutil.copytree(Path(fishcomm.__file__).parent / "support", support, ignore=shutil.ignore_patterns("__pycache__"))
    support.with_name("__init__.py").touch()
    (support / "scaling.py").write_text(KERNEL)
    (support / "middle.py").write_text("from fishcomm.support import (\n    factor,\n)\nFACTOR = factor.FACTOR\n")
    (support / "factor.py").write_text("FACTOR = 2")

    def value_and_cache_hits(setup=""):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", setup + CALL]
        return subprocess.check_output(command, cwd=tmp_path, env=settings, text=True).split()

    assert value_and_cache_hits() == ["20", "0"]
    (support / "unrelated.py").write_text("FACTOR = 5")
    assert value_and_cache_hits() == ["20", "1"]

    # The disk has room for the new index but not for the new code, so the old code stays.
    (support / "factor.py").write_text("FACTOR = 3")
    if os.name == "posix":
        assert value_and_cache_hits("from resource import *; setrlimit(RLIMIT_FSIZE, (4096, 4096)); ") == ["30", "0"]
    assert value_and_cache_hits() == ["30", "0"]

    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:1000] + b"\xff" * 100 + code.read_bytes()[1100:])
    assert value_and_cache_hits() == ["30", "0"]
    index.write_bytes(b"")
    assert value_and_cache_hits() == ["30", "0"]
    assert value_and_cache_hits() == ["30", "1"]


@pytest.mark.parametrize("package", ["engine", "processes", "solvers"])
def test_the_search_for_imports_finds_all_that_the_parser_finds(package):
    root = Path(fishcomm.__file__).parents[1]
    for path in (root / "fishcomm" / package).rglob("[!_]*.py"):
        modules = imported_modules(".".join(path.relative_to(root).with_suffix("").parts))
        assert not any(name.startswith(("fishcomm.report", "fishcomm.cli")) for name in modules)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0
                names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
                assert {name for name in names if (root / f"{name.replace('.', '/')}.py").is_file()} <= modules
