"""LeMans as LeMaRns computes it, quirks and all, in plain NumPy. It reads LeMaRns's tables, and uses no fishcomm."""

import numpy as np
import pandas as pd

TABLES = ("species", "interaction", "gears", "effort", "settings")


def run(folder):
    """Yearly biomass, ssb, catch, catch by gear and recruits, and the final numbers."""
    species, gears, effort = (
        pd.read_csv(folder / "species.csv"),
        pd.read_csv(folder / "gears.csv"),
        pd.read_csv(folder / "effort.csv"),
    )
    names, effort = list(species.species), effort.drop(columns="year")
    tau = pd.read_csv(folder / "interaction.csv", index_col=0).loc[names, names].to_numpy(float)
    text = dict(pd.read_csv(folder / "settings.csv", dtype=str).to_numpy())
    s = {name: value.lower() if value.isalpha() else float(value) for name, value in text.items()}
    linf, k, a, b, lmat, kappa = (species[[c]].to_numpy(float) for c in ("Linf", "k", "W_a", "W_b", "Lmat", "kappa"))
    dt, n = s["dt"], int(s["n_classes"])
    edges = np.linspace(0, 1.01 * linf.max(), n + 1)
    if s["class_edges"] == "file":
        edges = pd.read_csv(folder / "class_edges.csv").iloc[:, 0].to_numpy(float)
    lo, up = edges[:-1], edges[1:]
    mid, j = (lo + up) / 2, np.arange(1, n + 1)
    count = (lo < linf).sum(axis=1, keepdims=True)
    live, last = j <= count, j == count
    length = np.where(last, (lo + linf) / 2, mid)
    w = a * length**b * live

    with np.errstate(all="ignore"):
        phi = np.where(up < linf, dt * k / np.log((linf - lo) / (linf - up)), 0)
        fall = 1 - (w / (a * linf**b)) ** s["growth_eff_decay"]
        efficiency = np.where(last, 0.5 * fall, s["growth_eff"] * (fall if s["vary_growth"] == "true" else 1))
        ration = np.where(live, (a * (length + (linf - length) * (1 - np.exp(-k * dt))) ** b - w) / efficiency, 0)
        mature = 1 / (1 + np.exp(-kappa * (mid - lmat)))
        u = np.exp(-((np.log10(w / w[:, :, None, None]) - s["pred_mu"]) ** 2) / (2 * s["pred_sigma"]))
        u = np.nan_to_num(u) * tau[:, None, :, None]
        u[:, 0] = 0
        suitability = np.nan_to_num(u / u.sum(axis=(2, 3), keepdims=True)).reshape(w.size, w.size)
    if s["force_mature"] == "true":
        mature[last] = 1
    mature[mature < s["eps"]] = 0
    m1 = dt * live * np.array([background(row, j, count[row.Index, 0]) for row in species.itertuples()])
    q = np.zeros((effort.shape[1], *w.shape))
    for row in gears.itertuples():
        q[list(effort).index(row.gear), names.index(row.species)] += row.max_catchability * selected(row, lo, mid, up)

    if s["initial_state"] == "file":
        numbers = pd.read_csv(folder / "N_initial.csv", index_col=0).loc[names].to_numpy(float, copy=True)
    else:
        spectrum = s["n0_intercept"] * mid ** s["n0_slope"]
        v = live * spectrum / (spectrum * w).sum(axis=1, keepdims=True)
        numbers = spectrum * v / np.where(live.any(axis=0), v.sum(axis=0), 1)

    out = {name: [] for name in ("biomass", "ssb", "catch", "catch_by_gear", "recruits")}
    for year in range(int(s["years"]) + 1):
        ssb = (mature * w * numbers).sum(axis=1)
        out["biomass"].append((w * numbers).sum(axis=1))
        out["ssb"].append(ssb)
        if year == s["years"]:
            break
        out["recruits"].append([recruits(row, ssb[row.Index] / 1e9) for row in species.itertuples()])
        numbers[:, 0] += out["recruits"][-1]
        by_gear = effort.iloc[year].to_numpy(float)[:, None, None] * q * dt
        f, exposed = by_gear.sum(axis=0), 0
        for _ in range(round(1 / dt)):
            food = s["other_food"] + suitability @ (w * numbers).ravel()
            demand = np.divide((ration * numbers).ravel(), food, out=np.zeros(w.size), where=food > 0)
            z = f + m1 + (demand @ suitability).reshape(w.shape) + s["eps"]
            exposed = exposed + numbers * -np.expm1(-z) / z * w
            numbers = numbers * np.exp(-z)
            leaving = phi * numbers
            numbers = numbers - leaving
            numbers[:, 1:] += leaving[:, :-1]
        out["catch"].append((f * exposed).sum(axis=1))
        out["catch_by_gear"].append((by_gear * exposed).sum(axis=(1, 2)))
    return {name: np.array(values) for name, values in out.items()} | {"N_final": numbers}


def background(row, j, count):
    shapes = {"std_RNM": j >= np.floor(row.prop * count), "constant": j > 0, "linear": (j - 1) / max(count - 1, 1)}
    return row.Nmort * shapes[row.natmort_opt]


def selected(row, lo, mid, up):
    if row.curve == "knife-edge":
        return (np.arange(1, len(mid) + 1) >= (mid < row.Lmin).sum()) * (row.Lmin <= lo[-1])
    if row.curve == "logistic":
        curve = 1 / (1 + np.exp(-row.eta * (up - row.L50)))
    else:
        curve = np.exp(-(np.log(up / row.Lmu) ** 2) / (2 * row.Lsigma**2)) / up
    curve = curve / curve.max()
    return np.where(curve < 1e-5, 0, curve)


def recruits(row, ssb):
    a, b = row.rec_a, row.rec_b
    return {
        "hockey-stick": 1e6 * min(a * ssb, b),
        "Ricker": 1e6 * a * ssb * np.exp(-b * ssb),
        "Beverton-Holt": a * ssb / (1 + b * ssb),
        "linear": 1e6 * a * ssb,
        "constant": 1e6 * a,
    }[row.rec_fun]


def as_lemarns(result, gears):
    """A fishcomm result in the shape that `run` gives, with the gears in the given order."""
    fleets = list(result.array("fleet"))
    return {
        "biomass": result.array("biomass"),
        "ssb": result.array("ssb"),
        "catch": result.array("catch")[:-1],
        "catch_by_gear": result.array("fleet_catch")[:-1].sum(axis=2)[:, [fleets.index(gear) for gear in gears]],
        "recruits": result.array("recruits")[:-1],
        "N_final": result.array("numbers")[-1],
    }


def errors(ours, theirs):
    """The worst relative error of each output. Where theirs is 0, ours must be too."""
    return {name: np.max(abs(ours[name] - value) / np.maximum(value, 1e-300)) for name, value in theirs.items()}


def write_community(folder, copies=1, **settings):
    """Made-up tables for 21 × `copies` species, with every form of recruitment, mortality and selectivity."""
    rng, count = np.random.default_rng(3), 21 * copies
    index = np.arange(count)
    names, linf = [f"fish {i}" for i in index], 16 * (150 / 16) ** rng.beta(1.3, 1.5, count)
    linf[-1] = 150
    forms = np.array(["hockey-stick", "Ricker", "Beverton-Holt", "linear", "constant"])[index % 5]
    most, slope = 3e7 * linf**-3 / copies, 4e4 * linf**-2.5
    rec_a = np.choose(index % 5, [slope, slope, 1e6 * slope, slope / 100, most])
    species = {"species": names, "Linf": linf, "k": 4 * linf**-0.65, "W_a": rng.uniform(0.004, 0.012, count)}
    species |= {"W_b": rng.uniform(2.9, 3.2, count), "Lmat": 0.55 * linf, "kappa": 0.5, "rec_fun": forms}
    species |= {"rec_a": rec_a, "rec_b": np.where(index % 5, slope / most, most), "Nmort": 0.6, "prop": 0.7}
    species["natmort_opt"] = np.array(["std_RNM", "constant", "linear"])[index % 3]
    diets = (rng.random((21, count)) < 0.6) * (np.arange(21) % 3 > 0)[:, None]
    gears = {"gear": np.array(["trawl", "net", "line"])[index % 3], "species": names, "max_catchability": 0.4}
    gears["curve"] = np.array(["logistic", "log-gaussian", "knife-edge"])[index % 3]
    gears |= {"L50": 0.4 * linf, "eta": 0.4, "Lmu": 0.6 * linf, "Lsigma": 0.2, "Lmin": 0.5 * linf}
    settings = {
        **{"n_classes": 32, "class_edges": "uniform", "dt": 0.1, "years": 8, "pred_mu": -2.0, "pred_sigma": 0.6},
        **{"other_food": 1e12, "vary_growth": "true", "growth_eff": 0.5, "growth_eff_decay": 0.11, "eps": 1e-5},
        **{"force_mature": "true", "initial_state": "default", "n0_intercept": 1e10, "n0_slope": -4},
    } | settings
    effort = {"year": 1990 + np.arange(settings["years"])}
    effort |= {gear: rng.random(settings["years"]) for gear in ("line", "trawl", "net")}
    interaction = {"predator": names} | dict(zip(names, diets[index % 21].T.astype(float), strict=True))
    folder.mkdir(parents=True, exist_ok=True)
    tables = species, interaction, gears, effort, {"name": list(settings), "value": list(settings.values())}
    for name, table in zip(TABLES, tables, strict=True):
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    return folder


def import_arguments(folder, out, tables=TABLES):
    files = [part for name in tables for part in (f"--{name}", str(folder / f"{name}.csv"))]
    return ["import", "lemans", *files, "--out", str(out)]
