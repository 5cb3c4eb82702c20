"""Distances and courses on the WGS84 ellipsoid: geodesics, rhumb lines, and many short hops at once."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic

from models.arrays import FloatArray

_EARTH = Geodesic.WGS84
_E2 = _EARTH.f * (2.0 - _EARTH.f)
# Over a hop this short, the ellipsoid is flat to about one part in ten million.
_FLAT_M = 5000.0

Position = tuple[float, float]


def wrapped_deg(lon_deg: Any) -> Any:
    """Return a longitude, or a difference of two, from -180 to 180."""
    return (lon_deg + 180.0) % 360.0 - 180.0


def hops_m(lat_deg: FloatArray, lon_deg: FloatArray) -> FloatArray:
    """Return the geodesic distance from each point to the next."""
    middle = np.radians(lat_deg[1:] + lat_deg[:-1]) / 2.0
    squashed = 1.0 - _E2 * np.sin(middle) ** 2
    north_m = _EARTH.a * (1.0 - _E2) / squashed**1.5 * np.radians(np.diff(lat_deg))
    east_m = _EARTH.a / np.sqrt(squashed) * np.cos(middle) * np.radians(wrapped_deg(np.diff(lon_deg)))
    lengths_m: FloatArray = np.hypot(north_m, east_m)
    for hop in np.flatnonzero(lengths_m > _FLAT_M):
        ends = (lat_deg[hop], lon_deg[hop], lat_deg[hop + 1], lon_deg[hop + 1])
        lengths_m[hop] = _EARTH.Inverse(*map(float, ends), Geodesic.DISTANCE)["s12"]
    return lengths_m


@lru_cache(maxsize=256)
def _line(start: Position, end: Position) -> Any:
    return _EARTH.InverseLine(*start, *end)


@lru_cache(maxsize=1024)
def along_geodesic(start: Position, end: Position, share: float) -> tuple[float, float, float]:
    """Return latitude, longitude and course at a share of the way along the shortest line."""
    line = _line(start, end)
    point = line.Position(share * line.s13)
    return point["lat2"], point["lon2"], point["azi2"] % 360.0


def rhumb_line(start: Position, end: Position) -> tuple[float, float]:
    """Return the length (m) and the course of the line that keeps one course."""
    east = math.radians(wrapped_deg(end[1] - start[1]))
    north = _isometric(end[0]) - _isometric(start[0])
    course = math.atan2(east, north)
    if abs(north) < 1e-7:
        lat = math.radians(start[0])
        length_m = abs(east) * _EARTH.a * math.cos(lat) / math.sqrt(1.0 - _E2 * math.sin(lat) ** 2)
    else:
        length_m = _EARTH.Inverse(start[0], 0.0, end[0], 0.0)["s12"] / abs(math.cos(course))
    return length_m, math.degrees(course) % 360.0


def along_rhumb_line(start: Position, end: Position, share: float) -> tuple[float, float, float]:
    """Return latitude, longitude and course at a share of the way along a rhumb line."""
    lat_deg = along_geodesic((start[0], 0.0), (end[0], 0.0), share)[0]
    north = _isometric(end[0]) - _isometric(start[0])
    if abs(north) >= 1e-7:
        share = (_isometric(lat_deg) - _isometric(start[0])) / north
    return lat_deg, wrapped_deg(start[1] + share * wrapped_deg(end[1] - start[1])), rhumb_line(start, end)[1]


def _isometric(lat_deg: float) -> float:
    """The northing on a Mercator chart, in radians of longitude."""
    sine = math.sin(math.radians(max(min(lat_deg, 89.999), -89.999)))
    return math.atanh(sine) - math.sqrt(_E2) * math.atanh(math.sqrt(_E2) * sine)
