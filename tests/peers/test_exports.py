"""The manual's R lines, run in R, and what they write imported and set beside that package's own run."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc

PAGE = (Path(__file__).parents[2] / "docs/importing.md").read_text("utf-8")
TABLES = [f"--{name}={name}.csv" for name in ("species", "gears", "interaction", "effort", "settings")]
ABSENT = 77

MIZER = """
if (!exists("%||%")) `%||%` <- function(a, b) if (is.null(a)) b else a  # mizer counts on R 4.4
export <- function(name, model, effort = NULL) {
    dir.create(name)
    setwd(name)
    params <<- model
    source("../export.R")
    if (!is.null(effort)) write.csv(effort, "effort.csv")
    sim <- if (is.null(effort)) project(model, t_max = 10) else project(model, effort = effort)
    write.csv(unclass(getBiomass(sim)), "biomass.csv")
    setwd("..")
}
export("constant", NS_params)
export("historical", NS_sim@params, getEffort(NS_sim)[1:11, ])
export("tuned", steady(removeSpecies(NS_params, c("Cod", "Saithe"))))
export("unlimited", setRateFunction(NS_params, "RDD", "noRDD"))
export("levelled", setResource(NS_params, resource_level = 0.5))
"""
LEMANS = """
source("export.R")
params <- LeMansParam(NS_par, NS_mixed_fish, tau = NS_tau, eta = NS_eta, L50 = NS_L50, other = NS_other)
effort <- read.csv("effort.csv", row.names = 1)[dimnames(params@Qs)[[3]], ]
run <- run_LeMans(params, years = 10, effort = matrix(effort, 10, 4, byrow = TRUE))
write.csv(t(apply(run@N[, , seq(1, 101, 10)], 3, function(n) colSums(n * params@wgt))), "biomass.csv")
"""


def run_in_r(package, block, script, folder):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    (folder / "export.R").write_text(re.search(rf'```r title="{block}"\n(.*?)```', PAGE, re.DOTALL)[1])
    loading = f'Sys.setenv(TZ = "UTC")\nif (!require({package})) quit(status = {ABSENT})\n'
    (folder / "test.R").write_text(loading + script)
    done = subprocess.run(["Rscript", "test.R"], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode == ABSENT:
        pytest.skip(f"R does not have {package}")
    assert done.returncode == 0, done.stderr


def assert_same_biomass(cli, peer, tolerance):
    done = cli("import", peer, *TABLES, "--out", "out")
    warnings = [line for line in done.err.splitlines() if "warning" in line]
    assert done.status == 0, done.err
    assert all("(erepro) is above 1" in line for line in warnings), done.err  # true of a model that mizer has tuned
    ours = fc.load_scenario("out", {"years": 10}).run().array("biomass")
    np.testing.assert_allclose(ours, pd.read_csv("biomass.csv", index_col=0), rtol=tolerance)


@pytest.mark.filterwarnings("ignore:The reproductive efficiency")
def test_mizers_exports_give_its_numbers(cli, tmp_path, monkeypatch):
    run_in_r("mizer", "export_mizer.R", MIZER, tmp_path)
    for name in ("constant", "historical", "tuned", "unlimited", "levelled"):
        monkeypatch.chdir(tmp_path / name)
        assert_same_biomass(cli, "mizer", 5e-4)


def test_the_exports_of_lemarns_give_its_numbers(cli, tmp_path):
    run_in_r("LeMaRns", "export_lemans.R", LEMANS, tmp_path)
    assert_same_biomass(cli, "lemans", 1e-8)
