"""Fitting a scenario to catches and survey indices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from fishcomm.analysis.fitting.composition_terms import DIET_LABELS, LENGTH_LABELS
from fishcomm.analysis.fitting.data import Data, Series, Survey
from fishcomm.analysis.fitting.estimates import BY_SPECIES, Z90, limits_of_the_data, yearly_estimates
from fishcomm.analysis.fitting.fitted_scenario import fitted_scenario
from fishcomm.analysis.fitting.forecast import forecast_draws, forecast_scenario
from fishcomm.analysis.fitting.inputs import FitInputs, fit_inputs
from fishcomm.analysis.fitting.laplace import Laplace
from fishcomm.analysis.fitting.objective import FitObjective
from fishcomm.analysis.fitting.optimiser import MOST_ITERATIONS, Optimum, Progress
from fishcomm.analysis.fitting.priors import Priors, YearlyVariation
from fishcomm.analysis.fitting.reconstruction import Trajectory
from fishcomm.analysis.fitting.search import AGREEMENT, FitSettings, Search, search
from fishcomm.community.species import Species
from fishcomm.engine.labelled import LabelledArrays, Variable
from fishcomm.engine.result import About
from fishcomm.scenario.scenario import Scenario, ScenarioLike, run_unreviewed
from fishcomm.scenario.sources import TableLike
from fishcomm.support import limits
from fishcomm.support.errors import shortened_list, warn
from fishcomm.support.fields import POSITIVE_INTEGER, SEED
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Fit(LabelledArrays):
    """The result of `fit`.

    Its `dataset` has, by year and species, `ssb`, `biomass`, `recruits`, `f` and `m2`, each with 90% limits such as
    `ssb_low` and `ssb_high`; and `catch`, `observed_catch` and `eaten`. By year and survey series it has `index`,
    `observed_index` and `residual`. The limits of `index` are those of a new observation. Size compositions and
    diets add `length_proportion` and `diet_proportion`, with `observed_length_proportion` and the like.

    Attributes
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`.
    scenario : Scenario
        Gives the fitted history when it is run.
    converged : bool
        Whether the search reached the optimum. If not, the rest is what it had found when it stopped.
    objective : FitObjective
        The log posterior, for another optimiser or a sampler.
    data : tuple
        The surveys and catches that were fitted.
    predation : Mapping[str, Mapping[str, float]]
        For the default model, "with" and "without" predation: the `log_evidence`, the `survey_rmse` of the log
        indices, and whether the fit `converged` and was `chosen`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> list(fc.fit(species=[perch], catch={"perch": {2001: 2e6, 2003: 3e6}}, survey=survey).stocks())
    ['year', 'species', 'ssb_t', 'ssb_low_t', 'ssb_high_t', 'biomass_t', 'f']
    """

    scenario: Scenario
    converged: bool
    objective: FitObjective
    data: tuple[Data, ...]
    predation: Mapping[str, Mapping[str, float]]
    _laplace: Laplace
    inputs: FitInputs | None = None

    def __repr__(self) -> str:
        years, state = self.array("year"), "" if self.converged else ", not converged"
        return f"<Fit of {len(self.array('species'))} species, {years[0]} to {years[-1]}{state}>"

    @property
    def about(self) -> About:
        """The scenario's description. Its notes say what was assumed, and what the data cannot tell."""
        return self.scenario.about

    def stocks(self) -> "pd.DataFrame":
        """Return SSB with its 90% limits, biomass, both in tonnes, and F, with a row for each year and species."""
        tonnes = {f"{name}_t": self.array(name) / 1e6 for name in ("ssb", "ssb_low", "ssb_high", "biomass")}
        return self._by_year({"species": self.array("species")}, tonnes | {"f": self.array("f")})

    def indices(self) -> "pd.DataFrame":
        """Return the model's index in each survey's own unit, with a row for each year, species and survey."""
        labels = {"species": self.array("series_species"), "survey": self.array("series_survey")}
        return self._by_year(labels, {"index": self.array("index")})

    def estimates(self) -> "pd.DataFrame":
        """Return each parameter that is constant in time: its estimate and 90% limits, its prior, and `learned`.

        `learned` is the proportion by which the data narrow the prior, on the log scale.
        """
        import pandas as pd

        unknowns, errors = self._laplace.posterior.unknowns, self._laplace.parameter_errors()
        at, (median, sd) = list(unknowns.priors), np.array(list(unknowns.priors.values())).T
        value, factor = np.exp(self._laplace.x[at]), np.exp(Z90 * errors[at])
        columns = {"estimate": value, "low": value / factor, "high": value * factor, "prior_median": median}
        index = pd.Index([unknowns.names[place] for place in at], name="parameter")
        return pd.DataFrame(columns | {"prior_sd": sd, "learned": 1 - errors[at] / sd}, index)

    def variation(self) -> "pd.DataFrame":
        """Return each standard deviation of `YearlyVariation`, as estimated for a stock, a fleet or a survey."""
        import pandas as pd

        posterior = self._laplace.posterior
        return pd.DataFrame(posterior.groups, columns=["kind", "of"]).assign(sd=posterior.sds)

    @python_arguments
    def forecast(self, years: int = 20, *, random: bool = True) -> Scenario:
        """Return a scenario that starts after the last fitted year, from the fitted numbers.

        Each fleet keeps its last F, until any effort or control that it was given for later years.

        Parameters
        ----------
        years : int
            The length of the run.
        random : bool
            Whether the deviations in recruitment and mortality go on at random. If not, the last ones fade away.
        """
        POSITIVE_INTEGER.check("years", years)
        return forecast_scenario(self._laplace.posterior, self._full(), self.scenario, years, random)

    @python_arguments
    def draws(self, members: int = 100, *, seed: int = 0) -> dict[str, list[Any]]:
        """Return joint draws from the posterior, as `ensemble` and `evaluate` take them with `forecast()`.

        By dotted path, there is a list of the fitted parameters, the starting numbers, the last F and the last
        deviations. They come from the Laplace approximation, so they agree with the fit's own intervals.

        Parameters
        ----------
        members : int
            The number of draws. Adding members leaves the earlier ones unchanged.
        seed : int
            The same seed gives the same draws.
        """
        POSITIVE_INTEGER.check("members", members)
        SEED.check("seed", seed)
        limits.within("members", members, limits.RUNS, "Draw fewer.")
        with threadpool_limits(1):
            return forecast_draws(self._laplace, self._full(), members, seed)

    def _full(self) -> Trajectory:
        return self._laplace.posterior.reconstruction.trajectory(self._laplace.x)

    def _by_year(self, labels: Mapping[str, Any], values: Mapping[str, Any]) -> "pd.DataFrame":
        import pandas as pd

        years, count = self.array("year"), len(labels["species"])
        columns = {"year": years.repeat(count)} | {name: np.tile(each, len(years)) for name, each in labels.items()}
        return pd.DataFrame(columns | {name: each.ravel() for name, each in values.items()})

    def _coordinates(self) -> list[str]:
        labels = ("series_species", "series_survey", "series_unit", *LENGTH_LABELS, *DIET_LABELS)
        return [name for name in labels if name in self]


@python_arguments
def fit(
    scenario: ScenarioLike | None = None,
    data: Data | Iterable[Data] = (),
    *,
    species: "Iterable[Species] | TableLike | None" = None,
    catch: "Series | TableLike | None" = None,
    survey: "Survey | Sequence[Survey] | TableLike | None" = None,
    parameters: Priors | None = None,
    variation: YearlyVariation = YearlyVariation(),  # noqa: B008
    predation: bool | None = None,
    max_iterations: int = MOST_ITERATIONS,
    progress: Progress | None = None,
) -> Fit:
    """Fit a scenario to catches and survey indices, with yearly deviations in recruitment and natural mortality.

    The estimate is the mode of the posterior, and the intervals come from the Laplace approximation there. A fit that
    does not converge gives a warning, and what it had found.

    Parameters
    ----------
    scenario : Scenario or str or path, optional
        The scenario to fit, under any dynamic model. Its values are the medians of the priors. Given alone,
        "north-sea-history", "georges-bank" or a saved fit's folder is fitted afresh from the three tables in it.
    data : sequence of Survey, Catches, SizeComposition and Diet
        The observations. A fleet's own `catch` counts as well.
    species : sequence of Species, DataFrame or path, optional
        In place of a scenario: the species of an age-structured one, whose priors come from their life history.
    catch : Mapping, DataFrame or path, optional
        Catches, as `read_catch` reads or gives them. Each species' catch goes to the fleet that catches it.
    survey : Survey, sequence of them, DataFrame or path, optional
        Survey indices, as `read_survey` reads or gives them.
    parameters : Mapping[str, LogNormalPrior or None], optional
        Priors by dotted path, in which `*` stands for any name. They add to the defaults, which are on each species'
        recruitment, natural mortality and length at capture. None holds a parameter at the scenario's value.
    variation : YearlyVariation
        The expected sizes of the deviations, and of the surveys' errors.
    predation : bool, optional
        With `species`: whether they eat each other. By default both are fitted, and predation is kept unless it makes
        the data less probable.
    max_iterations : int
        The most Levenberg-Marquardt iterations.
    progress : function, optional
        Called with a line of text after each iteration, such as `print`.

    Returns
    -------
    Fit
        The estimates, and a scenario that gives them.

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> fc.fit(species=[perch], catch={"perch": {2001: 2e6, 2003: 3e6}}, survey=survey)
    <Fit of 1 species, 2001 to 2003>
    """
    inputs = fit_inputs(scenario, data, species, catch, survey)
    settings = FitSettings(parameters, variation, predation, max_iterations)
    return attrs.evolve(fit_of(search(inputs, settings, progress or (lambda _: None))), inputs=inputs)


def fit_of(found: Search) -> Fit:
    """Check the optimum against the full model, and gather the results."""
    laplace, posterior = found.chosen.laplace, found.chosen.laplace.posterior
    full = posterior.reconstruction.trajectory(laplace.x)
    with threadpool_limits(1):
        variables = yearly_estimates(laplace, full)
    predation = {"with" if has else "without": _score(each, found) for has, each in found.by_predation.items()}
    history = posterior.history
    notes = (
        *history.parts.about.notes,
        *history.notes,
        *_on_predation(predation),
        *limits_of_the_data(laplace, variables),
    )
    result = run_unreviewed(fitted_scenario(posterior, full, notes))
    held_ssb = laplace.base.sums[:, posterior.sums_of[posterior.stocks]][:, ::2]
    differs = ~np.isclose(result.array("ssb")[:-1], held_ssb, rtol=AGREEMENT).all(axis=0)
    problems = _failures(found.chosen, variables["species"].data[differs].tolist())
    warn(*problems)
    eaten = Variable(BY_SPECIES, result.array("eaten")[:-1], "g", "weight eaten by fish during the year")
    return Fit(
        variables=variables | {"eaten": eaten},
        scenario=fitted_scenario(posterior, full, (*problems, *notes)),
        converged=not problems,
        objective=FitObjective(posterior, laplace.x),
        data=history.data,
        predation=predation,
        laplace=laplace,
    )


def _score(optimum: Optimum, found: Search) -> dict[str, float]:
    laplace, posterior = optimum.laplace, optimum.laplace.posterior
    errors = (laplace.residuals * np.sqrt(posterior.variance()))[posterior.rows_of[posterior.surveys]]
    rmse = float(np.sqrt(np.square(errors).mean()))
    state = {"converged": not optimum.unsettled, "chosen": optimum is found.chosen}
    return {"log_evidence": laplace.log_evidence(), "survey_rmse": rmse, **state}


def _on_predation(scores: Mapping[str, Mapping[str, float]]) -> list[str]:
    if "with" not in scores:
        return ["The species do not eat each other in this fit."] if scores else []
    if "without" not in scores:
        return ["Predation is on, as there are diets to fit."]
    together, alone = scores["with"], scores["without"]
    if not (together["chosen"] or together["converged"]):
        return ["Predation is off, as the fit with it did not converge. That is no evidence against predation."]
    return [
        f"Predation is {'on' if together['chosen'] else 'off'}. It changes the log evidence by "
        f"{together['log_evidence'] - alone['log_evidence']:+.1f}, and the RMSE of the fitted log indices from "
        f"{alone['survey_rmse']:.3f} to {together['survey_rmse']:.3f}."
    ]


def _failures(optimum: Optimum, differing: Sequence[str]) -> list[str]:
    if optimum.unsettled:
        return [
            f"The fit did not converge in {optimum.iterations} iterations for {shortened_list(optimum.unsettled, 12)}. "
            "Check their data for wrong units and outliers, narrow their priors, or raise max_iterations."
        ]
    if differing:
        return [
            f"The fit did not converge on the full model: its scenario's run differs from it by over {AGREEMENT:.0%} "
            f"in the SSB of {shortened_list(differing, 12)}. Weaken the predation, or narrow the priors."
        ]
    return []
