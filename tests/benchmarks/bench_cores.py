"""Two cores over one, by elapsed time, with starting the workers included. It needs an idle machine."""

from tests.benchmarks.cases import peer_models
from tests.benchmarks.peer_cases import LEMARNS, MIZER
from tests.benchmarks.timing import Ratio, difference, require_agreement
from tests.benchmarks.versions import Version

ALL_CORES = True
MEMBERS = {LEMARNS: 4096, MIZER: 1024}


def measure():
    with peer_models() as cases, Version() as now:
        for case in cases:
            now("ensemble", case.source, case.draw(64), 64)
            members = MEMBERS[case.peer]
            one, two = (now("ensemble", case.source, case.draw(members), members, workers=n) for n in (1, 2))
            require_agreement("one core and two", difference(two.answers["ssb"], one.answers["ssb"]), 1e-10)
            yield Ratio(f"{case.name}: {members} runs", one.elapsed, two.elapsed, "s", at_least=1.7)
