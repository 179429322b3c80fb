"""Each model as a time-stepping scenario, and the draws of an ensemble of it."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import attrs
import numpy as np

import fishcomm as fc
from tests.benchmarks.peer_cases import LEMARNS, MIZER, REFERENCE, write_case

CENTURY = {"solver": "time-stepping", "years": 100}


@attrs.frozen
class Case:
    name: str
    source: str
    overrides: dict = attrs.Factory(dict)
    peer: object = None
    folder: Path | None = None  # of the peer's tables

    def draw(self, members):
        """Values within 10% of member 0's: one species' growth and another's recruitment, or else fishing effort."""
        values = {"fishing.effort": 0.5}
        if self.peer:
            first, *_, last = fc.load_scenario(self.source).community.species
            values = {
                f"traits.{last.name}.growth.k": last.growth.k,
                f"traits.{first.name}.recruitment.maximum": first.recruitment.maximum,
            }
        factors = np.random.default_rng(0).uniform(0.9, 1.1, (members, len(values)))
        factors[0] = 1
        return {key: (value * column).tolist() for (key, value), column in zip(values.items(), factors.T, strict=True)}


SHIPPED = (
    Case("newfoundland", "newfoundland", CENTURY),
    Case("pope-key", "pope-key", CENTURY),
    Case("north-sea", "north-sea", CENTURY),
    Case("north-sea-spectrum", "north-sea-spectrum", CENTURY),
)


@contextmanager
def peer_models():
    """LeMaRns's and mizer's North Sea models, or nothing where their tables are absent."""
    if not REFERENCE.is_dir():
        print("  LeMaRns's and mizer's North Sea models are skipped: the reference data in ../shared is absent")
        yield []
        return
    with tempfile.TemporaryDirectory() as scratch:
        cases = []
        for name, peer in (("LeMans 21 × 32", LEMARNS), ("spectrum 12 × 100", MIZER)):
            folder = Path(scratch) / peer.package
            write_case(peer, folder)
            cases.append(Case(name, str(folder / "scenario"), peer=peer, folder=folder))
        yield cases
