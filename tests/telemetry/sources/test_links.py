"""Live sources, against a pseudo-terminal, sockets, Mosquitto and a stand-in Signal K server."""

import asyncio
import os
import pty
import socket
import threading
import time

import pytest
from aiohttp import web

from telemetry.clock import SystemClock
from telemetry.mqtt.settings import MqttSettings
from telemetry.sources.catalog import build_sources
from telemetry.sources.settings import SourceSettings
from telemetry.sources.venus import KEEPALIVE_S, VenusSource
from tests.broker import Broker, free_port, wait_for
from tests.instruments import Heard, block, delta, sentence

HEADING = sentence("IIHDT,231.0,T")


@pytest.fixture
def listen(tmp_path):
    started = []

    def start(kind, where, **keys):
        heard = Heard()
        listed = [SourceSettings(kind=kind, where=str(where), **keys)]
        started.extend(
            build_sources(listed, heard, clock=SystemClock(), broker=MqttSettings(), state_dir=tmp_path)
        )
        started[-1].start()
        return started[-1], heard

    yield start
    for source in started:
        source.stop()


def test_a_serial_adapter_that_is_plugged_in_late_and_replugged(listen, tmp_path):
    device = tmp_path / "adapter"
    source, heard = listen("vedirect", f"serial:{device}", battery_sign=-1)
    assert "Plug it in" in wait_for(lambda: source.link().detail)
    for milliamps in (1500, 2500):
        ours, theirs = pty.openpty()
        device.symlink_to(os.ttyname(theirs))
        wait_for(lambda: source.link().status != "down")
        wait_for(
            lambda ours=ours, milliamps=milliamps: (
                os.write(ours, block(V=12800, I=milliamps))
                and heard.values.get("battery_a") == -milliamps / 1000
            )
        )
        device.unlink()
        os.close(ours)
        os.close(theirs)
        wait_for(lambda: source.link().status == "down")


def test_tcp_reconnects_after_a_close_and_after_silence(listen):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        source, heard = listen("nmea0183", f"tcp://127.0.0.1:{server.getsockname()[1]}", silence_s=0.5)
        server.accept()[0].close()
        with server.accept()[0] as garbled:
            garbled.sendall(b"\xf0\x80" * 50)
            wait_for(lambda: source.link().status == "silent" and "baud" in source.link().detail)
            with server.accept()[0] as good:
                good.sendall(HEADING)
                assert wait_for(lambda: heard.values) == {"heading_deg": 231}


def test_udp_without_line_ends(listen):
    port = free_port(socket.SOCK_DGRAM)
    _, heard = listen("nmea0183", f"udp://127.0.0.1:{port}")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        wait_for(lambda: sender.sendto(HEADING.strip(), ("127.0.0.1", port)) and heard)
    assert heard.values == {"heading_deg": 231}


def test_mapped_topics_skip_what_the_broker_kept(listen, tmp_path):
    with Broker(tmp_path) as broker:
        sensor = broker.subscribe()
        sensor.publish("bms", {"soc": 0.99}, retain=True)
        _, heard = listen(
            "mqtt", broker.url, map=[{"topic": "bms", "path": "soc", "column": "soc_pct", "scale": 100}]
        )
        wait_for(lambda: sensor.publish("bms", {"soc": 0.5}) or heard)
        assert {found.values["soc_pct"] for found in heard} == {50}


def test_venus_is_kept_talking_and_never_written_to(tmp_path):
    """The device's minute is one second here, and the keepalive is scaled alike."""
    minute_s, heard = 1.0, Heard()
    with Broker(tmp_path) as broker:
        settings = SourceSettings(kind="venus", where=broker.url)
        source = VenusSource("venus", heard, settings, keepalive_s=KEEPALIVE_S / 60 * minute_s)
        source.start()
        for soc_pct in (60, 40):
            device = broker.subscribe()
            asked_s, asks, first_s = -1e9, 0, None
            while (
                first_s is None
                or time.monotonic() - first_s < 2 * minute_s
                or heard.values["soc_pct"] != soc_pct
            ):
                device.publish("N/abc/system/0/Serial", {"value": "abc"})
                if (count := len(device.payloads("R/abc/keepalive"))) > asks:
                    asked_s, asks, first_s = time.monotonic(), count, first_s or time.monotonic()
                if time.monotonic() - asked_s < minute_s:
                    is_late = time.monotonic() - first_s > 2 * minute_s
                    device.publish("N/abc/system/0/Dc/Battery/Soc", {"value": soc_pct if is_late else 99})
                    wait_for(lambda: heard)
                time.sleep(0.05)
            assert b"suppress-republish" in b"".join(device.payloads("R/abc/keepalive"))
            assert {topic[0] for topic, _, _ in device.messages} == {"N", "R"}
            device.client.disconnect()
            broker.stop()
            broker.start()
        source.stop()


class SignalKStandIn:
    """Follows the specification's access requests. `verdict` is what the administrator has decided."""

    def __init__(self):
        self.verdict, self.requests, self.port = None, [], free_port()
        app = web.Application()
        app.router.add_get("/signalk/v1/stream", self.stream)
        app.router.add_get("/signalk/v1/api/self", self.stream)
        app.router.add_post("/signalk/v1/access/requests", self.ask)
        app.router.add_get("/signalk/v1/requests/1", self.poll)
        self.runner, self.loop = web.AppRunner(app, shutdown_timeout=0.1), asyncio.new_event_loop()
        self.loop.run_until_complete(self.runner.setup())
        self.loop.run_until_complete(web.TCPSite(self.runner, "127.0.0.1", self.port).start())
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    async def stream(self, request):
        if request.headers.get("Authorization") != "Bearer s3cret":
            raise web.HTTPUnauthorized
        if "Upgrade" not in request.headers:
            return web.json_response("vessels.self")
        link = web.WebSocketResponse()
        await link.prepare(request)
        async for _ in link:
            await link.send_str("not json")
            await link.send_json(delta({"electrical.batteries.1.voltage": 51.2}))
        return link

    async def ask(self, request):
        self.requests.append(await request.json())
        return web.json_response({"state": "PENDING", "href": "/signalk/v1/requests/1"}, status=202)

    async def poll(self, _):
        if self.verdict is None:
            return web.json_response({"state": "PENDING"})
        return web.json_response(
            {"state": "COMPLETED", "accessRequest": {"permission": self.verdict, "token": "s3cret"}}
        )


@pytest.fixture
def server():
    server = SignalKStandIn()
    yield server
    asyncio.run_coroutine_threadsafe(server.runner.cleanup(), server.loop).result(30)
    server.loop.call_soon_threadsafe(server.loop.stop)


def test_signalk_access_is_asked_for_once_and_kept_privately(listen, server, tmp_path, caplog):
    source, heard = listen("signalk", f"ws://127.0.0.1:{server.port}")
    assert "Approve 'Sunhelm'" in wait_for(lambda: source.link().detail)
    server.verdict = "APPROVED"
    assert wait_for(lambda: heard.values) == {"battery_v": 51.2}
    _, after_restart = listen("signalk", f"ws://127.0.0.1:{server.port}")
    wait_for(lambda: after_restart)
    assert [request["permissions"] for request in server.requests] == ["readonly"]
    assert next(tmp_path.glob("signalk-*.json")).stat().st_mode & 0o077 == 0
    assert "s3cret" not in caplog.text


def test_signalk_stops_asking_when_denied(listen, server):
    server.verdict = "DENIED"
    source, _ = listen("signalk", f"127.0.0.1:{server.port}")
    wait_for(lambda: "To ask again" in (source.link().detail or ""))
    assert len(server.requests) == 1


def test_a_wrong_signalk_token_is_named_but_not_shown(listen, server, caplog):
    source, _ = listen("signalk", f"ws://127.0.0.1:{server.port}", token="hunter2")
    assert "refused the token" in wait_for(lambda: source.link().detail)
    assert "hunter2" not in caplog.text
