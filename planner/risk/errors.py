"""How wrong a forecast is likely to be. Sizes are one standard deviation.

Sunshine errs in clearness (sunshine over clear sky), on a probit scale: it stays between darkness
and a little over clear sky, keeps the forecast as its mean, and errs most under broken cloud. Its
size is set so that the day-ahead error is 28 % of mean sunshine, the median for ECMWF forecasts at
60 stations (Lauret et al. 2025). The sizes for wind, waves and current are our own estimates.
"""

import numpy as np

from models.arrays import FloatArray, Floats
from models.units import S_PER_DAY, S_PER_H

TYPICAL_SUN_ERROR_PCT = 28.0
_BRIGHTEST = 1.1
_DAY_AHEAD_SPREAD = 0.5
#: With no forecast of sun, the scenarios range widely round this share of clear sky.
_UNFORECAST_CLEARNESS = 0.5
_UNFORECAST_SPREAD = 0.9

#: Past the first day, the error of sunshine grows by this share of itself each day.
_SUN_GROWTH_PER_DAY = 0.25
#: Sunshine is never sure to be quite dark, or the very brightest.
_SHARE_RANGE = (0.02, 0.95)

# The wind errs by this much, more for each day ahead, and by a share of itself; at most as if unknown.
_WIND_MPS, _WIND_MPS_PER_DAY, _WIND_SHARE, _UNFORECAST_WIND_MPS = 1.0, 0.4, 0.1, 3.5
# The current errs by this much and a share of itself. Unknown, it is taken as a weak drift, not as a tide.
_CURRENT_MPS, _CURRENT_SHARE, _UNFORECAST_CURRENT_MPS = 0.03, 0.15, 0.08
#: Tides are predictable, so that error grows only slowly, and for so many days.
_CURRENT_GROWTH_PER_DAY, _CURRENT_GROWTH_DAYS = 0.1, 7.0

#: Errors last: a part for as long as a weather system, and a part as long as a bank of cloud.
SUN_MEMORIES_S = (18 * S_PER_H, 2 * S_PER_H)
WIND_MEMORY_S = 8 * S_PER_H
CURRENT_MEMORY_S = 3 * S_PER_H
WAVE_ERROR = 0.2
#: Ensembles spread too little, so this share of the usual error is added to their members.
ENSEMBLE_EXTRA = 0.6

# The logistic curve with this scale stays within 0.01 of the normal distribution, and needs no scipy.
_LOGISTIC_SCALE = 1.702


def sun_spread(lead_s: Floats, known: Floats, sun_error_pct: float) -> FloatArray:
    """Return the size of the error in clearness, on the probit scale."""
    # Only the day-ahead error is measured, so a fresher forecast is not taken to be better.
    growth = 1.0 + _SUN_GROWTH_PER_DAY * (np.maximum(lead_s, S_PER_DAY) / S_PER_DAY - 1.0)
    spread = (
        np.minimum(_DAY_AHEAD_SPREAD * growth, _UNFORECAST_SPREAD) * sun_error_pct / TYPICAL_SUN_ERROR_PCT
    )
    return np.asarray(known * spread + (1.0 - known) * _UNFORECAST_SPREAD)


def sun_factor(clearness: Floats, known: Floats, spread: Floats, luck: Floats) -> FloatArray:
    """Return real over planned sunshine; `luck` is a standard normal number."""
    mean = _share(known * clearness + (1.0 - known) * _UNFORECAST_CLEARNESS)
    return np.asarray(_logistic(_probit(mean) * np.hypot(1.0, spread) + spread * luck) / _share(clearness))


def wind_error_mps(lead_s: Floats, speed_mps: Floats, known: Floats) -> FloatArray:
    """Return the error of each component of the wind."""
    forecast_mps = (
        _WIND_MPS + _WIND_MPS_PER_DAY * np.maximum(lead_s, 0.0) / S_PER_DAY + _WIND_SHARE * speed_mps
    )
    forecast_mps = np.minimum(forecast_mps, _UNFORECAST_WIND_MPS)
    return np.asarray(known * forecast_mps + (1.0 - known) * _UNFORECAST_WIND_MPS)


def current_error_mps(lead_s: Floats, speed_mps: Floats, known: Floats) -> FloatArray:
    """Return the error of each component of the current."""
    growth = 1.0 + _CURRENT_GROWTH_PER_DAY * np.clip(np.divide(lead_s, S_PER_DAY), 0.0, _CURRENT_GROWTH_DAYS)
    forecast_mps = (_CURRENT_MPS + _CURRENT_SHARE * speed_mps) * growth
    return np.asarray(known * forecast_mps + (1.0 - known) * _UNFORECAST_CURRENT_MPS)


def _share(clearness: Floats) -> FloatArray:
    return np.asarray(np.clip(np.divide(clearness, _BRIGHTEST), *_SHARE_RANGE))


def _probit(share: FloatArray) -> FloatArray:
    return np.log(share / (1.0 - share)) / _LOGISTIC_SCALE


def _logistic(value: Floats) -> FloatArray:
    return np.asarray(1.0 / (1.0 + np.exp(-_LOGISTIC_SCALE * value)))
