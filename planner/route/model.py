"""A route: waypoints, the rules for each leg, and where the legs lie on the WGS84 ellipsoid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from geographiclib.geodesic import Geodesic

from models.arrays import FloatArray
from models.notice import Notice


@dataclass(frozen=True, slots=True)
class LegRules:
    """What holds on one leg."""

    max_speed_mps: float | None = None
    fixed_speed_mps: float | None = None
    no_engine: bool = False
    cargo_kg: float = 0.0
    #: An electrical load on top of the hotel load, such as a winch.
    extra_load_w: float = 0.0


@dataclass(frozen=True, slots=True)
class Stop:
    """Time at a waypoint: a stay that is always made, and a further wait that the planner may use."""

    stay_s: float = 0.0
    max_wait_s: float = 0.0
    shore_power_w: float = 0.0


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A point of a route. `leg` and `rhumb_line` describe the leg that starts here."""

    name: str
    lat_deg: float
    lon_deg: float
    leg: LegRules = LegRules()
    stop: Stop | None = None
    refuge: bool = False
    rhumb_line: bool = False
    #: The sailed length of the leg that starts here, where it stands for a winding track.
    leg_length_m: float | None = None


@dataclass(frozen=True)
class Route:
    """Two or more waypoints, with no leg of zero length."""

    name: str
    waypoints: tuple[Waypoint, ...]
    notices: tuple[Notice, ...] = ()

    @cached_property
    def leg_lengths_m(self) -> FloatArray:
        """The sailed length of each leg."""
        return np.array(
            [
                start.leg_length_m
                or Geodesic.WGS84.Inverse(start.lat_deg, start.lon_deg, end.lat_deg, end.lon_deg)["s12"]
                for start, end in zip(self.waypoints, self.waypoints[1:], strict=False)
            ]
        )

    @property
    def distance_m(self) -> float:
        """The sailed length of the whole route."""
        return float(self.leg_lengths_m.sum())

    def locate(self, leg: int, share: float) -> tuple[float, float, float]:
        """Return latitude, longitude and true course, in degrees, at a share (0 to 1) of a leg."""
        start, end = self.waypoints[leg], self.waypoints[leg + 1]
        line = Geodesic.WGS84.InverseLine(start.lat_deg, start.lon_deg, end.lat_deg, end.lon_deg)
        point = line.Position(share * line.s13)
        return point["lat2"], point["lon2"], point["azi2"] % 360.0
