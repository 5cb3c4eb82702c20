"""Every topic and field that the Home Assistant view and the Node-RED flow use is really published."""

import json
import re
from pathlib import Path

import pytest

from sunhelm.demo.voyage import SETTINGS, SimulatedDay
from tests.broker import Broker, wait_for

FOLDER = Path(__file__).parents[3] / "deploy" / "dashboards"


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """The last payload on each topic of a real broker, from a daemon whose battery is low."""
    folder = tmp_path_factory.mktemp("dashboards")
    with Broker(folder) as broker:
        mqtt = SETTINGS.mqtt.model_copy(update={"url": broker.url, "home_assistant": True})
        day = SimulatedDay(SETTINGS.model_copy(update={"db": str(folder / "log.db"), "mqtt": mqtt}))
        listener = broker.subscribe()
        with day.daemon:
            wait_for(lambda: listener.payloads("sunhelm/basilisk/status"))
            day.daemon.feed(**day.boat.readings() | {"soc_pct": 15.0})
            day.daemon.tick()
            wait_for(lambda: listener.latest("sunhelm/basilisk/alerts").get("alerts"))
            return {topic: payload for topic, payload, _ in list(listener.messages)}


def has_field(payload, path):
    value = json.loads(payload)
    for name in path.split("."):
        value = value[0] if isinstance(value, list) else value
        if name not in value:
            return False
        value = value[name]
    return True


def test_the_home_assistant_view(heard):
    announced = {}
    for topic, payload in heard.items():
        if topic.startswith("homeassistant/"):
            config = json.loads(payload)
            # Home Assistant makes an entity's id from its device's name and its own.
            slug = re.sub(r"\W+", "_", f"{config['device']['name']} {config['name']}".lower())
            announced[f"{topic.split('/')[1]}.{slug}"] = config
    used = set(re.findall(r"\w*sensor\.\w+", (FOLDER / "home-assistant.yaml").read_text()))
    assert len(used) > 10
    for entity in used:
        config = announced[entity]
        assert heard[config["availability_topic"]] == b"online"
        assert has_field(
            heard[config["state_topic"]], re.search(r"value_json\.(\w+)", config["value_template"])[1]
        )


def test_the_node_red_flow(heard):
    nodes = {node["id"]: node for node in json.loads((FOLDER / "node-red.json").read_text())}
    variables = {entry["name"]: entry["value"] for entry in nodes["sunhelm-tab"]["env"]}

    def expanded(text):
        return re.sub(r"\$\{(\w+)\}", lambda match: expanded(variables[match[1]]), text)

    fields = set()
    for source in (node for node in nodes.values() if node["type"] == "mqtt in"):
        payload = heard[expanded(source["topic"])]
        for change in (nodes[wire] for wire in source["wires"][0]):
            assert nodes[change["wires"][0][0]]["group"] in nodes
            for path in re.findall(r"payload\.([\w.]+)", change["rules"][0]["to"]):
                assert has_field(payload, path), path
                fields.add(path)
    assert len(fields) > 10
