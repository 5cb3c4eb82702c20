"""Finds the boat on its route, and gives what remains of it.

The nearest leg is not enough: an out-and-back route has two in the same place. So the boat stays on its
leg until it passes the end, or until another leg fits both its position and its direction clearly better.
"""

import cmath
import math
from dataclasses import replace
from typing import Any

import numpy as np

from models.units import M_PER_NM
from planner.route.geometry import Position, wrapped_deg
from planner.route.model import Route, Stop, Waypoint

_M_PER_DEG = 60.0 * M_PER_NM
_SEGMENT_M = 5.0 * M_PER_NM
_REACHED_M = 60.0
_HARBOUR_M = 250.0
#: The direction of travel is judged over this far, so that a turn round a lobster pot is not one.
_BASELINE_M = 300.0
_CLEARLY_M = 100.0
_WRONG_WAY_M = 400.0


def _offset_m(lat_deg: Any, lon_deg: Any, origin: Position) -> Any:
    """East plus i times north, on a plane that touches the origin."""
    east_deg = wrapped_deg(lon_deg - origin[1]) * math.cos(math.radians(origin[0]))
    return (east_deg + 1j * (lat_deg - origin[0])) * _M_PER_DEG


class Navigator:
    """Follows one boat along one route. Before the first fix, the boat is taken to be at the start."""

    def __init__(self, route: Route) -> None:
        self.route = route
        self.leg = 0
        self.share = 0.0
        self.position: Position | None = None
        self.off_route_m = 0.0
        self.arrived = False
        self.turned_back = False
        self._stopped_since_s: float | None = None
        self._mark: Position | None = None
        self._heading = 0j
        self._placed = False
        # Long legs are followed in parts, each short enough to be straight on a plane.
        counts = np.ceil(route.leg_lengths_m / _SEGMENT_M).clip(1, 400).astype(int)
        self._legs = np.repeat(np.arange(len(counts)), counts)
        self._firsts = np.append(0, np.cumsum(counts))
        corners = [
            route.locate(leg, part / count)[:2] if part else route.waypoints[leg].position
            for leg, count in enumerate(counts)
            for part in range(count)
        ]
        self._lat_deg, self._lon_deg = np.array([*corners, route.waypoints[-1].position]).T

    @property
    def made_m(self) -> float:
        """How far along the route the boat is."""
        lengths_m = self.route.leg_lengths_m
        return float(lengths_m[: self.leg].sum() + self.share * lengths_m[self.leg])

    def update(self, time_s: float, position: Position, cog_deg: float | None = None) -> None:
        """Take a fix."""
        self.position = position
        self._follow_direction(position, cog_deg)
        corners = _offset_m(self._lat_deg, self._lon_deg, position)
        chords = np.diff(corners)
        directions = chords / np.maximum(np.abs(chords), 1e-9)
        along = (-corners[:-1] * np.conj(directions)).real / np.maximum(np.abs(chords), 1e-9)
        away_m = np.abs(corners[:-1] + np.clip(along, 0.0, 1.0) * chords)
        backwards = (self._heading * np.conj(directions)).real < -0.5
        misfit_m = np.where(backwards, 2.0 * away_m + _WRONG_WAY_M, away_m)

        def nearest(leg: int) -> int:
            return int(self._firsts[leg] + away_m[self._firsts[leg] : self._firsts[leg + 1]].argmin())

        last_leg = len(self._firsts) - 2
        # Among legs that fit about as well, the earliest: a wrong guess then errs towards more to go.
        best = int(np.argmax(misfit_m <= misfit_m.min() + _CLEARLY_M / 2.0))
        if not self._placed or 1.5 * misfit_m[best] + _CLEARLY_M < misfit_m[nearest(self.leg)]:
            self._enter(int(self._legs[best]))
        self._placed = True
        while True:
            end = self._firsts[self.leg + 1]
            to_end_m = abs(corners[end])
            passed = nearest(self.leg) == end - 1 and along[end - 1] >= 1.0
            if self.leg == last_leg or not (to_end_m < _REACHED_M or passed):
                break
            self._enter(self.leg + 1)

        part, first = nearest(self.leg), self._firsts[self.leg]
        self.share = float((part - first + np.clip(along[part], 0.0, 1.0)) / (end - first))
        self.off_route_m = 0.0 if self.route.waypoints[self.leg].leg_length_m else float(away_m[part])
        self.turned_back = bool(backwards[part]) and abs(corners[first]) > 2.0 * _BASELINE_M
        near_m = 2.0 * _HARBOUR_M if self.arrived else _HARBOUR_M if passed else _REACHED_M
        self.arrived = self.leg == last_leg and bool(to_end_m < near_m)
        if abs(corners[first]) > _HARBOUR_M:
            self._stopped_since_s = None
        elif self._stopped_since_s is None and not self.turned_back:
            self._stopped_since_s = time_s

    def _enter(self, leg: int) -> None:
        if leg != self.leg:
            # The old direction says nothing of the new leg, which may double back.
            self._stopped_since_s, self._heading, self._mark = None, 0j, self.position
        self.leg = leg

    def _follow_direction(self, position: Position, cog_deg: float | None) -> None:
        if self._mark is None:
            self._mark = position
            if cog_deg is not None and not self._placed:
                self._heading = cmath.rect(1.0, math.radians(90.0 - cog_deg))
        elif abs(moved := -_offset_m(*self._mark, position)) > _BASELINE_M:
            self._mark, self._heading = position, moved / abs(moved)

    def remainder(self, time_s: float) -> tuple[Route, tuple[Waypoint, ...]]:
        """Return the route from the boat to the end, and the waypoints astern of it."""
        points = self.route.waypoints
        if self.position is None and self.leg == 0:
            return self.route, ()
        start, length_m = points[self.leg], self.route.leg_lengths_m[self.leg]
        lat_deg, lon_deg = self.position or self.route.locate(self.leg, min(self.share, 0.99))[:2]
        here = replace(start, name="Here", lat_deg=lat_deg, lon_deg=lon_deg, refuge=False, leg_length_m=None)
        if start.leg_length_m:
            straight_m = Route("", (here, points[self.leg + 1])).distance_m
            here = replace(here, leg_length_m=max((1.0 - self.share) * length_m, straight_m))
            start = replace(start, leg_length_m=max(self.share * length_m, 1.0))
        stop = self._rest_of_stop(start.stop, time_s)
        here = replace(here, stop=stop, name=start.name if stop else here.name)
        ahead = Route(self.route.name, (here, *points[self.leg + 1 :]), self.route.notices)
        at_start = abs(_offset_m(*start.position, here.position)) < 2.0
        return ahead, points[: self.leg] if at_start else (*points[: self.leg], start)

    def _rest_of_stop(self, stop: Stop | None, time_s: float) -> Stop | None:
        if stop is None or self._stopped_since_s is None:
            return None
        spent_s = max(time_s - self._stopped_since_s, 0.0)
        stay_s = max(stop.stay_s - spent_s, 0.0)
        wait_s = max(stop.stay_s + stop.max_wait_s - spent_s - stay_s, 0.0)
        return replace(stop, stay_s=stay_s, max_wait_s=wait_s) if stay_s + wait_s > 30.0 else None

    def snapshot(self) -> dict[str, Any]:
        """Return JSON data from which `restore` resumes."""
        return {"leg": self.leg, "share": self.share, "stopped_since_s": self._stopped_since_s}

    def restore(self, saved: dict[str, Any]) -> None:
        """Resume on the same route after a restart."""
        if 0 <= saved["leg"] < len(self.route.leg_lengths_m):
            self.leg, self.share, self._stopped_since_s = (
                saved["leg"],
                saved["share"],
                saved["stopped_since_s"],
            )
            self._placed = True
