"""Where a forecast's values lie, and how to weigh them for a place."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from models.arrays import FloatArray, IntArray
from planner.weather.grid import Places

_EARTH_RADIUS_M = 6_371_009.0
_NEAREST_POINTS = 4


class Weights(NamedTuple):
    """For each place, some of the values and their weights; all zero where the forecast does not reach."""

    column: IntArray
    weight: FloatArray


class Area(NamedTuple):
    """A box that runs eastwards from `west_deg`."""

    south_deg: float
    north_deg: float
    west_deg: float
    width_deg: float


class Spread(Protocol):
    """A layout of values in space."""

    def weights(self, places: Places) -> Weights:
        """Return the values that speak for each place."""

    def distances_m(self, places: Places) -> FloatArray:
        """Return how far each place is from the nearest value that is used for it."""


@dataclass(frozen=True, eq=False)
class Points:
    """Scattered points, weighed by inverse distance. With none, one series holds everywhere."""

    lat_deg: FloatArray
    lon_deg: FloatArray
    #: The points are those of a single series that moves with the boat.
    one_series: bool = False

    def _all_m(self, places: Places) -> FloatArray:
        lat, other = np.radians(places.lat_deg)[:, None], np.radians(self.lat_deg)
        east = np.radians(places.lon_deg[:, None] - self.lon_deg)
        chord = np.sin((lat - other) / 2) ** 2 + np.cos(lat) * np.cos(other) * np.sin(east / 2) ** 2
        return np.asarray(2.0 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1.0))))

    def weights(self, places: Places) -> Weights:
        if self.one_series or len(self.lat_deg) <= 1:
            return Weights(np.zeros((len(places.lat_deg), 1), np.intp), np.ones((len(places.lat_deg), 1)))
        distances_m = self._all_m(places)
        index = np.argsort(distances_m, axis=1)[:, :_NEAREST_POINTS]
        return Weights(index, 1.0 / np.maximum(np.take_along_axis(distances_m, index, axis=1), 1.0) ** 2)

    def distances_m(self, places: Places) -> FloatArray:
        return (
            np.asarray(self._all_m(places).min(axis=1))
            if len(self.lat_deg)
            else np.zeros(len(places.lat_deg))
        )


EVERYWHERE = Points(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Lattice:
    """A regular grid, stored from south to north and from west to east, read bilinearly."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    rows: int
    columns: int

    @property
    def area(self) -> "Area":
        """Its corners."""
        north_deg = self.south_deg + (self.rows - 1) * self.lat_step_deg
        return Area(self.south_deg, north_deg, self.west_deg, (self.columns - 1) * self.lon_step_deg)

    @property
    def wraps(self) -> bool:
        """Whether the grid goes right round the earth."""
        return self.columns * self.lon_step_deg > 360.0 - 0.01 * self.lon_step_deg

    def position(self, lat_deg: FloatArray, lon_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return fractional rows and columns. Columns count eastwards, so 0° and 180° are nothing special."""
        slack_deg = 0.0 if self.wraps else 1e-4
        east_deg = (lon_deg - self.west_deg + slack_deg) % 360.0 - slack_deg
        return (lat_deg - self.south_deg) / self.lat_step_deg, east_deg / self.lon_step_deg

    def weights(self, places: Places) -> Weights:
        row, column = self.position(places.lat_deg, places.lon_deg)
        inside = (row > -1e-3) & (row < self.rows - 0.999) & (self.wraps | (column < self.columns - 0.999))
        row, column = np.clip(row, 0.0, self.rows - 1), np.clip(column, 0.0, self.columns - (not self.wraps))
        low, left = row.astype(np.intp), column.astype(np.intp)
        up, right = row - low, column - left
        rows, columns = (
            (low, np.minimum(low + 1, self.rows - 1)),
            (left % self.columns, (left + 1) % self.columns),
        )
        index = np.stack([r * self.columns + c for r in rows for c in columns], axis=1)
        # A trace of weight on every corner lets a place right on a land point take the sea's values.
        weight = np.stack([u * r + 1e-9 for u in (1.0 - up, up) for r in (1.0 - right, right)], axis=1)
        return Weights(index, weight * inside[:, None])

    def distances_m(self, places: Places) -> FloatArray:
        return np.zeros(len(places.lat_deg))


@dataclass(frozen=True)
class Legs:
    """One series for each listed leg of the route."""

    legs: tuple[int, ...]

    def weights(self, places: Places) -> Weights:
        matches = places.leg[:, None] == np.array(self.legs)
        return Weights(matches.argmax(axis=1)[:, None], matches.any(axis=1)[:, None].astype(float))

    def distances_m(self, places: Places) -> FloatArray:
        return np.zeros(len(places.lat_deg))
