"""A run within an ensemble of 512, set-up included, against LeMaRns, mizer and a bare run of the baseline."""

from functools import partial

from tests.benchmarks.cases import peer_models
from tests.benchmarks.peer_cases import LEMARNS, MIZER, installed, run_in_r
from tests.benchmarks.timing import Ratio, difference, require_agreement
from tests.benchmarks.versions import Version, baseline_tree, best_in_turns

MEMBERS = 512
CHECKED = (0, 1, 100, 255, MEMBERS - 1)
TARGETS = {LEMARNS: (150, 2.5), MIZER: (45, 1.25)}  # against the R package, and the baseline
TURNS = 3


def measure():
    with peer_models() as cases, Version() as now, Version(baseline_tree()) as baseline:
        for case in cases:
            yield from _measure(case, now, baseline)


def _measure(case, now, baseline):
    draw, peer = case.draw(MEMBERS), case.peer
    ensemble = partial(now, "ensemble", case.source, draw, MEMBERS)
    members = ensemble().answers
    for what, version in (("single runs", now), ("the baseline's runs", baseline)):
        worst = 0
        for member in CHECKED:
            alone = version("run", case.source, {key: values[member] for key, values in draw.items()}).answers
            worst = max(worst, *(difference(members[name][member], alone[name]) for name in alone))
        require_agreement(f"{case.name}: members and {what}", worst, 1e-10)
    in_r = partial(run_in_r, peer, case.folder, 100) if installed(peer.package) else None
    if in_r:
        theirs = in_r(repeats=1)[2]
        require_agreement(f"member 0 and {peer.package}", difference(members["biomass"][0, -1], theirs), peer.tolerance)
    else:
        print(f"  {peer.package} is skipped, as R does not have it")

    ours, bare, theirs = [], [], []
    for _ in range(TURNS):
        ours.append(1e3 * ensemble().cpu / MEMBERS)
        bare += best_in_turns([partial(baseline, "run", case.source)], turns=10)
        if in_r:
            theirs.append(in_r(repeats=2)[0])
    over_peer, over_baseline = TARGETS[peer]
    if in_r:
        yield Ratio(f"{case.name}: over {peer.package}", min(theirs), min(ours), "ms", at_least=over_peer)
    yield Ratio(f"{case.name}: over a bare baseline run", min(bare), min(ours), "ms", at_least=over_baseline)
