"""The published estimators. Within a family, the one preferred for a prior comes first."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy import exp, expm1, log

from fishcomm.biology.estimators.estimator import BY_SIZE, Estimator
from fishcomm.biology.estimators.inputs import KELVIN
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown

THEN, HAMEL_COPE, GISLASON = "Then et al. 2015", "Hamel and Cope 2022", "Gislason et al. 2010"
HOENIG, HOENIG_GM = "Hoenig 1983", "Hoenig 1983, as in Kenchington 2014"
ZHANG, CHEN, RIKHTER = "Zhang and Megrey 2006", "Chen and Watanabe 1989", "Rikhter and Efanov 1976"

THEN_DATA = {"tmax": (0.73, 205.0), "k": (0.012, 2.56), "linf": (4.85, 317.0)}
# The ranges in a 163-row version of the compilation; the paper's own has 168 rows.
GISLASON_DATA = {"length": (3.9, 189.0), "linf": (8.6, 280.0), "k": (0.05, 3.38), "temperature": (-0.8, 28.0)}
PAULY_DATA = {"temperature": (4.0, 30.0)}  # as fishmethods has it


def _pauly_length(linf: Floats, k: Floats, temperature: Floats) -> Floats:
    return 10**-0.0066 * linf**-0.279 * k**0.6543 * temperature**0.4634


def _pauly_weight(winf: Floats, kw: Floats, temperature: Floats) -> Floats:
    return 10**-0.2107 * winf**-0.0824 * kw**0.6757 * temperature**0.4627


def _brey(tmax: Floats, energy: Floats, temperature: Floats) -> Floats:
    return 10 ** (1.672 - 300.447 / (temperature + KELVIN)) * tmax**-0.993 * energy**-0.035


def _m_for_critical_age(age: Floats, k: Floats, b: Floats | float) -> Floats:
    """Return the M at which a year class's biomass peaks at `age`, counted from t0."""
    return b * k / expm1(k * age)


def _chen_watanabe_mean(tmax: Floats, k: Floats, t0: Floats) -> Floats:
    return log(expm1(k * (tmax - t0)) / expm1(k * (1 - t0))) / (tmax - 1)


def _chen_watanabe_age(age: Floats, k: Floats, t0: Floats) -> Floats:
    senescence = t0 - log(np.abs(expm1(k * t0))) / k
    q, x = exp(-k * (senescence - t0)), k * (age - senescence)
    return k / np.where(age <= senescence, -expm1(-k * (age - t0)), 1 - q + q * x - q * x**2 / 2)


def _gislason_1(length: Floats, linf: Floats, k: Floats) -> Floats:
    return exp(0.61 - 1.61 * log(length) + 1.39 * log(linf) + 0.91 * log(k))


def _gislason_2(length: Floats, linf: Floats, k: Floats) -> Floats:
    return exp(0.55 - 1.61 * log(length) + 1.44 * log(linf) + log(k))


def _gislason_3(length: Floats, linf: Floats, temperature: Floats) -> Floats:
    return exp(15.11 - 1.59 * log(length) + 0.82 * log(linf) - 3891 / (temperature + KELVIN))


def _row(family: str, name: str, citation: str, formula: Callable[..., Any], **options: Any) -> Estimator:
    return Estimator(name, citation, family, formula, **options)


_longevity, _growth, _maturity, _gonads, _size = (
    partial(_row, family) for family in ("longevity", "growth", "maturity", "reproduction", BY_SIZE)
)

_ALL = (
    _longevity("hamel_cope_tmax", HAMEL_COPE, lambda tmax: 5.40 / tmax, sd_log=0.31, valid=THEN_DATA),
    _longevity("then_nls", THEN, lambda tmax: 4.899 * tmax**-0.916, valid=THEN_DATA),
    _longevity("then_lm", THEN, lambda tmax: exp(1.717) * tmax**-1.01, valid=THEN_DATA),
    _longevity("then_tmax", THEN, lambda tmax: 5.109 / tmax, valid=THEN_DATA),
    _longevity("hoenig_fish", HOENIG, lambda tmax: exp(1.46) * tmax**-1.01),
    _longevity("hoenig_all", HOENIG, lambda tmax: exp(1.44) * tmax**-0.982),
    _longevity("hoenig_gm_fish", HOENIG_GM, lambda tmax: 6.99 * tmax**-1.22),
    _longevity("hoenig_gm_all", HOENIG_GM, lambda tmax: 5.52 * tmax**-1.08),
    _longevity("hewitt_hoenig", "Hewitt and Hoenig 2005", lambda tmax: 4.22 / tmax),
    _longevity("quinn_deriso", "Quinn and Deriso 1999", lambda tmax, survival: -log(survival) / tmax),
    _longevity("alverson_carney", "Alverson and Carney 1975", lambda tmax, k: _m_for_critical_age(0.38 * tmax, k, 3)),
    _longevity("chen_watanabe_mean", CHEN, _chen_watanabe_mean),
    _longevity(
        "zhang_megrey_pelagic",
        ZHANG,
        lambda tmax, k, t0, b: _m_for_critical_age(0.302 * tmax - t0, k, b),
        only_for="pelagic fish",
    ),
    _longevity(
        "zhang_megrey_demersal",
        ZHANG,
        lambda tmax, k, t0, b: _m_for_critical_age(0.440 * tmax - t0, k, b),
        only_for="demersal fish",
    ),
    _longevity("hoenig_mollusc", HOENIG, lambda tmax: exp(1.23) * tmax**-0.832, only_for="molluscs"),
    _longevity("hoenig_gm_mollusc", HOENIG_GM, lambda tmax: 4.49 * tmax**-0.94, only_for="molluscs"),
    _longevity("hoenig_cetacean", HOENIG, lambda tmax: exp(0.941) * tmax**-0.873, only_for="cetaceans"),
    _longevity("hoenig_gm_cetacean", HOENIG_GM, lambda tmax: 5.20 * tmax**-1.04, only_for="cetaceans"),
    _longevity("brey", "Brey 1999", _brey, only_for="benthic invertebrates"),
    _growth("hamel_cope_k", HAMEL_COPE, lambda k: 1.55 * k, sd_log=0.85, valid=THEN_DATA),
    _growth("then_growth", THEN, lambda linf, k: 4.118 * k**0.73 * linf**-0.33, valid=THEN_DATA),
    _growth("then_k1", THEN, lambda k: 1.692 * k, valid=THEN_DATA),
    _growth("then_k2", THEN, lambda k: 0.098 + 1.55 * k, valid=THEN_DATA),
    _growth("jensen_k", "Jensen 1996", lambda k: 1.5 * k),
    _growth("jensen_k_16", "Jensen 1996", lambda k: 1.6 * k),
    _growth("jensen_k_2001", "Jensen 2001", lambda k: 0.21 + 1.47 * k),
    _growth("pauly_length", "Pauly 1980", _pauly_length, valid=PAULY_DATA),
    _growth("pauly_weight", "Pauly 1980", _pauly_weight, valid=PAULY_DATA),
    _growth(
        "pauly_length_schooling",
        "Pauly 1983",
        lambda linf, k, temperature: 0.8 * _pauly_length(linf, k, temperature),
        valid=PAULY_DATA,
        only_for="schooling fish",
    ),
    _growth(
        "pauly_weight_schooling",
        "Pauly 1983",
        lambda winf, kw, temperature: 0.8 * _pauly_weight(winf, kw, temperature),
        valid=PAULY_DATA,
        only_for="schooling fish",
    ),
    _maturity("jensen_tmat", "Jensen 1996", lambda tmat: 1.65 / tmat),
    _maturity("roff", "Roff 1984", lambda tmat, k: _m_for_critical_age(tmat, k, 3)),
    _maturity("rikhter_efanov", RIKHTER, lambda tmat: 1.521 * tmat**-0.72 - 0.155),
    _maturity("rikhter_efanov_growth", RIKHTER, lambda tmat, k, t0, b: _m_for_critical_age(tmat - t0, k, b)),
    _gonads("hamel_gsi", "Hamel 2015", lambda gsi: 1.817 * gsi),
    _gonads("gunderson_dygert", "Gunderson and Dygert 1988", lambda gsi: 0.03 + 1.68 * gsi),
    _size("gislason", f"{GISLASON}, model 2", _gislason_2, sd_log=0.72, valid=GISLASON_DATA),
    _size("gislason_model1", f"{GISLASON}, model 1", _gislason_1, sd_log=0.72, valid=GISLASON_DATA),
    _size("gislason_model3", f"{GISLASON}, model 3", _gislason_3, sd_log=0.90, valid=GISLASON_DATA),
    _size("charnov", "Charnov et al. 2013", lambda length, linf, k: k * (length / linf) ** -1.5, valid=GISLASON_DATA),
    _size("lorenzen", "Lorenzen 1996", lambda weight: 3.00 * weight**-0.288),
    _size("peterson_wroblewski", "Peterson and Wroblewski 1984", lambda dry_weight: 1.92 * dry_weight**-0.25),
    _size("chen_watanabe_age", CHEN, _chen_watanabe_age),
)
ESTIMATORS = {estimator.name: estimator for estimator in _ALL}

LEFT_OUT = {"mccoy_gillooly": "its only implementation could not be checked against the paper"}


def find(method: str) -> Estimator:
    """Return the estimator of that name."""
    if method in LEFT_OUT:
        raise InputError(f"{method} is not offered: {LEFT_OUT[method]}. Use another method.")
    if method not in ESTIMATORS:
        raise unknown("method", method, ESTIMATORS)
    return ESTIMATORS[method]
