"""The installer, run into a scratch root."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sunhelm.settings import load_settings
from tests.broker import MOSQUITTO, Broker, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="mosquitto is not installed")


def install(root, *flags):
    command = [DEPLOY / "install.sh", "--root", root, "--environment", sys.prefix, *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files(root):
    return {path: path.read_bytes() for path in (root / "etc").rglob("*") if path.is_file()}


def test_install_again_and_remove(tmp_path):
    root = tmp_path / "a root"
    said = install(root, "--boat", DEPLOY.parent / "config/boats/launch.toml")
    first = files(root)
    assert "nothing was changed" in install(root) and files(root) == first
    settings, secrets = load_settings(root / "etc/sunhelm/settings.toml"), root / "etc/sunhelm/secrets"
    assert settings.mqtt.secret() not in said and (secrets / "mqtt-crew").stat().st_mode & 0o007 == 0

    mosquitto = root / "etc/mosquitto"
    with Broker(
        tmp_path, f"password_file {mosquitto}/sunhelm.passwd\nacl_file {mosquitto}/sunhelm.acl"
    ) as broker:
        daemon = broker.subscribe(login=("sunhelm", settings.mqtt.secret()))
        crew = broker.subscribe(login=("crew", (secrets / "mqtt-crew").read_text().strip()))
        for topic in ("advice", "in"):
            crew.publish(f"sunhelm/launch/{topic}", {})
        assert [topic for topic, _, _ in wait_for(lambda: daemon.messages)] == ["sunhelm/launch/in"]

    install(root, "--remove")
    assert (root / "etc/sunhelm/settings.toml").exists() and not (root / "opt/sunhelm").exists()
    install(root, "--purge")
    assert not files(root)


@pytest.mark.skipif(shutil.which("systemd-analyze") is None, reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "sunhelm.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/sunhelm/current", sys.prefix))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and "sunhelm.service" not in done.stderr, done.stderr
