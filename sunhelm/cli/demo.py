"""`sunhelm demo`."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.live import Live
from typer import Option

from models.units import M_PER_NM
from sunhelm.cli import daemon_flags as flags
from sunhelm.cli.output import JsonFlag, console, new_app, print_json
from sunhelm.daemon.hub import Json
from sunhelm.daemon.launch import dashboard, with_flags
from sunhelm.demo.broker import local_broker
from sunhelm.demo.voyage import DRIVE_FACTOR, SETTINGS, SUN_FACTOR, SimulatedDay

app = new_app()


def _narrate(day: SimulatedDay, seconds: float, out: Console) -> list[Json]:
    """Sail the day, printing each change of advice above a line of gauges, and return those changes."""
    hub, changes, alerted, said = day.daemon.hub, [], set(), None
    with Live(console=out, transient=True, auto_refresh=False) as gauges:
        for _ in day.sail(seconds):
            state, advice, alerts = (hub.latest(topic) or {} for topic in ("state", "advice", "alerts"))
            clock, soc_pct = state["time"][11:16], state["soc_pct"]
            if (gist := (advice["status"], advice["speed_kn"])) != said:
                said = gist
                changes.append(
                    {key: advice[key] for key in ("time", "speed_kn", "text")} | {"soc_pct": soc_pct}
                )
                out.print(f"{clock}  {soc_pct:3.0f} %  {advice['text']}")
            for alert in alerts["alerts"]:
                if alert["code"] not in alerted:
                    alerted.add(alert["code"])
                    out.print(f"{clock}  alert  {alert['message']}", style="yellow")
            to_go_nm = (day.boat.route.distance_m - day.boat.made_m) / M_PER_NM
            powers = f"sun {state['solar_w']:.0f} W, motor {state['motor_w']:.0f} W"
            gauges.update(f"{clock}  {soc_pct:3.0f} %  {to_go_nm:.1f} NM to go; {powers}", refresh=True)
    return changes


@app.command()
def demo(
    seconds: Annotated[float, Option(min=0, max=86_400, help="How long the day should take.")] = 50.0,
    db: Annotated[str | None, Option(help="Keep the simulated trip in this log.")] = None,
    web: flags.Web = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the daemon, offline, on a simulated boat whose weather turns out worse than forecast.

    \b
    Example:
      sunhelm demo --web 127.0.0.1:8080
    """
    out = console(stderr=as_json)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sunhelm-demo-")))
        port = stack.enter_context(local_broker(folder))
        broker = f"mqtt://127.0.0.1:{port}" if port else None
        settings = with_flags(SETTINGS, mqtt=broker, web=web, db=db or str(folder / "log.db"))
        day = SimulatedDay(settings)
        boat, route = day.boat.boat, day.boat.route
        out.print(
            f"A simulated day: {boat.spec.name} goes {route.distance_m / M_PER_NM:.1f} NM at best speed. "
            f"Unknown to Sunhelm, the sun will give {SUN_FACTOR:.0%} of the forecast, "
            f"and the drive will take {DRIVE_FACTOR - 1:.0%} more than the boat file says."
        )
        listen = f"Listen in with: mosquitto_sub -p {port} -v -t 'sunhelm/+/advice'"
        out.print(listen if port else "Mosquitto is not available, so this runs without a broker.")
        stack.enter_context(day.daemon)
        if address := stack.enter_context(dashboard(day.daemon, settings)):
            out.print(f"Dashboard: {address}", soft_wrap=True)
        out.print()
        changes = _narrate(day, seconds, out)
    # The reserve may have been changed on the dashboard.
    asked_soc = day.daemon.adviser.wishes.reserve_soc
    reserve_pct = 100.0 * (boat.reserve_soc if asked_soc is None else asked_soc)
    lowest_pct = 100.0 * day.boat.lowest_wh / boat.battery.capacity_wh
    outcome = "arrived" if day.arrived else "did not arrive"
    out.print(f"\nThe boat {outcome}. Lowest charge {lowest_pct:.1f} %, reserve {reserve_pct:.0f} %.")
    if as_json:
        result = {
            "arrived": day.arrived,
            "min_soc_pct": round(lowest_pct, 2),
            "reserve_pct": reserve_pct,
        }
        print_json({"status": "ok", "simulated": True, **result, "broker": broker, "advice": changes})
