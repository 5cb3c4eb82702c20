"""Readings as MQTT messages: the `in` topic, and any other topic that the settings map."""

import json
from collections.abc import Sequence
from typing import Any

import paho.mqtt.client as paho

from telemetry.mqtt.connection import Connection
from telemetry.mqtt.payloads import MAX_READING_BYTES
from telemetry.mqtt.settings import Login
from telemetry.readings import RANGES, Measurement, in_range
from telemetry.sources.base import Sink, Source
from telemetry.sources.mapping import Mapped, as_number, as_unix_time_s, known_column

_ABSENT = object()


def _load(payload: bytes) -> object:
    if len(payload) > MAX_READING_BYTES:
        raise ValueError(f"it is longer than {MAX_READING_BYTES} bytes")
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None


def parse_reading(payload: bytes) -> tuple[Measurement, str | None]:
    """Return what is usable of a message to `in`, and what is wrong with the rest."""
    try:
        message = _load(payload)
    except ValueError as error:
        return Measurement({}), str(error)
    if not isinstance(message, dict):
        return Measurement({}), 'it is not an object such as {"soc_pct": 80}'
    stamp = message.pop("time", None)
    time_s = as_unix_time_s(stamp)
    if stamp is not None and time_s is None:
        return Measurement({}), "its time is not like 2027-06-15T08:00:00+02:00"
    values: dict[str, float | None] = {}
    fault = None
    for column, given in message.items():
        try:
            low, high = RANGES[known_column(column)]
            number = as_number(given)
            is_flag = (low, high) == (0, 1)
            if given is not None and (
                number is None or not in_range(column, number) or (isinstance(given, bool) and not is_flag)
            ):
                raise ValueError(f"{column} must be a number from {low:g} to {high:g}, or null")
            values[column] = number
        except ValueError as error:
            fault = fault or str(error)
    return Measurement(values, time_s=time_s), fault


class InTopic(Source):
    """The boat's own `in` topic. Nothing need ever arrive there, so it is never called silent."""

    stamps_values = True

    def __init__(self, sink: Sink, *, battery_sign: int = 1) -> None:
        super().__init__("in", "in", sink, silence_s=float("inf"), battery_sign=battery_sign)
        self._accepted = self._rejected = 0
        self._fault: str | None = None

    def counts(self) -> tuple[int, int]:
        return self._accepted, self._rejected

    def remark(self) -> str | None:
        return self._fault and f"The last message was not fully used: {self._fault}"

    def receive(self, payload: bytes, was_retained: bool = False) -> None:
        """Take one message. One that the broker kept is of unknown age, unless it carries its time."""
        measurement, self._fault = parse_reading(payload)
        if was_retained and measurement.time_s is None:
            self._fault = "it was retained, and has no time to tell its age by"
            measurement = Measurement({})
        self._rejected += self._fault is not None
        if measurement.values:
            self._accepted += 1
            self.deliver([measurement])


def _follow(value: object, path: str) -> object:
    """Return what lies at dotted keys and list indices. A key may itself hold dots."""
    if not path:
        return value
    if isinstance(value, dict) and path in value:
        return value[path]
    key, _, rest = path.partition(".")
    if isinstance(value, dict) and key in value:
        return _follow(value[key], rest)
    if isinstance(value, list) and key.isdecimal() and int(key) < len(value):
        return _follow(value[int(key)], rest)
    return _ABSENT


def parse_mapped(rules: Sequence[Mapped], topic: str, payload: bytes) -> list[Measurement]:
    """Return the values that the rules find in one message. Text such as `unavailable` is unknown."""
    try:
        message = _load(payload)
    except ValueError:
        message = None
    parts: dict[str, dict[str, float | None]] = {}
    for rule in rules:
        if paho.topic_matches_sub(rule.topic, topic):
            value = None if message is None else _follow(message, rule.path)
            if value is not _ABSENT:
                parts.setdefault(rule.part, {})[rule.column] = rule.convert(value)
    return [Measurement(values, part=part) for part, values in parts.items()]


class MappedSource(Source):
    """Any topics on any broker."""

    def __init__(
        self, name: str, sink: Sink, url: str, login: Login, rules: Sequence[Mapped], **options: Any
    ) -> None:
        super().__init__(name, "mqtt", sink, **options)
        self._rules = rules
        self._accepted = self._rejected = 0
        self._connection = Connection(url, login, on_connect=self._subscribe, on_message=self._receive)

    def counts(self) -> tuple[int, int]:
        return self._accepted, self._rejected

    def problem(self) -> str | None:
        return self._connection.problem

    def silence_hint(self) -> str:
        return "Check each topic and path, and that the broker's access list lets this user read them."

    def start(self) -> None:
        super().start()
        self._connection.start()

    def stop(self) -> None:
        self._connection.stop()

    def _subscribe(self) -> None:
        self._connection.client.subscribe([(topic, 0) for topic in {rule.topic for rule in self._rules}])

    def _receive(self, message: paho.MQTTMessage) -> None:
        # What the broker kept could be weeks old.
        if message.retain:
            return
        measurements = parse_mapped(self._rules, message.topic, bytes(message.payload))
        if any(value is not None for found in measurements for value in found.values.values()):
            self._accepted += 1
        else:
            self._rejected += 1
        if measurements:
            self.deliver(measurements)
