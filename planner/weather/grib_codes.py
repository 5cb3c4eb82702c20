"""Which GRIB messages hold what, by number and level: short names differ from centre to centre."""

from typing import Any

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
        169: "ghi_w_m2",
    },
    140: {229: "wave_height_m", 230: "wave_from_deg"},
}
#: GRIB 2, by discipline, category and number.
_EDITION_2 = {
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
_LOCAL_2 = {
    (_NCEP, 0, 4, 192): "ghi_w_m2",
    (_ECMWF, 0, 6, 192): "cloud_share",
    (_DWD, 0, 4, 198): "beam_w_m2",
    (_DWD, 0, 4, 199): "dhi_w_m2",
}
_SURFACES = ("surface", "meanSea", "seaSurface")
_HEIGHTS = ("heightAboveGround", "heightAboveSea")
_DEPTHS = ("depthBelowSea", "depthBelowSeaLayer")


def variable_of(message: Any) -> tuple[str, float] | None:
    """Return what a message holds and how far it is from the ideal level; None if it is of no use."""
    centre = (
        message["centre"]
        if isinstance(message["centre"], int)
        else {"kwbc": _NCEP, "ecmf": _ECMWF, "edzw": _DWD}.get(message["centre"])
    )
    if message["edition"] == 1:
        table, number = message["table2Version"], message["indicatorOfParameter"]
        local = _ECMWF_TABLES.get(table, {}) if centre == _ECMWF else {}
        name = local.get(number) if table >= 128 else _EDITION_1.get(number)
        name = "ghi_w_m2" if (centre, number) == (_NCEP, 204) and table < 128 else name
    else:
        code = (message["discipline"], message["parameterCategory"], message["parameterNumber"])
        name = _EDITION_2.get(code) or _LOCAL_2.get((centre, *code))  # type: ignore[arg-type]
    if name is None:
        return None
    kind, level = message["typeOfLevel"], float(message["level"])
    if name.startswith("cloud"):
        # Low, middle and high cloud share the number of total cloud.
        return (name, 0.0) if kind in _SURFACES or "tmosphere" in kind else None
    if name.startswith("current"):
        return (name, level) if kind in _SURFACES or (kind in _DEPTHS and level <= 10.0) else None
    ideal_m = 2.0 if name == "air_temp_c" else 10.0
    if kind in _HEIGHTS and level <= 20.0:
        return name, abs(level - ideal_m)
    return (name, 50.0) if kind in _SURFACES else None
