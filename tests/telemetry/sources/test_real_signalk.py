"""Opt-in: the real Signal K server, in a network namespace that has only loopback.

    npm install --prefix /tmp/signalk --ignore-scripts signalk-server@2.23.0
    SIGNALK_SERVER=/tmp/signalk/node_modules/signalk-server pytest -k real_signalk

By default the server listens on every interface, announces itself by mDNS and to chart plotters, serves
TCP on 8375 and 10110, and looks for updates. What can be is turned off here; the namespace holds the rest.
"""

import json
import os
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from telemetry.sources.settings import SourceSettings
from telemetry.sources.signalk_client import SignalKSource
from tests.broker import wait_for
from tests.instruments import Heard

PORT = 3000
UNWANTED = ("appstore", "mfd_webapp", "nmea-tcp", "tcp", "plugins", "wasm", "playground", "webapps")


@pytest.mark.skipif("SIGNALK_SERVER" not in os.environ, reason="set SIGNALK_SERVER to the server's folder")
def test_access_request_and_readings(tmp_path):
    inside = 'ip link set lo up && exec "$0" -m tests.telemetry.sources.test_real_signalk "$1"'
    # Its own process namespace too, so that the server cannot outlive the test.
    isolated = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child", "sh", "-c", inside]
    done = subprocess.run([*isolated, sys.executable, tmp_path], capture_output=True, text=True, timeout=170)
    assert done.returncode == 0, done.stderr
    values = json.loads(done.stdout)
    # The server's sample is a yacht in the Gulf of Finland, at about 6.5 kn.
    assert (values["lat"], values["lon"]) == pytest.approx((59.72, 24.73), abs=0.03)
    assert 5 < values["speed_kn"] < 7.5
    assert 12 < values["battery_v"] < 15


def start_server(folder):
    server = Path(os.environ["SIGNALK_SERVER"])
    sample = {"type": "FileStream", "subOptions": {"dataType": "NMEA2000JS", "filename": "aava.data"}}
    (folder / "aava.data").write_bytes((server / "samples/aava-n2k.data").read_bytes())
    settings = {
        "port": PORT,
        "mdns": False,
        "interfaces": dict.fromkeys(UNWANTED, False),
        "security": {"strategy": "./tokensecurity"},
        "pipedProviders": [{"id": "n2k", "pipeElements": [{"type": "providers/simple", "options": sample}]}],
    }
    (folder / "settings.json").write_text(json.dumps(settings))
    (folder / "security.json").write_text(
        json.dumps({"allow_readonly": False, "users": [], "secretKey": "test"})
    )
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(folder),
        "SIGNALK_DISABLE_SERVER_UPDATES": "1",
        "ADMINUSER": "admin:test",
    }
    command = ["node", server / "bin/signalk-server", "-c", folder]
    return subprocess.Popen(command, env=environment, cwd=folder, stdout=sys.stderr)


def call(method, path, body=None, token=""):
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"http://127.0.0.1:{PORT}{path}", data, headers, method=method)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as response:
        return response.read()


def main(folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    server, heard = start_server(folder), Heard()
    source = SignalKSource(
        "signalk", heard, SourceSettings(kind="signalk", where=f"ws://127.0.0.1:{PORT}"), folder
    )
    source.start()
    wait_for(lambda: "Approve" in (source.link().detail or ""), 90)
    token = json.loads(call("POST", "/signalk/v1/auth/login", {"username": "admin", "password": "test"}))[
        "token"
    ]
    (request,) = json.loads(call("GET", "/skServer/security/access/requests", token=token))
    approval = {"permissions": "readonly", "expiration": "NEVER"}
    call("PUT", f"/skServer/security/access/requests/{request['accessIdentifier']}/approved", approval, token)
    wait_for(lambda: {"lat", "speed_kn", "battery_v"} <= heard.values.keys(), 60)
    print(json.dumps(heard.values))
    server.kill()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
