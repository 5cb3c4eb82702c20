"""Where the daemon meets its listeners: MQTT and the dashboard share its topics and commands."""

import logging
import threading
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
Listener = Callable[[str, Json | None], None]

TOPICS = ("state", "advice", "plan", "alerts")

_log = logging.getLogger(__name__)


def _refuse(command: Json) -> Json:
    return {"id": None, "ok": False, "message": "Commands are turned off."}


class Hub:
    """The latest JSON of each topic. Safe to use from any thread; payloads must not be changed."""

    def __init__(self, on_command: Callable[[Json], Json] = _refuse) -> None:
        self._on_command = on_command
        self._lock = threading.Lock()
        self._latest: dict[str, Json] = {}
        self._listeners: tuple[Listener, ...] = ()

    def latest(self, topic: str) -> Json | None:
        """Return a topic's present payload, or None if it has none."""
        return self._latest.get(topic)

    def snapshot(self) -> dict[str, Json]:
        """Return the present payload of every topic that has one."""
        with self._lock:
            return dict(self._latest)

    def publish(self, topic: str, payload: Json | None) -> None:
        """Replace a topic's payload and tell the listeners. None withdraws it, as when a route is cleared."""
        with self._lock:
            if payload is None:
                self._latest.pop(topic, None)
            else:
                self._latest[topic] = payload
        for listener in self._listeners:
            try:
                listener(topic, payload)
            except Exception:
                _log.exception("A listener failed on %s", topic)

    def listen(self, listener: Listener) -> Callable[[], None]:
        """Call `listener(topic, payload)` on each change, and return the function that ends this.

        It is called on the publisher's thread, and so must not block.
        """
        with self._lock:
            self._listeners += (listener,)

        def stop_listening() -> None:
            with self._lock:
                self._listeners = tuple(other for other in self._listeners if other is not listener)

        return stop_listening

    def command(self, command: Json) -> Json:
        """Carry out a command and return the reply. A what-if plans a voyage, so this can take seconds."""
        return self._on_command(command)
