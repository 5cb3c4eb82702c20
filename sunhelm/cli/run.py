"""`sunhelm run`."""

import logging
import signal
from typing import Annotated

from typer import Option

from inputs.errors import InputError
from inputs.text import plain
from sunhelm.cli import daemon_flags as flags
from sunhelm.cli.output import JsonFlag, new_app, print_json
from sunhelm.daemon.hub import Json, Listener
from sunhelm.daemon.launch import build_daemon, dashboard, with_flags
from sunhelm.settings import load_settings

app = new_app()
_log = logging.getLogger("sunhelm")


def _advice_printer() -> Listener:
    said = None

    def show(topic: str, advice: Json | None) -> None:
        nonlocal said
        if topic == "advice" and advice:
            gist = [advice[key] for key in ("status", "speed_kn", "source", "stale")]
            if gist != said:
                said = gist
                _log.info("%s  %s", advice["time"][11:19], plain(advice["text"], most=500))

    return show


@app.command()
def run(
    config: flags.Config = None,
    boat: flags.Boat = None,
    route: Annotated[str | None, Option(help="Route file, or a shipped route's name.")] = None,
    weather: Annotated[list[str] | None, Option(help="Forecast file; nothing is then fetched.")] = None,
    offline: Annotated[bool, Option("--offline", help="Fetch no forecast.")] = False,
    source: flags.Sources = None,
    mqtt: flags.Mqtt = None,
    db: flags.Db = None,
    web: flags.Web = None,
    replay_speed: Annotated[
        float, Option(min=0.01, max=1000, help="Play recordings this many times as fast.")
    ] = 1.0,
    exit_at_end: Annotated[bool, Option("--exit-at-end", help="Stop when the recordings end.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Advise under way until stopped. With --json, print the last state, advice and alerts on stopping.

    \b
    Example:
      sunhelm run --boat basilisk --route denia-ibiza --source vedirect:/dev/ttyUSB0 --mqtt mqtt://localhost
    """
    given = {"boat": boat, "route": route, "weather": tuple(weather or ()), "offline": offline, "db": db}
    settings = with_flags(load_settings(config), sources=source or (), mqtt=mqtt, web=web, **given)
    if exit_at_end and not any(listed.transport == "file" for listed in settings.source):
        raise InputError("no source is a recording", place="--exit-at-end", mend="Leave it out")
    daemon = build_daemon(settings, replay_speed=replay_speed)
    logging.basicConfig(format="%(message)s")
    for package in ("sunhelm", "telemetry"):
        logging.getLogger(package).setLevel(logging.INFO)
    daemon.hub.listen(_advice_printer())
    if settings.mqtt.url is None:
        _log.info("Running without a broker; --mqtt names one.")
    handlers = {
        number: signal.signal(number, lambda *_: daemon.stop()) for number in (signal.SIGTERM, signal.SIGINT)
    }
    try:
        with daemon, dashboard(daemon, settings) as address:
            if address:
                _log.info("Dashboard: %s", address)
            daemon.run(until_replayed=exit_at_end)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if as_json:
        print_json(
            {"status": "ok", **{topic: daemon.hub.latest(topic) for topic in ("state", "advice", "alerts")}}
        )
