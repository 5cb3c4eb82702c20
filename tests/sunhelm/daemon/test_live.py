"""The daemon on real threads, against a real Mosquitto and a real SQLite file."""

import json
import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import jinja2
import jsonschema
import pytest

from sunhelm.daemon.core import Daemon
from sunhelm.daemon.schemas import schemas
from sunhelm.examples import find
from sunhelm.settings import Settings, load_settings
from telemetry.clock import ScaledClock
from tests import voyages
from tests.broker import Broker, free_port, wait_for
from tests.instruments import block

PUBLISHED = Path(__file__).parents[3] / "docs/schemas"


@contextmanager
def running(folder, **mqtt):
    settings = Settings(db=str(folder / "log.db"), offline=True, goal="fastest", mqtt=mqtt)
    clock = ScaledClock(voyages.at(0).timestamp(), 4)
    with Daemon(voyages.boat(), settings, route=voyages.north(10), clock=clock) as daemon:
        thread = threading.Thread(target=daemon.run)
        thread.start()
        try:
            yield daemon
        finally:
            daemon.stop()
            thread.join()


def test_readings_commands_and_a_broker_restart(tmp_path):
    with Broker(tmp_path) as broker:
        crew = broker.subscribe()
        crew.publish("sunhelm/test/command", {"reserve_pct": 90}, retain=True)
        with running(tmp_path, url=broker.url):
            wait_for(lambda: crew.payloads("sunhelm/test/status"))
            for junk in (b"\xff\x00", b"[1]", b"{" * 99_999):
                crew.publish("sunhelm/test/in", junk)
            crew.publish("sunhelm/test/command", {"reserve_pct": 80}, retain=True)
            crew.publish("sunhelm/test/in", {"soc_pct": 95, "lat": 40, "lon": 0})
            assert wait_for(lambda: crew.latest("sunhelm/test/advice").get("speed_kn")) == 5
            crew.publish("sunhelm/test/in", {"soc_pct": 45})
            wait_for(lambda: crew.latest("sunhelm/test/advice")["speed_kn"] < 4)
            broker.stop()
            crew = broker.start().subscribe()
            assert wait_for(lambda: crew.payloads("sunhelm/test/status"))[0] == b"online"
            crew.publish("sunhelm/test/command", {"id": "a", "goal": "economy"})
            for topic in ("reply", "state", "advice", "plan", "alerts"):
                payload = wait_for(lambda topic=topic: crew.latest(f"sunhelm/test/{topic}"))
                jsonschema.validate(payload, json.loads((PUBLISHED / f"{topic}.json").read_text()))
            voyage = crew.latest("sunhelm/test/reply")["voyage"]
            assert (voyage["goal"], voyage["reserve_pct"]) == ("economy", 20)
            shown = {}
            for config in [
                json.loads(data) for topic, data, _ in list(crew.messages) if topic.endswith("/config")
            ]:
                template = jinja2.Template(config["value_template"], undefined=jinja2.StrictUndefined)
                shown[config["name"]] = template.render(value_json=crew.latest(config["state_topic"]))
            assert (shown["Charge"], shown["Motor power"]) == ("45.0", "None")
        wait_for(lambda: crew.payloads("sunhelm/test/status")[-1] == b"offline")


def test_the_published_schemas_name_the_fields_that_are_sent():
    """Rewrite them with: python -m sunhelm.daemon.schemas docs/schemas"""
    for topic, schema in schemas().items():
        assert (
            json.loads((PUBLISHED / f"{topic}.json").read_text())["properties"].keys()
            == schema["properties"].keys()
        )


def test_tls_login_and_commands_turned_off(tmp_path, caplog):
    key, certificate, passwords = (tmp_path / name for name in ("key.pem", "cert.pem", "passwords"))
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=boat".split()  # noqa: SIM905
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(request, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "boat", "hunter2"], check=True)
    with Broker(tmp_path, f"password_file {passwords}\ncertfile {certificate}\nkeyfile {key}") as broker:
        crew = broker.subscribe(login=("boat", "hunter2"), ca_file=certificate)
        url = f"mqtts://boat:hunter2@127.0.0.1:{broker.port}"
        for wrong, mend in (
            ({"url": url}, "ca_file"),
            ({"url": url.replace("2@", "@"), "ca_file": certificate}, "password"),
        ):
            with running(tmp_path, **wrong) as daemon:
                wait_for(lambda daemon=daemon, mend=mend: mend in str(daemon.hub.latest("alerts")))
                assert "hunter" not in str(daemon.hub.snapshot())
        with running(tmp_path, url=url, ca_file=certificate, commands=False):
            wait_for(lambda: crew.latest("sunhelm/test/state"))
            crew.publish("sunhelm/test/command", {"goal": "economy"})
            assert "turned off" in wait_for(lambda: crew.latest("sunhelm/test/reply"))["message"]
        assert "hunter" not in caplog.text + str(crew.messages)


def test_real_recordings_give_advice_and_a_trip_and_sigterm_ends_it(tmp_path, shared_data, cli):
    sources = [
        f"nmea0183:{shared_data}/nmea0183/bandg-zeus-underway.nmea",
        f"vedirect:{shared_data}/vedirect/bmv700-discharging.bin",
    ]
    with Broker(tmp_path) as broker, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0sunhelm-test-{broker.port}")
        crew = broker.subscribe()
        command = [
            sys.executable,
            "-m",
            "sunhelm",
            "run",
            "--boat",
            "basilisk",
            "--offline",
            "--mqtt",
            broker.url,
        ]
        command += [
            "--db",
            tmp_path / "log.db",
            "--replay-speed",
            "40",
            *(f"--source={where}" for where in sources),
        ]
        daemon = subprocess.Popen(command, env=os.environ | {"NOTIFY_SOCKET": f"@sunhelm-test-{broker.port}"})
        try:
            systemd.settimeout(90)
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            wait_for(lambda: crew.latest("sunhelm/basilisk/advice").get("speed_kn"), 90)
            wait_for(lambda: crew.latest("sunhelm/basilisk/state")["links"][0]["status"] == "ended")
            daemon.terminate()
            assert daemon.wait(60) == 0
        finally:
            daemon.kill()
        assert crew.latest("sunhelm/basilisk/advice")["time"].startswith("2018-08-20")
        wait_for(lambda: crew.payloads("sunhelm/basilisk/status")[-1] == b"offline")
    (trip,) = cli("log", "list", "--db", tmp_path / "log.db", "--json").json["trips"]
    assert trip["distance_nm"] == pytest.approx(0.231, abs=0.05)


def test_the_demo_slows_down_and_arrives_above_its_reserve(cli):
    day = cli("demo", "--seconds", "0", "--json").json
    speeds_kn = [advice["speed_kn"] for advice in day["advice"][:-1]]
    assert day["arrived"] and day["min_soc_pct"] >= day["reserve_pct"]
    assert min(speeds_kn[len(speeds_kn) // 2 :]) < max(speeds_kn) - 0.5


def test_doctor_shows_values_and_mends(cli, tmp_path):
    (tmp_path / "shunt.bin").write_bytes(block(V=12800, SOC=640) * 9)
    sources = [
        "--source",
        f"vedirect:{tmp_path}/shunt.bin",
        "--source",
        f"nmea0183:tcp://127.0.0.1:{free_port()}",
    ]
    outcome = cli("doctor", "--boat", "launch", *sources, "--seconds", "2", "--json")
    statuses = {check["part"]: check["status"] for check in outcome.json["checks"]}
    assert (outcome.status, statuses["vedirect"], statuses["nmea0183"], statuses["log"]) == (
        2,
        "ok",
        "failed",
        "ok",
    )
    assert outcome.json["values"]["soc_pct"]["number"] == 64


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ('[mqtt]\npasword = "hunter2"', "password"),
        ('[mqtt]\nurl = "http://me:hunter2@127.0.0.1"', "mqtt://"),
        ('[[source]]\nkind = "venus"\npassword = "hunter2"', "where"),
        ('[[source]]\nkind = "mqtt"\nmap = [{topic = "a", column = "soc"}]', "soc_pct"),
        ('[[source]]\nkind = "nmea0183"\nwhere = "settings.toml"', "holds no nmea0183"),
        ('time_zone = "Europe/Madird"', "Madrid"),
    ],
)
def test_bad_settings_name_the_mend_and_no_secret(cli, tmp_path, text, mend):
    (tmp_path / "settings.toml").write_text(text)
    outcome = cli("run", "--config", tmp_path / "settings.toml", "--boat", "launch", "--offline")
    assert outcome.status == 2 and mend in outcome.err and "hunter2" not in outcome.err


def test_the_example_settings_are_the_defaults():
    assert load_settings(find("settings", "example")).model_dump() == Settings(boat="basilisk").model_dump()
