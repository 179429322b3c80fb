"""The result of a management strategy evaluation."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from fishcomm.analysis.management.performance import checked_period, statistics
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.labelled import as_dataset
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class Evaluation(Sweep):
    """The result of `evaluate`: a `Sweep` over `strategy` and `member`, and over `model` if there are several.

    Each statistic NAME comes with NAME_se, its Monte Carlo standard error. A run that failed is not counted. A year's
    SSB and indicators are taken at its end, so that every value counted depends on the strategy.

    Parameters
    ----------
    variables : mapping of str to Variable
        The arrays behind `dataset`: the time series of each run, `blim`, and each drawn parameter as `drawn_<path>`.
    keys : tuple of str
        `("strategy", "member")`, or `("strategy", "model", "member")`.
    inputs : mapping
        The first operating model before any parameter was drawn, as plain data.
    about : About
        That scenario's name and description. Its `notes` also say what the evaluation assumed.
    version : str
        The version of fishcomm that made the runs.
    period : tuple of int
        The first and last year that the statistics cover by default.

    Examples
    --------
    >>> import fishcomm as fc
    >>> tried = fc.evaluate("pope-key", {"as now": None}, members=2, years=3, recruitment_sd=0.3)
    >>> tried.dataset.landings.dims, tried.risk().prob3.dims
    (('strategy', 'member', 'year', 'species'), ('strategy', 'species'))
    """

    period: tuple[int, int]

    @python_arguments
    def performance(self, period: Sequence[int] | None = None, *, versus: str | None = None) -> "xr.Dataset":
        """All the statistics: risks, and means of SSB, yield, discards, F, profit, indicators and choke species.

        Parameters
        ----------
        period : pair of int, optional
            The first and last year. By default the evaluation's `period`.
        versus : str, optional
            A strategy to subtract, member by member. As the futures are shared, a difference is usually known much
            more precisely than the two values.
        """
        years = self.array("year").tolist()
        first, last = checked_period(self.period if period is None else period, years[0], years[-1] - 1)
        return as_dataset(statistics(self, (first, last), versus), {"period": [first, last]})

    @python_arguments
    def risk(self, period: Sequence[int] | None = None) -> "xr.Dataset":
        """ICES's risks that SSB is below `blim`: `prob1` is the mean annual probability, and `prob3` the highest.

        Prob3 is biased upwards if there are few members. Its standard error is that of the worst year's probability.

        Parameters
        ----------
        period : pair of int, optional
            The first and last year. By default the evaluation's `period`.
        """
        return self.performance(period)[["prob1", "prob1_se", "prob3", "prob3_se"]].assign(blim=self.dataset["blim"])

    @python_arguments
    def catch_variability(self, period: Sequence[int] | None = None) -> "xr.Dataset":
        r"""The average annual variation in catch, $\sum |C_t - C_{t-1}| / \sum C_t$, as a mean over the members.

        The sums are over the period's years after its first. A member with no catch in them is not counted.

        Parameters
        ----------
        period : pair of int, optional
            The first and last year. By default the evaluation's `period`.
        """
        names = [f"{total}catch_variability{error}" for total in ("", "total_") for error in ("", "_se")]
        return self.performance(period)[names]

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"period_from": self.period[0], "period_to": self.period[1]}
