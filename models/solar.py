"""Sun, sky and panels along a moving track, by pvlib.

Sun position is NREL's SPA, the clear sky is Ineichen's with the monthly Linke turbidity, the split into
direct and diffuse light is Erbs's, cell temperature is Faiman's and power is PVWatts. pvlib takes over a
second to import, so each function imports it when first called. Times are Unix seconds.
"""

from dataclasses import dataclass, fields
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import FloatArray, Floats
from models.spec.energy import SolarSpec
from models.units import S_PER_DAY, S_PER_H

if TYPE_CHECKING:
    from models.boat import Boat

SEA_ALBEDO = 0.06
_DELTA_T_S = 69.0
_DAYS_PER_YEAR = 365.2425
#: From the December before to the January after.
_MID_MONTH_DAYS = (-15.5, 15.5, 45, 74.5, 105, 135.5, 166, 196.5, 227.5, 258, 288.5, 319, 349.5, 380.5)
#: Faiman's heat loss factors. A panel glued to the deck loses heat from one face only (an estimate).
_HEAT_LOSS = {"open": (25.0, 6.84), "deck": (15.0, 3.4)}
#: Forecast wind is at 10 m; this share of it is taken to reach the panels.
_DECK_WIND_SHARE = 0.7
_GLASS_REFLECTION = 0.05
_LOWEST_BEAM_COSINE = 0.05


@dataclass(frozen=True, slots=True)
class Sky:
    """The sun's true position and the clear-sky irradiance in W/m². All fields have one shape."""

    zenith_deg: FloatArray
    azimuth_deg: FloatArray
    ghi: FloatArray
    dni: FloatArray
    dhi: FloatArray
    day_of_year: FloatArray

    @property
    def daylight(self) -> Any:
        """Where the sun's upper limb is above the horizon."""
        return self.zenith_deg < 90.833

    def __getitem__(self, index: Any) -> "Sky":
        return Sky(*(getattr(self, field.name)[index] for field in fields(self)))


def sky(time_s: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Sky:
    """Return the sky at each of P places (rows) at each of T times (columns)."""
    lat, lon = (np.asarray(values, dtype=float).reshape(-1, 1) for values in (lat_deg, lon_deg))
    return sky_along(np.asarray(time_s, dtype=float).reshape(1, -1), lat, lon)


def sky_along(time_s: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Sky:
    """Return the sky along a track: times and places are matched, or broadcast together."""
    from pvlib import atmosphere, clearsky, irradiance, spa

    time, lat, lon = (np.asarray(values, dtype=float) for values in (time_s, lat_deg, lon_deg))
    greenwich_rad, declination_rad = _sun_over_earth(time)
    hour_rad, lat_rad = greenwich_rad + np.radians(lon), np.radians(lat)
    toward_equator = np.cos(declination_rad) * np.cos(hour_rad)
    up = np.sin(lat_rad) * np.sin(declination_rad) + np.cos(lat_rad) * toward_equator
    north = np.cos(lat_rad) * np.sin(declination_rad) - np.sin(lat_rad) * toward_equator
    azimuth_deg = np.degrees(np.arctan2(-np.cos(declination_rad) * np.sin(hour_rad), north)) % 360.0
    zenith_deg = np.asarray(np.degrees(np.arccos(np.clip(up, -1.0, 1.0))))

    day = (time / S_PER_DAY) % _DAYS_PER_YEAR + 0.5
    clear = {name: np.zeros(zenith_deg.shape) for name in ("ghi", "dni", "dhi")}
    lit = zenith_deg < 90.5
    if lit.any():
        elevation_deg = 90.0 - zenith_deg[lit]
        bent_deg = spa.atmospheric_refraction_correction(1013.25, 12.0, elevation_deg, 0.5667)
        apparent_deg = np.minimum(zenith_deg[lit] - bent_deg, 89.999)
        found = clearsky.ineichen(
            apparent_deg,
            atmosphere.get_relative_airmass(apparent_deg),
            np.broadcast_to(_turbidity(day, lat, lon), lit.shape)[lit],
            dni_extra=np.broadcast_to(irradiance.get_extra_radiation(day), lit.shape)[lit],
        )
        for name, values in clear.items():
            values[lit] = found[name]
    return Sky(zenith_deg, np.asarray(azimuth_deg), day_of_year=np.broadcast_to(day, lit.shape), **clear)


def _sun_over_earth(time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the sun's Greenwich hour angle and declination, in radians.

    These are the costly part of SPA, and depend on time alone. Apart from the earth's turning they change
    so slowly that values three hours apart interpolate to a ten-thousandth of a degree.
    """
    if time_s.size == 0:
        return time_s, time_s
    knots_s, ahead_deg, declination = _sun_on_days(tuple(np.unique(np.floor(time_s / S_PER_DAY)).tolist()))
    hour_deg = np.interp(time_s, knots_s, ahead_deg) + time_s % S_PER_DAY / 240.0
    return np.radians(hour_deg), np.radians(np.interp(time_s, knots_s, declination))


@lru_cache(maxsize=16)
def _sun_on_days(days: tuple[float, ...]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return times through whole days, how far the sun is ahead of the clock then, and its declination."""
    from pvlib import spa

    knots_s = np.unique(np.array(days)[:, None] * S_PER_DAY + np.arange(9) * (3 * S_PER_H))
    sidereal, ascension, declination = spa.solar_position(knots_s, 0, 0, 0, 0, 0, _DELTA_T_S, 0, sst=True)
    return knots_s, (sidereal - ascension - knots_s % S_PER_DAY / 240.0) % 360.0, declination


@lru_cache(maxsize=4096)
def _monthly_turbidity(lat_deg: float, lon_deg: float) -> FloatArray:
    import pandas as pd
    from pvlib import clearsky

    months = pd.DatetimeIndex(np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[s]"))
    return np.asarray(clearsky.lookup_linke_turbidity(months, lat_deg, lon_deg, interp_turbidity=False))


def _turbidity(day: FloatArray, lat_deg: FloatArray, lon_deg: FloatArray) -> FloatArray:
    """Return the Linke turbidity at the nearest whole degree, since each look-up opens a file."""
    places = np.round(lat_deg) + 1j * ((np.round(lon_deg) + 180.0) % 360.0 - 180.0)
    distinct, which = np.unique(places, return_inverse=True)
    monthly = np.array([_monthly_turbidity(place.real, place.imag) for place in distinct.tolist()])
    month = np.interp(day, _MID_MONTH_DAYS, np.arange(-1, 13))
    before = np.floor(month).astype(int)
    which, share = which.reshape(np.shape(places)), month - before
    return np.asarray(monthly[which, before % 12] * (1 - share) + monthly[which, (before + 1) % 12] * share)


def ghi_from_cloud(clear_ghi: Floats, cloud_pct: Floats) -> FloatArray:
    """Return the irradiance under a cloud cover: the lower of two usual rules.

    One is a straight line to 35 % under full cloud (Larson, Nonnenmacher and Coimbra, 2016). The other,
    Kasten and Czeplak's (1980), is brighter under broken cloud but falls to 25 %.
    """
    cover = np.clip(np.divide(cloud_pct, 100.0), 0.0, 1.0)
    return np.asarray(clear_ghi * np.minimum(1 - 0.65 * cover, 1 - 0.75 * cover**3.4))


def split_ghi(
    sky: Sky, ghi: Floats, dni: Floats | None = None, dhi: Floats | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return DNI and DHI, keeping those given and filling those that are None or NaN."""
    from pvlib import irradiance

    direct = np.asarray(np.nan if dni is None else dni)
    diffuse = np.asarray(np.nan if dhi is None else dhi)
    cosine = np.maximum(np.cos(np.radians(sky.zenith_deg)), 0.0)
    diffuse = np.where(np.isnan(diffuse), np.maximum(ghi - direct * cosine, 0.0), diffuse)
    if np.isnan(diffuse).any():
        with np.errstate(invalid="ignore", divide="ignore"):
            guess = irradiance.erbs(np.asarray(ghi, dtype=float), sky.zenith_deg, sky.day_of_year)["dhi"]
        diffuse = np.where(np.isnan(diffuse), guess, diffuse)
    rest = np.maximum(ghi - diffuse, 0.0) / np.maximum(cosine, _LOWEST_BEAM_COSINE) * (cosine > 0)
    return np.where(np.isnan(direct), rest, direct), diffuse


def array_power_w(
    boat: "Boat",
    sky: Sky,
    ghi: Floats,
    dni: Floats,
    dhi: Floats,
    air_temp_c: Floats,
    wind_speed_mps: Floats,
    heading_deg: Floats,
) -> FloatArray:
    """Return what all the boat's arrays offer at the battery bus. All arguments broadcast."""
    light = Light(sky, ghi, dni, dhi)
    total_w = np.zeros(np.broadcast_shapes(sky.zenith_deg.shape, np.shape(ghi), np.shape(heading_deg)))
    for array in boat.spec.solar:
        total_w = total_w + one_array_w(array, light, air_temp_c, wind_speed_mps, heading_deg)
    return total_w


class Light:
    """Irradiance made consistent: direct and diffuse light add up to the global figure.

    Forecasts are means over an hour, so near sunrise their parts disagree with the sun's position.
    """

    def __init__(self, sky: Sky, ghi: Floats, dni: Floats, dhi: Floats) -> None:
        self.sky = sky
        self.ghi = np.maximum(ghi, 0.0)
        self.cos_zenith = np.maximum(np.cos(np.radians(sky.zenith_deg)), 0.0)
        level_beam = np.clip(np.minimum(dni * self.cos_zenith, self.ghi - dhi), 0.0, self.ghi)
        self.dni = level_beam / np.maximum(self.cos_zenith, _LOWEST_BEAM_COSINE)
        self.dhi = self.ghi - self.dni * self.cos_zenith

    def on_plane(self, tilt_deg: float, azimuth_deg: Floats) -> tuple[FloatArray, FloatArray]:
        """Return the direct light that passes the glass, and the light from an even sky and the sea."""
        from pvlib import irradiance

        cosine, diffuse = self.cos_zenith, self.dhi
        if tilt_deg:
            cosine = irradiance.aoi_projection(
                tilt_deg, azimuth_deg, self.sky.zenith_deg, self.sky.azimuth_deg
            )
            from_sea = irradiance.get_ground_diffuse(tilt_deg, self.ghi, albedo=SEA_ALBEDO)
            diffuse = irradiance.isotropic(tilt_deg, self.dhi) + from_sea
        # ASHRAE's incidence modifier, 1 - b (1/cos - 1), multiplied out so that no angle is needed.
        passed = np.maximum(cosine * (1 + _GLASS_REFLECTION) - _GLASS_REFLECTION, 0.0)
        return self.dni * passed, diffuse


def one_array_w(
    array: SolarSpec, light: Light, air_temp_c: Floats, wind_speed_mps: Floats, heading_deg: Floats
) -> FloatArray:
    """Return what one array offers at the battery bus."""
    from pvlib import pvsystem, temperature

    unshaded: Floats = 1.0
    if sectors := len(array.shading_by_bearing_pct):
        sector = ((light.sky.azimuth_deg - heading_deg) % 360.0 * (sectors / 360.0)).astype(int) % sectors
        unshaded = 1 - np.array(array.shading_by_bearing_pct)[sector] / 100
    faces = ((90.0, 90.0), (90.0, 270.0)) if array.on_sail else ((array.tilt_deg, array.bearing_deg),)
    power_w: Floats = 0.0
    for tilt_deg, bearing_deg in faces:
        direct, diffuse = light.on_plane(tilt_deg, heading_deg + bearing_deg)
        plane = (direct * unshaded + diffuse) * (1 - array.shading_pct / 100)
        cell_c = temperature.faiman(
            plane, air_temp_c, _DECK_WIND_SHARE * wind_speed_mps, *_HEAT_LOSS[array.mounting]
        )
        peak_w = array.peak_w / len(faces)
        power_w = power_w + pvsystem.pvwatts_dc(plane, cell_c, peak_w, array.temperature_pct_per_c / 100)
    kept = (1 - array.losses_pct / 100) * array.controller_efficiency_pct / 100 * array.yield_factor
    return np.asarray(np.clip(power_w * kept, 0.0, array.controller_limit_w))
