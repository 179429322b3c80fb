"""The CPU time that an empty cache adds to each model's first run, and then to its first ensemble, out of 15 s."""

import tempfile
from functools import partial

from tests.benchmarks.cases import SHIPPED, peer_models
from tests.benchmarks.timing import Ratio
from tests.benchmarks.versions import Version

LIMIT = 15  # seconds
MEMBERS = 32  # enough to be stepped together


def measure():
    with peer_models() as cases:
        for case in (*cases, *SHIPPED[:2]):
            short = case.overrides | {"years": 5}
            with tempfile.TemporaryDirectory() as cache, Version(NUMBA_CACHE_DIR=cache) as cold:
                single = _extra(partial(cold, "run", case.source, short))
                more = _extra(partial(cold, "ensemble", case.source, case.draw(MEMBERS), MEMBERS, short))
            yield Ratio(f"{case.name}: a run", single, LIMIT, "s", at_most=1)
            yield Ratio("  an ensemble's extra", more, LIMIT, "s")
            yield Ratio("  both", single + more, LIMIT, "s", at_most=1)
    for name, request in (("pope-key: equilibrium", ("run", "pope-key")), ("pearlside", ("life_history", "pearlside"))):
        with tempfile.TemporaryDirectory() as cache, Version(NUMBA_CACHE_DIR=cache) as cold:
            yield Ratio(name, _extra(partial(cold, *request)), LIMIT, "s", at_most=1)


def _extra(work):
    return work().cpu - work().cpu
