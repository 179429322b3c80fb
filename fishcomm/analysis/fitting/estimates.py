"""What a fit says of each stock and survey in each year, with its uncertainty."""

import numpy as np

from fishcomm.analysis.fitting.laplace import Laplace
from fishcomm.analysis.fitting.objective import Posterior
from fishcomm.analysis.fitting.reconstruction import BURN_IN, Trajectory
from fishcomm.analysis.fitting.terms import TINY
from fishcomm.engine.labelled import Variable
from fishcomm.engine.process import cause_of
from fishcomm.engine.state import seeded
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import shortened_list

Z90 = 1.6448536  # half the width of a 90% interval, in standard errors
BY_SPECIES, BY_SERIES = ("year", "species"), ("year", "series")
M2_DRAWS, SHRINK = 40, 1e-3  # draws are shrunk towards the estimate, so that the model is linear between them
STOCK_QUANTITIES = {
    "ssb": ("g", "spawning stock biomass at the start of the year"),
    "biomass": ("g", "biomass at the start of the year"),
    "recruits": ("fish", "recruits during the year"),
    "f": ("1/yr", "fishing mortality of fully selected fish"),
}
# The error in a stock's scale that comes from what the fit takes as known, such as maturity and the shape of
# selectivity. Without it, 90% intervals held 78% of the true values on simulated seas.
STRUCTURAL_SD = 0.2
VAGUE_SCALE, UNINFORMED, POOR_CATCH = 2.0, 0.9, 4.0


def yearly_estimates(laplace: Laplace, full: Trajectory) -> dict[str, Variable]:
    """The values are those of `full`, the run in which the species interact."""
    posterior, history = laplace.posterior, laplace.posterior.history
    names, series = history.parts.community.names, history.series
    owners = np.array([*np.tile(np.arange(len(names)), len(STOCK_QUANTITIES)), *(each.species for each in series)])

    def logs(vectors: Floats, sums: Floats) -> Floats:
        return _log_quantities(posterior, full, vectors, sums)

    edges = len(names) * np.arange(1, len(STOCK_QUANTITIES) + 1)
    values = np.split(np.exp(logs(full.x[None], full.sums[None])[0]), edges, axis=1)
    errors = np.split(laplace.standard_errors(logs, owners), edges, axis=1)
    variables = {"year": Variable(("year",), history.years, "yr"), "species": Variable(("species",), np.array(names))}
    for (name, described), value, error in zip(STOCK_QUANTITIES.items(), values, errors, strict=False):
        variables |= _with_limits(
            name, Variable(BY_SPECIES, np.where(value > 2 * TINY, value, 0), *described), np.hypot(error, STRUCTURAL_SD)
        )
    m2 = Variable(BY_SPECIES, _first_class_m2(full), "1/yr", "predation mortality of the first age or size class")
    return (
        variables
        | _with_limits("m2", m2, _m2_error(laplace))
        | _catches(posterior, full)
        | posterior.sizes.variables(full.sums[:, posterior.sums_of[posterior.sizes]])
        | posterior.diets.variables(full.sums[:, posterior.sums_of[posterior.diets]])
        | _indices(posterior, values[-1], errors[-1])
    )


def _with_limits(name: str, variable: Variable, log_error: Floats) -> dict[str, Variable]:
    return {name: variable} | {
        f"{name}_{end}": variable._replace(
            data=variable.data * np.exp(sign * Z90 * log_error), meaning=f"{word} 90% limit of {variable.meaning}"
        )
        for end, word, sign in (("low", "lower", -1), ("high", "upper", 1))
    }


def _log_quantities(posterior: Posterior, full: Trajectory, vectors: Floats, sums: Floats) -> Floats:
    """`[vector, year, quantity]`: each of `STOCK_QUANTITIES` for every species, and then each index."""
    stocks, surveyed = (sums[..., posterior.sums_of[term]] for term in (posterior.stocks, posterior.surveys))
    gear, count = full.model.gear, stocks.shape[-1] // 2
    partial_f = np.array(list(map(posterior.reconstruction.effort, vectors)))
    partial_f *= gear.fully_selected[gear.periods_of(posterior.history.years)]
    q = posterior.surveys.log_catchability(surveyed, posterior.survey_variance())
    f, index = partial_f @ np.eye(count)[gear.species], surveyed * np.exp(q)[:, None]
    return np.log(np.concatenate([stocks[..., ::2], stocks[..., 1::2], sums[..., -count:], f, index], axis=-1) + TINY)


def predation_mortality(trajectory: Trajectory) -> Floats:
    """`[year, species, stage]` M2, as a mean over each year's steps."""
    model = trajectory.model
    hazards = [a.out.hazard for a in model.coupling if a.deaths is not None and cause_of(a.process) == "predation"]
    total = np.zeros((len(trajectory.sums), *model.compiled.layout.shape))
    for array, recorded in zip(model.coupled, trajectory.coupling, strict=False):
        if any(array is hazard for hazard in hazards):
            total += recorded[BURN_IN:].mean(axis=1)
    return total


def _first_class_m2(trajectory: Trajectory) -> Floats:
    first = trajectory.model.compiled.layout.first
    return predation_mortality(trajectory)[:, np.arange(len(first)), first]


def _m2_error(laplace: Laplace) -> Floats:
    """That of log M2, which depends on every predator: from draws, and not from one species' block."""
    if not laplace.held:
        return np.zeros(1)
    vectors = laplace.x + SHRINK * laplace.departures(M2_DRAWS, seeded(0, "m2"))
    run = laplace.posterior.reconstruction.trajectory
    logs = np.log([_first_class_m2(run(x, laplace.held, probes=True)) + TINY for x in vectors])
    return np.asarray(logs.std(axis=0, ddof=1) / SHRINK)


def _catches(posterior: Posterior, full: Trajectory) -> dict[str, Variable]:
    history = posterior.history
    of_species = np.eye(len(history.parts.community.species))[history.gear.species]
    is_unknown = (np.isnan(history.catch) & (history.given_effort != 0)) @ of_species > 0
    recorded = np.where(is_unknown, np.nan, np.nan_to_num(history.catch) @ of_species)
    caught = full.sums[:, posterior.sums_of[posterior.catches]] @ of_species
    return {
        "catch": Variable(BY_SPECIES, caught, "g", "catch during the year"),
        "observed_catch": Variable(BY_SPECIES, recorded, "g", "recorded catch"),
    }


def _indices(posterior: Posterior, fitted: Floats, log_error: Floats) -> dict[str, Variable]:
    """The limits are those of a new observation, so they include the survey's own error."""
    series, observed, variance = posterior.history.series, posterior.history.observed_indices(), np.zeros_like(fitted)
    for place, each in enumerate(series):
        variance[:, place] = each.variance.mean()
        variance[each.at, place] = each.variance
        variance[:, place] += posterior.sd_of("survey", each.label) ** 2
    q_variance = 1 / posterior.surveys.precision(posterior.survey_variance())
    index = Variable(BY_SERIES, fitted, "", "the model's survey index")
    residual = np.log(observed / fitted) / np.sqrt(variance)
    return (
        posterior.history.series_labels()
        | _with_limits("index", index, np.sqrt(log_error**2 + q_variance + variance))
        | {"observed_index": Variable(BY_SERIES, observed, "", "the survey's index")}
        | {"residual": Variable(BY_SERIES, residual, "", "log of observed over fitted, in standard deviations")}
    )


def limits_of_the_data(laplace: Laplace, variables: dict[str, Variable]) -> list[str]:
    """Notes on what the data cannot tell, and on where the model does not fit them."""
    posterior, notes, names = laplace.posterior, list[str](), variables["species"].data.tolist()
    notes += posterior.sizes.notes + posterior.diets.notes
    if pairs := posterior.diets.never_eaten(laplace.base.sums[:, posterior.sums_of[posterior.diets]]):
        notes.append(f"These are in the diets, but are never eaten in the model: {shortened_list(pairs, 12)}.")
    with np.errstate(invalid="ignore", divide="ignore"):
        factors = np.nanmedian(variables["ssb_high"].data / variables["ssb"].data, axis=0)
    if vague := [
        f"{name} (×{factor:.1f})" for name, factor in zip(names, factors, strict=True) if factor > VAGUE_SCALE
    ]:
        notes.append(f"The data do not fix the size of these stocks within a factor of 2: {shortened_list(vague, 20)}.")
    errors, paths = laplace.parameter_errors(), posterior.unknowns.paths
    if kept := [each.path for each, error in zip(paths, errors, strict=False) if error > UNINFORMED * each.sd]:
        notes.append(f"The data say almost nothing of these, so their priors decide them: {shortened_list(kept, 6)}.")
    rows = posterior.rows_of[posterior.catches]
    if missed := [names[i] for i in np.unique(posterior.species[rows][abs(laplace.residuals[rows]) > POOR_CATCH])]:
        notes.append(
            f"The model cannot take all the recorded catches of {shortened_list(missed, 12)}. Check their unit."
        )
    return notes
