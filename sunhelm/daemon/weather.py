"""Keeps the adviser's forecast fresh, from a download or from files dropped in a folder."""

import logging
import math
import os
import time
from datetime import UTC, datetime, timedelta

from inputs.errors import InputError
from models.units import S_PER_MIN
from planner.live.adviser import Adviser
from planner.route.model import Route
from planner.route.read import route_from_points
from sunhelm.forecasts import (
    ForecastUnavailable,
    WeatherFolder,
    cached_forecast,
    fetch_forecast,
    load_weather,
)
from sunhelm.settings import Settings
from telemetry.state.boat_state import Snapshot

_FIRST_RETRY_S = 10.0
_LONGEST_RETRY_S = 120.0
_SHORTEST_REFRESH_S = 15 * S_PER_MIN
_log = logging.getLogger(__name__)


def missing_folder(settings: Settings) -> str | None:
    """Return a message if `weather_dir` is not there. It may be a stick that is plugged in later."""
    folder = settings.weather_dir
    if folder is None or os.path.isdir(folder.expanduser()):  # noqa: PTH112 (Path.is_dir can raise)
        return None
    return f"There is no folder {folder}. Make it, or mend weather_dir."


class WeatherKeeper:
    """`refresh` is slow, and belongs on a job. Files, once there are any, come before a download."""

    def __init__(self, adviser: Adviser, settings: Settings, *, may_fetch: bool) -> None:
        self._folder_problem: str | None = None
        self._file_problem: str | None = None
        self._fetch_problem: str | None = None
        self._adviser = adviser
        self._settings = settings
        self._may_fetch = may_fetch and not settings.offline
        self._has_files = adviser.forecast is not None
        self._folder = settings.weather_dir and WeatherFolder(settings.weather_dir)
        self._dropped: list[str] = []
        self._read_for = adviser.route
        self._route: Route | None = None
        self._due_s = -math.inf
        self._retry_s = _FIRST_RETRY_S

    @property
    def problem(self) -> str | None:
        """Why the forecast is not the one that was wanted."""
        return self._folder_problem or self._file_problem or self._fetch_problem

    def refresh(self, boat: Snapshot) -> None:
        self._folder_problem = missing_folder(self._settings)
        route, paths = self._adviser.route, self._folder.changed() if self._folder else None
        self._dropped = self._dropped if paths is None else [str(path) for path in paths]
        # Only the part of a GRIB near the route is kept, so another route needs it read again.
        if paths is not None or route is not self._read_for:
            self._read(route)
        if self._has_files:
            return
        if route is not self._route:
            self._route, self._due_s = route, -math.inf
            if route is not None:
                self._adviser.set_forecast(cached_forecast(route, self._settings.forecast))
        if route is None and "lat" in boat.fresh:
            lat, lon = round(boat.fresh["lat"], 1), round(boat.fresh["lon"], 1)
            route = route_from_points([(lat, lon, ""), (lat - math.copysign(0.02, lat), lon, "")])
        if route and self._may_fetch and boat.basis != "untrusted" and time.monotonic() >= self._due_s:
            self._fetch(route, datetime.fromtimestamp(boat.time_s, UTC))

    def _read(self, route: Route | None) -> None:
        zone, readable = self._settings.zone, []
        self._read_for, self._file_problem = route, None
        for path in (*self._dropped, *self._settings.weather):
            try:
                load_weather(path, zone=zone, route=route)
                readable.append(path)
            except InputError as error:
                self._file_problem = str(error)
        if readable:
            self._adviser.set_forecast(load_weather(readable, zone=zone, route=route))
            self._has_files, self._fetch_problem = True, None

    def _fetch(self, route: Route, now: datetime) -> None:
        self._due_s = time.monotonic() + self._retry_s
        passage = timedelta(days=2, seconds=route.distance_m / max(self._adviser.boat.min_speed_mps, 1.0))
        try:
            forecast = fetch_forecast(route, now, now + passage, self._settings.forecast)
        except (ForecastUnavailable, InputError) as error:
            if self._fetch_problem is None:
                _log.warning("No new forecast: %s", error)
            self._fetch_problem = f"No new forecast could be fetched: {error}"
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
            return
        self._adviser.set_forecast(forecast)
        self._fetch_problem, self._retry_s = None, _FIRST_RETRY_S
        refresh_s = max(self._settings.forecast.cache_min * S_PER_MIN, _SHORTEST_REFRESH_S)
        # With the service down, an old download stands in for a new one; the next try must come soon.
        is_old = forecast.issued_s is not None and now.timestamp() - forecast.issued_s > refresh_s
        self._due_s = time.monotonic() + (_LONGEST_RETRY_S / 2 if is_old else refresh_s / 2)
