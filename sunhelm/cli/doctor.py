"""`sunhelm doctor`."""

import logging
from dataclasses import asdict
from typing import Annotated

from rich.table import Table
from typer import Option

from inputs.text import plain
from sunhelm.cli import daemon_flags as flags
from sunhelm.cli.output import EXIT_BAD_INPUT, JsonFlag, console, new_app, print_json
from sunhelm.daemon.doctor import examine
from sunhelm.daemon.launch import with_flags
from sunhelm.settings import load_settings

app = new_app()


@app.command()
def doctor(
    config: flags.Config = None,
    boat: flags.Boat = None,
    source: flags.Sources = None,
    mqtt: flags.Mqtt = None,
    db: flags.Db = None,
    seconds: Annotated[float, Option(min=0.1, max=600, help="How long to wait for the instruments.")] = 8.0,
    as_json: JsonFlag = False,
) -> int:
    """Check the settings, clock, broker, log and each instrument. Exits with 2 if any has failed.

    \b
    Example:
      sunhelm doctor --boat basilisk --source vedirect:/dev/ttyUSB0
    """
    settings = with_flags(load_settings(config), sources=source or (), mqtt=mqtt, boat=boat, db=db)
    # The report says all that the links would log.
    logging.getLogger("telemetry").addHandler(logging.NullHandler())
    checks, values = examine(settings, listen_s=seconds)
    has_failed = any(check.status == "failed" for check in checks)
    if as_json:
        found = {"checks": [asdict(c) for c in checks], "values": {c: asdict(v) for c, v in values.items()}}
        print_json({"status": "failed" if has_failed else "ok", **found})
    else:
        report, live = (
            Table(box=None, show_header=False),
            Table("Reading", "Value", "Source", "Age", box=None),
        )
        for check in checks:
            report.add_row(check.status, check.part, check.message)
        for column, value in values.items():
            age = f"{value.age_s:.0f} s{', stale' if value.stale else ''}"
            live.add_row(column, f"{value.number:.6g}", plain(value.source), age)
        console().print(report, *(["", live] if values else []))
    return EXIT_BAD_INPUT if has_failed else 0
