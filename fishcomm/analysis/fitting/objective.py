"""The negative log posterior of a fit, as a sum of squares."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from fishcomm.analysis.fitting.composition_terms import DietTerm, SizeTerm
from fishcomm.analysis.fitting.history import SeaHistory
from fishcomm.analysis.fitting.priors import Priors, YearlyVariation, fitted_paths
from fishcomm.analysis.fitting.reconstruction import Reconstruction
from fishcomm.analysis.fitting.terms import CatchTerm, PriorTerm, StockTerm, SurveyTerm, Term
from fishcomm.analysis.fitting.unknowns import ABSENT, Unknowns
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError


def _slices(counts: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]


class Posterior:
    """The terms of the objective, their errors, and the runs that they need.

    Attributes
    ----------
    groups, sds
        The errors that can be estimated, and their present standard deviations.
    least_catch_sd
        Loosens the catches while the search is far from the optimum.

    With at most `most_joint` unknowns, the species are fitted jointly, as `Unknowns.is_joint` describes.
    """

    def __init__(
        self, history: SeaHistory, priors: Priors | None, variation: YearlyVariation, most_joint: int = 0
    ) -> None:
        self.history, self.variation = history, variation
        self.sizes, self.diets = SizeTerm(history), DietTerm(history)
        paths = fitted_paths(history.parts, priors, self.sizes.default_sds | self.diets.default_sds)
        self.unknowns = self.sizes.unknowns = unknowns = Unknowns(history, paths, variation, most_joint)
        self.catches, self.surveys, self.stocks = CatchTerm(history), SurveyTerm(history, unknowns), StockTerm(history)
        prior = PriorTerm(history, unknowns, variation)
        self.terms: list[Term] = [self.catches, self.surveys, self.stocks, self.sizes, prior, self.diets]
        rows = [row for term in self.terms for row in term.rows]
        samples = [sample for term in self.terms for sample in term.samples]
        self.rows_of = dict(zip(self.terms, _slices([len(term.rows) for term in self.terms]), strict=True))
        counts = [sum(sample.sums for sample in term.samples) for term in self.terms]
        counts[-1] = len(self.diets.pairs)  # the weights eaten follow the samples' sums
        self.sums_of = dict(zip(self.terms, _slices(counts), strict=True))
        self.groups = list(dict.fromkeys(row.group for row in rows if row.group))
        self.prior_sds = np.array([getattr(variation, kind) for kind, _ in self.groups])
        self.sds, self.least_catch_sd = self.prior_sds.copy(), 0.0
        places = {group: place for place, group in enumerate(self.groups)}
        self.group = np.array([places[row.group] if row.group else ABSENT for row in rows])
        self.species, self.known = np.array([row.species for row in rows]), np.array([row.known for row in rows])
        self._share = np.array([row.share if row.group else 0.0 for row in rows])
        self.reconstruction = Reconstruction(history, unknowns, samples, self._weights, self.diets.pairs)

    def variance(self) -> Floats:
        variance, catches = self.known + self._share * self.sds[self.group] ** 2, self.rows_of[self.catches]
        variance[catches] = np.maximum(variance[catches], self.least_catch_sd**2)
        return np.asarray(variance)

    def survey_variance(self) -> Floats:
        return self.variance()[self.rows_of[self.surveys]]

    def sd_of(self, kind: str, name: str) -> float:
        return float(self.sds[self.groups.index((kind, name))])

    def residuals(self, vectors: Floats, sums: Floats) -> Floats:
        """`[vector, row]` over their standard deviations, from the sums that the reconstruction gave."""
        variance = self.variance()
        parts = [t.residuals(vectors, sums[..., self.sums_of[t]], variance[self.rows_of[t]]) for t in self.terms]
        return np.asarray(np.concatenate(parts, axis=1) / np.sqrt(variance))

    def _weights(self, layout: Layout, x: Floats) -> Floats:
        return np.concatenate([term.weights(layout, x) for term in self.terms])


class FitObjective:
    r"""The objective of a fit, for use with another optimiser or a sampler. Get it as `fit.objective`.

    $$
    \ln p(x \mid data) = -\tfrac{1}{2} \sum_k r_k(x)^2 + constant
    $$

    The residuals $r$ are those of the data and of the priors, each over its standard deviation. They come from the
    full model, in which the species interact. Catchabilities are at their best values for each $x$, and the standard
    deviations are those that the fit estimated.

    Attributes
    ----------
    names : list of str
        What each element of $x$ is the natural logarithm of.
    estimate : ndarray
        The $x$ that the fit found.

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": {2001: 5.0, 2002: 4.1, 2003: 4.4}})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> objective = fc.fit(species=[perch], catch={"perch": {2001: 2e6, 2003: 3e6}}, survey=survey).objective
    >>> objective.log_posterior([objective.estimate, objective.estimate + 0.1]).argmax().item()
    0
    """

    def __init__(self, posterior: Posterior, estimate: Floats) -> None:
        self._posterior, self.names, self.estimate = posterior, list(posterior.unknowns.names), estimate.copy()

    def residuals(self, x: ArrayLike) -> Floats:
        """Return the residuals of one vector, or of several as `[member, residual]`.

        Parameters
        ----------
        x : array
            `[parameter]` or `[member, parameter]`. Members are stepped together, which is faster.
        """
        vectors = np.asarray(x, dtype=float)
        if vectors.ndim not in (1, 2) or vectors.shape[-1] != len(self.names) or not np.isfinite(vectors).all():
            raise InputError(f"x has shape {vectors.shape}. Give {len(self.names)} finite numbers, or rows of them.")
        members = np.atleast_2d(vectors)
        residuals = self._posterior.residuals(members, self._posterior.reconstruction.sums(members))
        return residuals.reshape(*vectors.shape[:-1], -1)

    def log_posterior(self, x: ArrayLike) -> Floats:
        """Return the log of the posterior density, up to a constant.

        Parameters
        ----------
        x : array
            `[parameter]` or `[member, parameter]`.
        """
        return np.asarray(-0.5 * np.square(self.residuals(x)).sum(axis=-1))
