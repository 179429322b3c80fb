"""The working tree and the baseline commit, each in a process of its own, so that they can take turns on one core."""

import atexit
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from tests.benchmarks.timing import ONE_THREAD

BASELINE = "43e4715"
TREE = Path(__file__).resolve().parents[2]


@cache
def baseline_tree():
    """A temporary folder that holds the baseline, and then its compiled kernels."""
    archive = subprocess.run(["git", "archive", BASELINE], cwd=TREE, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"git cannot give commit {BASELINE}. Run this in a full clone.\n{archive.stderr.decode()}")
    folder = tempfile.TemporaryDirectory(prefix="fishcomm-baseline-")
    atexit.register(folder.cleanup)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder.name)
    return Path(folder.name).resolve()


def environment(tree, **variables):
    return os.environ | ONE_THREAD | {"PYTHONPATH": str(tree)} | variables


class Version:
    """A process of `worker.py` that imports fishcomm from `tree`. Call it with the name of one of its functions."""

    def __init__(self, tree=TREE, script="worker.py", **variables):
        command = [sys.executable, Path(__file__).with_name(script)]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, env=environment(tree, **variables), stdin=pipe, stdout=pipe)
        if not Path(imported := self._reply()).is_relative_to(tree):
            raise SystemExit(f"fishcomm was imported from {imported}, and not from {tree}.")

    def __call__(self, name, *arguments, **options):
        pickle.dump((name, arguments, options), self.process.stdin)
        self.process.stdin.flush()
        return SimpleNamespace(**self._reply())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def _reply(self):
        try:
            return pickle.load(self.process.stdout)
        except EOFError:
            raise SystemExit("The timed process failed, with the error above.") from None


def best_in_turns(works, turns):
    """The least CPU milliseconds of each of some calls to a `Version`, which take turns."""
    return [1e3 * min(times) for times in zip(*([work().cpu for work in works] for _ in range(turns)), strict=True)]
