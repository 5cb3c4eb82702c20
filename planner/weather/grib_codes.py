"""Which GRIB messages hold what, by number and level: short names differ from centre to centre."""

from typing import Any, NamedTuple

_NCEP, _ECMWF, _DWD = 7, 98, 78

#: GRIB 1, the WMO's table.
_EDITION_1 = {
    33: "wind_east_mps",
    34: "wind_north_mps",
    31: "wind_from_deg",
    32: "wind_speed_mps",
    180: "gust_mps",
    71: "cloud_pct",
    11: "air_temp_c",
    117: "ghi_w_m2",
    100: "wave_height_m",
    107: "wave_from_deg",
    101: "wind_wave_from_deg",
    49: "current_east_mps",
    50: "current_north_mps",
    47: "current_to_deg",
    48: "current_speed_mps",
}
_ECMWF_TABLES = {
    128: {
        165: "wind_east_mps",
        166: "wind_north_mps",
        49: "gust_mps",
        164: "cloud_share",
        167: "air_temp_c",
        169: "ghi_j_m2",
    },
    140: {229: "wave_height_m", 230: "wave_from_deg"},
}
#: GRIB 2, by discipline, category and number.
_EDITION_2: dict[tuple[int, ...], str] = {
    (0, 2, 2): "wind_east_mps",
    (0, 2, 3): "wind_north_mps",
    (0, 2, 0): "wind_from_deg",
    (0, 2, 1): "wind_speed_mps",
    (0, 2, 22): "gust_mps",
    (0, 6, 1): "cloud_pct",
    (0, 0, 0): "air_temp_c",
    (0, 4, 7): "ghi_w_m2",
    (10, 0, 3): "wave_height_m",
    (10, 0, 10): "wave_from_deg",
    (10, 0, 14): "wave_from_deg",
    (10, 0, 4): "wind_wave_from_deg",
    (10, 1, 2): "current_east_mps",
    (10, 1, 3): "current_north_mps",
    (10, 1, 0): "current_to_deg",
    (10, 1, 1): "current_speed_mps",
}
_LOCAL_2: dict[tuple[int, ...], str] = {
    (_NCEP, 0, 4, 192): "ghi_w_m2",
    (_ECMWF, 0, 6, 192): "cloud_share",
    (_DWD, 0, 4, 198): "beam_w_m2",
    (_DWD, 0, 4, 199): "dhi_w_m2",
}
_SURFACES = ("surface", "meanSea", "seaSurface")
_HEIGHTS = ("heightAboveGround", "heightAboveSea")
_DEPTHS = ("depthBelowSea", "depthBelowSeaLayer")


class Code(NamedTuple):
    """What a message's header says that it holds."""

    edition: int
    centre: int
    #: Table and number in GRIB 1; discipline, category and number in GRIB 2.
    parameter: tuple[int, ...]


def variable_of(code: Code) -> str | None:
    """Return the variable that a code stands for; None if it is of no use."""
    if code.edition == 2:
        return _EDITION_2.get(code.parameter) or _LOCAL_2.get((code.centre, *code.parameter))
    table, number = code.parameter
    if table >= 128:
        return _ECMWF_TABLES.get(table, {}).get(number) if code.centre == _ECMWF else None
    return "ghi_w_m2" if (code.centre, number) == (_NCEP, 204) else _EDITION_1.get(number)


def misfit(name: str, message: Any) -> tuple[float, bool] | None:
    """Return how far a message is from the ideal level and kind of step; None if it is of no use."""
    step = message["stepType"]
    # A day's highest temperature has the same number as the temperature.
    if step not in ("instant", "avg", "accum") and (name, step) != ("gust_mps", "max"):
        return None
    away_m = _level_misfit_m(name, message["typeOfLevel"], float(message["level"]))
    # Some models give both means and instants. Means keep the energy of sunshine.
    return None if away_m is None else (away_m, (step == "instant") == name.endswith("_m2"))


def _level_misfit_m(name: str, kind: str, level: float) -> float | None:
    if name.startswith("cloud"):
        # Low, middle and high cloud share the number of total cloud.
        return 0.0 if kind in _SURFACES or "tmosphere" in kind else None
    if name.startswith("current"):
        return level if kind in _SURFACES or (kind in _DEPTHS and level <= 10.0) else None
    if kind in _HEIGHTS and level <= 20.0:
        return abs(level - (2.0 if name == "air_temp_c" else 10.0))
    return 50.0 if kind in _SURFACES else None
