"""A single run of each model, and a warm start of the command, against the baseline. Above 1 is faster."""

import subprocess
import sys
import tempfile
from functools import partial

from tests.benchmarks.cases import SHIPPED, peer_models
from tests.benchmarks.timing import Ratio, children_seconds, difference, require_agreement, time_ratio
from tests.benchmarks.versions import TREE, Version, baseline_tree, best_in_turns, environment


def measure():
    with peer_models() as cases, Version() as now, Version(baseline_tree()) as baseline:
        requests = {case.name: ("run", case.source, case.overrides) for case in (*cases, *SHIPPED)}
        for name, request in (requests | {"pearlside": ("life_history", "pearlside")}).items():
            works = [partial(version, *request) for version in (baseline, now)]
            old, new = (work() for work in works)
            worst = max(difference(new.answers[output], values) for output, values in old.answers.items())
            require_agreement(f"{name}: the two versions", worst, 1e-9)
            yield Ratio(name, *best_in_turns(works, 3 if name == "pearlside" else 15), "ms", at_least=1)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fishcomm", "run", "newfoundland"]
        old, new = (
            partial(subprocess.run, command, cwd=folder, env=environment(tree), capture_output=True, check=True)
            for tree in (baseline_tree(), TREE)
        )
        yield time_ratio("fishcomm run newfoundland", old, new, repeats=5, clock=children_seconds, at_least=1)
