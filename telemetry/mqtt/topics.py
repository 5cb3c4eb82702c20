"""The boat's own topics, under sunhelm/ID/."""

import contextlib
import json
import logging
import queue
import threading
from collections.abc import Callable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.subscribeoptions import SubscribeOptions

from telemetry.mqtt.connection import Connection
from telemetry.mqtt.home_assistant import discovery
from telemetry.mqtt.payloads import MAX_COMMAND_BYTES, Reply
from telemetry.mqtt.settings import MqttSettings

Json = dict[str, Any]

_WAITING_COMMANDS = 8
_log = logging.getLogger(__name__)


class BoatTopics:
    """Publishes the retained topics, hands on what arrives at `in`, and answers commands.

    Retained topics go out at QoS 0 and afresh on every connection: a queue of old states would be of no
    use, and could overwrite a newer one.
    """

    def __init__(
        self,
        url: str,
        settings: MqttSettings,
        *,
        boat_id: str,
        boat_name: str,
        on_reading: Callable[[bytes, bool], None],
        on_command: Callable[[Json], Json],
    ) -> None:
        self._base = f"sunhelm/{boat_id}"
        self._settings = settings
        self._on_reading = on_reading
        self._on_command = on_command
        self._lock = threading.Lock()
        self._retained: dict[str, str] = {}
        self._commands: queue.Queue[bytes | None] = queue.Queue()
        if settings.home_assistant:
            configs = discovery(settings.discovery_prefix, self._base, boat_id, boat_name)
            self._retained = {topic: json.dumps(config) for topic, config in configs.items()}
        self.connection = Connection(
            url,
            settings,
            on_connect=self._greet,
            on_message=self._receive,
            # A lasting id makes the broker drop a dead session at once, not send its will a minute later.
            client_id=f"sunhelm-{boat_id}",
            version_5=settings.protocol == "5",
        )
        self._client = self.connection.client
        self._client.will_set(f"{self._base}/status", "offline", qos=1, retain=True)

    def start(self) -> None:
        threading.Thread(target=self._answer_commands, name="commands", daemon=True).start()
        self.connection.start()

    def stop(self) -> None:
        """Say `offline`, as a clean disconnection sends no will."""
        self._commands.put(None)
        if self.connection.is_connected:
            with contextlib.suppress(RuntimeError, ValueError):
                self._client.publish(f"{self._base}/status", "offline", qos=1, retain=True).wait_for_publish(
                    2
                )
        self.connection.stop()

    def publish(self, topic: str, payload: Json | None) -> None:
        """Retain a topic's JSON, or clear the topic."""
        text = "" if payload is None else json.dumps(payload, allow_nan=False, separators=(",", ":"))
        with self._lock:
            self._retained[f"{self._base}/{topic}"] = text
            if self.connection.is_connected:
                self._client.publish(f"{self._base}/{topic}", text, retain=True)

    def _greet(self) -> None:
        self._client.subscribe(f"{self._base}/in", qos=1)
        if self.connection.version_5:
            # Without this option a command that is retained while we listen would look like any other.
            options = SubscribeOptions(qos=1, retainAsPublished=True)
            self._client.subscribe(f"{self._base}/command", options=options)
        else:
            self._client.subscribe(f"{self._base}/command", qos=1)
        if self._settings.home_assistant:
            self._client.subscribe(f"{self._settings.discovery_prefix}/status")
        self._republish()

    def _republish(self) -> None:
        self._client.publish(f"{self._base}/status", "online", retain=True)
        with self._lock:
            for topic, text in self._retained.items():
                self._client.publish(topic, text, retain=True)

    def _receive(self, message: paho.MQTTMessage) -> None:
        if message.topic == f"{self._base}/in":
            self._on_reading(bytes(message.payload), bool(message.retain))
        elif message.topic != f"{self._base}/command":
            if message.payload == b"online" and not message.retain:
                self._republish()
        elif message.retain or not message.payload:
            _log.info("A retained or empty command was ignored")
        elif len(message.payload) > MAX_COMMAND_BYTES:
            self._reply(_refusal(f"A command may hold {MAX_COMMAND_BYTES:,} bytes. Send a shorter route."))
        elif self._commands.qsize() >= _WAITING_COMMANDS:
            self._reply(_refusal("Too many commands are waiting. Send this one again shortly."))
        else:
            self._commands.put(bytes(message.payload))

    def _answer_commands(self) -> None:
        while (payload := self._commands.get()) is not None:
            try:
                self._reply(self._answer(payload))
            except Exception:
                _log.exception("A command could not be answered")

    def _answer(self, payload: bytes) -> Json:
        try:
            command = json.loads(payload)
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            return _refusal('A command is a JSON object, such as {"goal": "fastest"}.')
        if not self._settings.commands:
            return _refusal("Commands are turned off. Set commands = true under [mqtt].", command.get("id"))
        return self._on_command(command)

    def _reply(self, reply: Json) -> None:
        self._client.publish(f"{self._base}/reply", json.dumps(reply), qos=1)


def _refusal(message: str, command_id: object = None) -> Json:
    return Reply(
        id=command_id if isinstance(command_id, str | int) else None, ok=False, message=message
    ).to_json()
