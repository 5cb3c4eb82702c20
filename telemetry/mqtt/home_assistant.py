"""Discovery messages, with which Home Assistant shows the boat as one device."""

import re
from typing import Any, NamedTuple


class _Sensor(NamedTuple):
    topic: str
    field: str
    name: str
    unit: str | None = None
    device_class: str | None = None


_SENSORS = (
    _Sensor("state", "soc_pct", "Charge", "%", "battery"),
    _Sensor("state", "stored_wh", "Stored energy", "Wh", "energy_storage"),
    _Sensor("state", "battery_v", "Battery voltage", "V", "voltage"),
    _Sensor("state", "battery_a", "Battery current", "A", "current"),
    _Sensor("state", "battery_w", "Battery power", "W", "power"),
    _Sensor("state", "solar_w", "Solar power", "W", "power"),
    _Sensor("state", "motor_w", "Motor power", "W", "power"),
    _Sensor("state", "hotel_w", "Hotel load", "W", "power"),
    _Sensor("state", "generator_w", "Generator power", "W", "power"),
    _Sensor("state", "speed_kn", "Speed through the water", "kn", "speed"),
    _Sensor("state", "sog_kn", "Speed over the ground", "kn", "speed"),
    _Sensor("state", "wh_per_nm", "Consumption", "Wh/nmi"),
    _Sensor("advice", "speed_kn", "Advised speed", "kn", "speed"),
    _Sensor("advice", "source", "Advised source"),
    _Sensor("advice", "text", "Advice"),
    _Sensor("advice", "arrival_soc_pct", "Charge on arrival", "%"),
    _Sensor("advice", "range_nm", "Range", "nmi", "distance"),
)
#: Home Assistant refuses a longer state.
_MAX_STATE_CHARACTERS = 255


def discovery(prefix: str, base_topic: str, boat_id: str, boat_name: str) -> dict[str, dict[str, Any]]:
    """Return each entity's configuration, by the topic on which it is retained."""
    node = "sunhelm_" + re.sub(r"[^A-Za-z0-9_-]", "_", boat_id)

    def entity(platform: str, key: str, topic: str, **details: object) -> tuple[str, dict[str, Any]]:
        config = {
            "unique_id": f"{node}_{key}",
            "state_topic": f"{base_topic}/{topic}",
            "availability_topic": f"{base_topic}/status",
            "device": {"identifiers": [node], "name": boat_name, "manufacturer": "Sunhelm"},
            **{name: value for name, value in details.items() if value is not None},
        }
        return f"{prefix}/{platform}/{node}/{key}/config", config

    def sensor(spec: _Sensor) -> tuple[str, dict[str, Any]]:
        # A null renders as "None", which Home Assistant shows as unknown.
        cut = "" if spec.unit else f" | string | truncate({_MAX_STATE_CHARACTERS}, true, '…', 0)"
        is_reading = spec.topic == "state"
        return entity(
            "sensor",
            f"{spec.topic}_{spec.field}",
            spec.topic,
            name=spec.name,
            value_template=f"{{{{ value_json.{spec.field}{cut} }}}}",
            unit_of_measurement=spec.unit,
            device_class=spec.device_class,
            state_class="measurement" if is_reading else None,
            expire_after=60 if is_reading else None,
        )

    def problem(key: str, topic: str, name: str, test: str) -> tuple[str, dict[str, Any]]:
        template = f"{{{{ 'ON' if {test} else 'OFF' }}}}"
        return entity("binary_sensor", key, topic, name=name, device_class="problem", value_template=template)

    grave = "value_json.alerts | rejectattr('severity', 'eq', 'info') | list"
    return dict(
        [
            *map(sensor, _SENSORS),
            problem("advice_stale", "advice", "Advice is stale", "value_json.stale"),
            problem("alert", "alerts", "Alert", grave),
        ]
    )
