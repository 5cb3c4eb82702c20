"""From settings and flags to a daemon that is ready to run."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from inputs.errors import InputError
from inputs.toml import validate
from sunhelm.boat_file import load_boat
from sunhelm.daemon.core import Daemon
from sunhelm.forecasts import load_weather
from sunhelm.loading import load_route
from sunhelm.settings import WEB_PORTS, Settings, WebSettings
from telemetry.clock import ReplayClock
from telemetry.log.database import database_url
from telemetry.mqtt.settings import Login, MqttSettings, parse_endpoint
from telemetry.sources.catalog import replay_start_s
from telemetry.sources.settings import KINDS, SourceSettings


def _source(flag: str) -> SourceSettings:
    kind, _, where = flag.partition(":")
    kind = {"nmea": "nmea0183", "ve.direct": "vedirect"}.get(kind.lower(), kind.lower())
    if kind not in KINDS or not where:
        mend = f"KIND is one of {', '.join(KINDS)}; for example nmea0183:tcp://192.168.1.20:10110"
        raise InputError("it is not KIND:WHERE", place="--source", mend=mend)
    return validate({"kind": kind, "where": where.removeprefix("//")}, SourceSettings, file="--source")


def with_flags(
    settings: Settings,
    *,
    sources: Sequence[str] = (),
    mqtt: str | None = None,
    web: str | None = None,
    **plain: Any,
) -> Settings:
    """Return the settings with each flag that was given in place of its key."""
    changes = {key: value for key, value in plain.items() if value}
    if sources:
        changes |= {"source": tuple(map(_source, sources)), "prefer": {}}
    if mqtt:
        url = validate({"url": mqtt}, MqttSettings, file="--mqtt").url
        # The file's login is for the file's broker, and no other is to be sent it.
        is_other = settings.mqtt.url not in (None, url)
        changes["mqtt"] = settings.mqtt.model_copy(update={**(dict(Login()) if is_other else {}), "url": url})
    if web:
        listen = validate({"listen": web}, WebSettings, file="--web").listen
        changes["web"] = settings.web.model_copy(update={"listen": listen})
    return settings.model_copy(update=changes)


def build_daemon(settings: Settings, *, replay_speed: float = 1.0) -> Daemon:
    """Read every file that the settings name. With a recording among the sources, the clock follows it."""
    if settings.boat is None:
        raise InputError("no boat is given", mend='Add --boat FILE, or boat = "FILE" in the settings')
    boat = load_boat(settings.boat)
    route = load_route(settings.route) if settings.route else None
    forecast = load_weather(settings.weather, zone=settings.zone, route=route) if settings.weather else None
    if not any(source.transport == "file" for source in settings.source):
        if replay_speed != 1.0:
            raise InputError("no source is a recording", place="--replay-speed", mend="Leave it out")
        return Daemon(boat, settings, route=route, forecast=forecast)
    clock = ReplayClock(replay_start_s(settings.source, time.time()) or time.time(), replay_speed)
    return Daemon(boat, settings, route=route, forecast=forecast, clock=clock, replay=True)


@contextmanager
def dashboard(daemon: Daemon, settings: Settings) -> Iterator[str | None]:
    """Serve the dashboard, if the settings ask for it, and give the address to open."""
    web = settings.web
    if web.listen is None:
        yield None
        return
    from sunhelm.web.server import Dashboard

    where = parse_endpoint(web.listen, WEB_PORTS)
    token = Login(password=web.token, password_file=web.token_file).secret()
    db_url = database_url(settings.db).render_as_string(hide_password=False)
    server = Dashboard(daemon.hub, host=where.host, port=where.port, token=token, db_url=db_url)
    server.start()
    try:
        # A lasting token must stay out of the system's journal.
        yield server.url if token else server.url_with_token
    finally:
        server.stop()
