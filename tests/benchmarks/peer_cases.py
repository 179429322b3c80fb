"""The peers' North Sea cases at any size, for fishcomm and for R alike."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

import fishcomm as fc
from fishcomm.io.importers.common import PeerFiles
from fishcomm.io.importers.lemans import translate_lemans
from fishcomm.io.importers.mizer import translate_mizer
from tests.benchmarks.timing import ONE_THREAD

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "peers"
TABLES = ("species", "interaction", "gears", "effort", "settings")


@attrs.frozen
class Peer:
    package: str
    script: str
    case: str
    importer: object
    classes: str  # the setting
    max_recruits_column: str  # the column
    tolerance: float
    varied: tuple[str, ...]  # the columns in which the species of a large case differ


LEMARNS = Peer(
    "LeMaRns", "lemans.R", "lemans/constant_effort", translate_lemans, "n_classes", "rec_b", 1e-8, ("k", "W_a", "Lmat")
)
MIZER = Peer(
    "mizer",
    "mizer.R",
    "mizer/ns_constant_effort",
    translate_mizer,
    "no_w",
    "R_max",
    5e-4,
    ("k_vb", "w_mat", "beta", "sigma"),
)


@cache
def installed(package):
    """Nothing is ever installed here: a peer is timed only where R has it already."""
    asking = ["Rscript", "-e", f"quit(status = !requireNamespace('{package}', quietly = TRUE))"]
    return bool(shutil.which("Rscript")) and subprocess.run(asking, capture_output=True, check=False).returncode == 0


def write_case(peer, folder, copies=1, classes=None, fished=True):
    """The reference tables, with each species split into `copies` that share its recruits. Gives the scenario.

    The new species all differ: their `varied` traits and each of their interactions are lowered by up to 10%.
    """
    tables = {name: pd.read_csv(REFERENCE / peer.case / "input" / f"{name}.csv") for name in TABLES}

    def copied(table):
        return pd.concat([table.assign(species=table.species + f" {copy}" * bool(copy)) for copy in range(copies)])

    species, settings = copied(tables["species"]), tables["settings"].set_index("name")
    species[peer.max_recruits_column] /= copies
    strengths = np.tile(tables["interaction"].iloc[:, 1:], (copies, copies))
    if copies > 1:
        random = np.random.default_rng(0)
        species[list(peer.varied)] *= random.uniform(0.9, 1, (len(species), len(peer.varied)))
        strengths = strengths * random.uniform(0.9, 1, strengths.shape)
    settings.loc["years"], settings.loc[peer.classes] = "100", str(classes or settings.value[peer.classes])
    tables |= {
        "species": species,
        "gears": copied(tables["gears"]),
        "interaction": pd.DataFrame(strengths, species.species.values, species.species.values).reset_index(
            names="predator"
        ),
        "effort": pd.DataFrame([tables["effort"].iloc[0] * fished] * 100).assign(year=range(100)),
        "settings": settings.reset_index(),
    }
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    peer.importer(PeerFiles(**{name: folder / f"{name}.csv" for name in TABLES})).write(folder / "scenario")
    return fc.load_scenario(folder / "scenario")


def run_in_r(peer, folder, years, repeats):
    """Its best CPU milliseconds, the MiB that it took, and its final biomass by species."""
    command = ["Rscript", peer.script, folder, str(years), str(repeats)]
    done = subprocess.run(
        command,
        cwd=Path(__file__).with_name("r"),
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise SystemExit(f"{peer.package} failed:\n{done.stderr}")
    seconds, mebibytes = map(float, done.stdout.split()[-2:])
    return 1e3 * seconds, mebibytes, np.loadtxt(folder / "biomass.txt")
