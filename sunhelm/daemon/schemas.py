"""The JSON Schema of each MQTT topic. `python -m sunhelm.daemon.schemas docs/schemas` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from planner.live.advice import Advice
from planner.plan import Plan
from telemetry.mqtt.payloads import Alerts, Command, Readings, Reply, State

_SENT: dict[str, type[BaseModel]] = {
    "advice": Advice,
    "state": State,
    "plan": Plan,
    "alerts": Alerts,
    "reply": Reply,
}


def schemas() -> dict[str, dict[str, Any]]:
    """Return the schemas by topic."""
    found = {topic: model.model_json_schema(mode="serialization") for topic, model in _SENT.items()}
    # What is sent may gain fields, and a reader that checks it must not break then.
    for schema in found.values():
        for part in (schema, *schema.get("$defs", {}).values()):
            part.pop("additionalProperties", None)
    found |= {"command": Command.model_json_schema(), "in": Readings.model_json_schema()}
    found["in"]["properties"]["time"] = {"type": ["string", "number"], "description": "When it was measured."}
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {topic: dialect | schema for topic, schema in found.items()}


if __name__ == "__main__":
    for name, content in schemas().items():
        (Path(sys.argv[1]) / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")
