"""A route: waypoints, the rules for each leg, and where the legs lie on the WGS84 ellipsoid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import FloatArray
from models.notice import Notice
from planner.route import geometry

#: A boat this near a waypoint lies at it.
HARBOUR_M = 250.0


@dataclass(frozen=True, slots=True)
class LegRules:
    """What holds on one leg."""

    max_speed_mps: float | None = None
    fixed_speed_mps: float | None = None
    no_engine: bool = False
    cargo_kg: float = 0.0
    #: An electrical load on top of the hotel load, such as a winch.
    extra_load_w: float = 0.0
    #: The drag of a net or a tow.
    tow_force_n: float = 0.0

    def for_retreat(self) -> "LegRules":
        """Return the rules that still hold for a boat that runs for shelter, with its work given up."""
        return replace(self, fixed_speed_mps=None, extra_load_w=0.0, tow_force_n=0.0)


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

    @property
    def position(self) -> geometry.Position:
        """Latitude and longitude."""
        return self.lat_deg, self.lon_deg


@dataclass(frozen=True)
class Route:
    """Two or more waypoints, with no leg of zero length."""

    name: str
    waypoints: tuple[Waypoint, ...]
    notices: tuple[Notice, ...] = ()
    #: How many points the file had, before repeats were dropped and a track was thinned.
    points_read: int | None = None

    @cached_property
    def leg_lengths_m(self) -> FloatArray:
        """The sailed length of each leg."""
        lengths_m = geometry.hops_m(*np.array([point.position for point in self.waypoints]).T)
        for leg, start in enumerate(self.waypoints[:-1]):
            if start.leg_length_m:
                lengths_m[leg] = start.leg_length_m
            elif start.rhumb_line:
                lengths_m[leg] = geometry.rhumb_line(start.position, self.waypoints[leg + 1].position)[0]
        return lengths_m

    @property
    def distance_m(self) -> float:
        """The sailed length of the whole route."""
        return float(self.leg_lengths_m.sum())

    def place_at(self, distance_m: float) -> tuple[int, float]:
        """Return the leg that a distance from the start lies on, and the share of that leg made."""
        ends_m = np.cumsum(self.leg_lengths_m)
        leg = min(int(np.searchsorted(ends_m, distance_m)), len(ends_m) - 1)
        return leg, float(1.0 - (ends_m[leg] - distance_m) / self.leg_lengths_m[leg])

    def locate(self, leg: int, share: float) -> tuple[float, float, float]:
        """Return latitude, longitude and true course, in degrees, at a share (0 to 1) of a leg."""
        start, end = self.waypoints[leg], self.waypoints[leg + 1]
        along = geometry.along_rhumb_line if start.rhumb_line else geometry.along_geodesic
        return along(start.position, end.position, share)

    def reversed(self) -> "Route":
        """Return the route from its end to its start. Each leg keeps its rules, and each place its stop."""
        points = self.waypoints[::-1]
        legs = (*points[1:], Waypoint("", 0.0, 0.0))
        turned = [
            replace(point, leg=leg.leg, rhumb_line=leg.rhumb_line, leg_length_m=leg.leg_length_m)
            for point, leg in zip(points, legs, strict=True)
        ]
        return replace(self, name=f"{self.name}, reversed", waypoints=tuple(turned))

    def out_and_back(self) -> "Route":
        """Return the route to its end and home again the same way."""
        waypoints = (*self.waypoints[:-1], *self.reversed().waypoints)
        return replace(self, name=f"{self.name}, out and back", waypoints=waypoints)
