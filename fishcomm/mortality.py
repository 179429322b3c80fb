"""Estimating natural mortality, with or without a community. Every estimate is of total M, predation included."""

from fishcomm.analysis.mortality.diagnostics import Diagnostics, diagnose
from fishcomm.analysis.mortality.groups import FTest, GroupComparison, compare_groups, uncorrected_f_test
from fishcomm.analysis.mortality.prediction import predict
from fishcomm.analysis.mortality.refits import REGRESSIONS, refit
from fishcomm.analysis.mortality.regression import Fit, Regression
from fishcomm.analysis.mortality.selection import compare_fits, select_terms
from fishcomm.analysis.mortality.stocks import Stock, compare_stocks
from fishcomm.biology.estimators.catalogue import ESTIMATORS
from fishcomm.biology.estimators.curve import EstimatedMortality
from fishcomm.biology.estimators.estimates import compare, estimate, mean_over_lengths
from fishcomm.biology.estimators.estimator import Estimate, Estimator
from fishcomm.biology.estimators.prior import Prior, pooled_prior
from fishcomm.io.tables.stocks import read_stocks

__all__ = [
    "ESTIMATORS",
    "REGRESSIONS",
    "Diagnostics",
    "Estimate",
    "EstimatedMortality",
    "Estimator",
    "FTest",
    "Fit",
    "GroupComparison",
    "Prior",
    "Regression",
    "Stock",
    "compare",
    "compare_fits",
    "compare_groups",
    "compare_stocks",
    "diagnose",
    "estimate",
    "mean_over_lengths",
    "pooled_prior",
    "predict",
    "read_stocks",
    "refit",
    "select_terms",
    "uncorrected_f_test",
]
