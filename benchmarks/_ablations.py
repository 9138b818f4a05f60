"""How ablation.py takes out each rule, and each constant of `_auto/_tuning.py`."""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem._auto import _calibration, _sarfima, _stages
from sktime_longmem._auto._special_dates import DateVariation
from sktime_longmem._prediction import Positivity

#: The value at which each constant does nothing or, if there is none, about half of it.
CONSTANTS = {
    "MIN_VALUES": 24,
    "VALUES_READ": 4096,
    "SEASONS_READ": 0,
    "MAX_VALUES_READ": 10_000,
    "EXACT_UNTIL": (300, 300),
    "FILTER_SHARE": 0.2,
    "SARFIMA_VALUES": 500,
    "STRAY_RATE": 0.0,
    "PEAK_NEIGHBOURS": 7,
    "PEAK_SHARE": 0.4,
    "HELD_OUT_BLOCKS": 0,
    "MIN_SEASONS": 2,
    "RECENT_VALUES": (),
    "RECENT_SEASONS": 4,
    "LONG_DESIGNS_FROM": 0,
    "HORIZON_RATIO": 9,
    "LONGEST_STEP": 0.07,
    "SPAN_STEPS": 0,
    "SPAN_SEASONS": 0,
    "SPAN_VALUES": 65,
    "TARGETS": 100,
    "LEVEL_OPTIMISM": 0.0,
    "TREND_OPTIMISM": 0.0,
    "PHASE_WIDTH": 0.001,
    "PHASE_ERRORS": 0.01,
    "CENTRE_ORIGINS": 0,
    "TAIL_ORIGINS": 0,
    "SHARPNESS": 0,
    "WEIGHT_ORIGINS": 0,
    "OPTIMISM_PENALTY": 0.0,
    "MIN_WEIGHT": 0.0,
    "rate": 0.002,
    "gross": 1.0,
    "rarity": 2.0,
    "lasting": 0.001,
    "decay": 1.5,
    "recurrence": 0.001,
    "noise_span": 1e9,
    "tail_errors": 0.0,
    "intermittent_share": 1.0,
    "max_stretch": 1.0,
    "bound_visits": math.inf,
    "positivity": Positivity(correlation=1.0),
    "headroom": 1e9,
    "significance": 0.001,
    "scale_span": 0.0,
    "slow_factor": 1.0,
    "quick_share": 0.0,
    "slow_share": 0.0,
    "small_sample_inflation": 0.0,
    "long_run_values": 0.0,
    "long_run_shares": (1.0, 2.0),
}


def _nothing(*arguments):
    return []


def _never(*arguments):
    return -math.inf


def _first(value, *arguments):
    return value


def _no_surprises(data, options, fit=_stages.fit_cleaner):
    return fit(data, replace(options, outliers=False))


#: For each rule, what stands in for some functions or values of the package.
RULES = {
    "surprises": {"_auto._stages.fit_cleaner": _no_surprises},
    "square roots for surprises": {
        "_auto._preparation._power": lambda y, options: None
    },
    "usual shifts": {
        "_auto.surprises._search._Search._log_odds_of_usual_shift": _never
    },
    "disturbances": {
        "_auto.surprises._search._Search._log_odds_of_disturbance": _never
    },
    "faded shifts": {"_auto.surprises._search._Search._log_odds_of_fading": _never},
    "mixing of explanations": {"_auto._cleaning.NEGLIGIBLE": 0.499},
    "launches": {"_auto._stages.launch": lambda data, constants: data.start},
    "closed times": {"_auto._closures._Tally.closed": lambda *_: np.zeros(1, bool)},
    "recurring peaks": {"_auto._tuning.PEAK_SHARE": 1.0},
    "running totals": {"forecasting.auto._settings.is_running_total": _nothing},
    "whole numbers": {"_auto._ensemble.is_counted": lambda y: False},
    "rare values": {"_auto._ensemble.with_rare_values": _first},
    "spread of special dates": {
        "_auto._preparation.DateVariation.of": lambda *_: DateVariation(0, 0)
    },
    "held-out terms": {"_auto._members.held_out": _first},
    "doubtful seasons": {"_auto._members.MemberFitter._with_other_seasons": _nothing},
    "normal scores": {"_auto._members.MemberFitter._copulas": _nothing},
    "SARFIMA": {"_auto._members.MemberFitter._sarfimas": _nothing},
    "theta method": {"_auto._sarfima._THETA": _sarfima._PLAIN[0]},
    "_REACH": {"_auto.surprises._errors._REACH": 100},
    "_LARGER_SCALES": {"_auto.surprises._errors._LARGER_SCALES": np.array([3.0])},
    "_TAIL_LEVEL": {"_auto.surprises._noise._TAIL_LEVEL": 0.9},
    "_SUSPECTS": {"_auto.surprises._noise._SUSPECTS": 2},
    "_SEASONS_COMPARED": {"_auto.surprises._search._SEASONS_COMPARED": np.r_[-1, 1]},
    "_MIN_COVERED": {"_seasons._periods._MIN_COVERED": 2.0},
    "TAIL_DEGREES": {
        "_auto._calibration.T_QUANTILES": _calibration._t_quantiles(200),
    },
}
