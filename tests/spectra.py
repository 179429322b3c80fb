"""Size spectra for the tests of outputs."""

import numpy as np

import fishcomm as fc


def small_spectrum(bins=30, winf=(80.0, 3000.0), **changes):
    species = [
        fc.Species(
            name=name,
            growth=fc.GrowthFromFood(asymptotic_length=(w / 0.01) ** (1 / 3), k=3 * w**-0.3, egg_weight=egg),
            maturity=fc.LogLogistic(weight=w / 4),
            mortality=0.6 * w ** (-1 / 3),
            recruitment=fc.BevertonHolt(maximum=1e13 / w),
            prey_preference=fc.LogNormalPreference(100, 1.5),
        )
        for name, w, egg in zip(("sprat", "$cod^$"), winf, (0.001, 0.004), strict=True)
    ]
    parts = {
        "species": species,
        "size_groups": fc.weight_classes(np.geomspace(0.001, 2 * max(winf), bins + 1)),
        "stages": "size",
        "only_smaller_prey": True,
        "resources": [fc.Resource(), fc.Resource(name="benthos", smallest=0.01, largest=20, abundance=2e10)],
        "fleets": fc.Fleet(name="trawl", effort=0.3, selectivity=fc.LogLogistic(weight=30, exponent=3)),
    }
    return fc.Community(**parts | changes)


def mizer_north_sea(shared, cli, folder):
    case = shared / "peers/mizer/ns_constant_effort_direct/input"
    tables = [
        part
        for name in ("species", "interaction", "gears", "effort", "settings")
        for part in (f"--{name}", case / f"{name}.csv")
    ]
    done = cli("import", "mizer", *tables, "--out", folder)
    assert done.status == 0, done.err
    return fc.load_scenario(folder)
