"""The forecasts of a hindcast, and their scores."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.hindcasting.baselines import PERSISTENCE
from fishcomm.engine.labelled import LabelledArrays
from fishcomm.engine.result import About
from fishcomm.support.arrays import Floats, ratio
from fishcomm.support.errors import unknown

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Hindcast(LabelledArrays):
    """The result of `hindcast`.

    Its `dataset` has `forecast`, `forecast_low` and `forecast_high` by approach, cut, lead and series; the `held_out`
    indices that they are scored against; and `retrospective_ssb` by cut, beside the `ssb` of the fit to all data.

    Attributes
    ----------
    variables : Mapping[str, Variable]
        The arrays of the `dataset`.
    about : About
        Its notes say what was capped or not scored, and how often predation was chosen.
    failures : tuple of str
        A sentence for each fit that did not converge. What it had found is scored with the rest.

    Examples
    --------
    >>> import fishcomm as fc
    >>> survey = fc.Survey("nets", {"perch": dict(enumerate([5.0, 4.1, 4.4, 3.2, 3.6, 3.0, 3.3], 2001))})
    >>> perch = fc.Species(name="perch", growth=fc.VonBertalanffy(35, 0.25))
    >>> catch = {"perch": dict.fromkeys(range(2001, 2008), 2e6)}
    >>> test = fc.hindcast(species=[perch], catch=catch, survey=survey, horizon=2, members=5, workers=1)
    >>> list(test.skill())
    ['rmse', 'ratio', 'mase', 'coverage', 'observations']
    """

    about: About
    failures: tuple[str, ...]

    def __repr__(self) -> str:
        cuts, state = ", ".join(map(str, self.array("cut"))), "" if self.converged else "; not converged"
        return f"<Hindcast of {len(self.array('series'))} series, cut at {cuts}{state}>"

    @property
    def converged(self) -> bool:
        """Whether every fit converged."""
        return not self.failures

    def skill(self, by: str | None = None) -> "pd.DataFrame":
        """Return the scores of each approach, all on the log scale of the index.

        `rmse` is the mean over the cuts of each cut's root mean square error, and `ratio` is that over the `rmse` of
        persistence. `mase` is the mean absolute error over that of the last index up to the cut. `coverage` is the
        proportion of the `observations` that lie within their 90% limits.

        Parameters
        ----------
        by : str, optional
            "cut", "lead" or "series", for a row for each of these and each approach.
        """
        import pandas as pd

        axes, approaches = ["cut", "lead", "series"], self.array("approach").tolist()
        if by is None:
            return pd.DataFrame(self._scores(self.array("held_out")), pd.Index(approaches, name="approach"))
        if by not in axes:
            raise unknown("dimension", by, axes)
        tables, held_out = {}, self.array("held_out")
        for place, label in enumerate(self.array(by).tolist()):
            part = np.where(np.indices(held_out.shape)[axes.index(by)] == place, held_out, np.nan)
            if np.isfinite(part).any():
                tables[label] = pd.DataFrame(self._scores(part), approaches)
        return pd.concat(tables, names=[by, "approach"])

    def forecasts(self) -> "pd.DataFrame":
        """Return every forecast with its 90% limits, beside the index that was observed if it is scored."""
        import pandas as pd

        approach, cut, lead, series = at = np.nonzero(np.isfinite(self.array("forecast")))
        columns = {"approach": self.array("approach")[approach], "cut": self.array("cut")[cut]}
        columns["year"] = columns["cut"] + self.array("lead")[lead]
        columns |= {name: self.array(f"series_{name}")[series] for name in ("species", "survey")}
        columns |= {name: self.array(name)[at] for name in ("forecast", "forecast_low", "forecast_high")}
        return pd.DataFrame(columns | {"observed": self.array("held_out")[cut, lead, series]})

    def mohns_rho(self) -> "pd.Series[float]":
        """Return each species' retrospective bias in SSB (Mohn 1999).

        It is the mean over the cuts of SSB in the cut year, as fitted to the data up to then, over that of the fit to
        all data, less 1.
        """
        import pandas as pd

        rows = np.searchsorted(self.array("year"), self.array("cut"))
        ratios = ratio(self.array("retrospective_ssb")[np.arange(len(rows)), rows], self.array("ssb")[rows])
        return pd.Series(_mean(ratios - 1, [0]), pd.Index(self.array("species"), name="species"), name="mohns_rho")

    def _scores(self, observed: Floats) -> dict[str, Any]:
        """An approach is compared with persistence on only those observations for which it has a forecast."""
        errors = np.log(self.array("forecast") / observed)
        where_made, low, high = 0 * errors, self.array("forecast_low"), self.array("forecast_high")
        persistence = errors[self.array("approach").tolist().index(PERSISTENCE)] + where_made
        naive = np.log(self.array("last_index")[:, None] / observed) + where_made
        rmse, to_beat = (_mean(np.sqrt(_mean(each**2, [2, 3])), [1]) for each in (errors, persistence))
        inside = np.where(np.isnan(low), np.nan, (low <= observed) & (observed <= high)) + where_made
        return {
            "rmse": rmse,
            "ratio": ratio(rmse, to_beat),
            "mase": ratio(_mean(abs(errors), [1, 2, 3]), _mean(abs(naive), [1, 2, 3])),
            "coverage": _mean(inside, [1, 2, 3]),
            "observations": np.isfinite(errors).sum(axis=(1, 2, 3)),
        }

    def _coordinates(self) -> list[str]:
        return ["series_species", "series_survey", "series_unit"]


def _mean(values: Floats, axes: Sequence[int]) -> Floats:
    """The mean of the values that are not NaN, or NaN if there are none."""
    return ratio(np.nansum(values, axis=tuple(axes)), (~np.isnan(values)).sum(axis=tuple(axes)))
