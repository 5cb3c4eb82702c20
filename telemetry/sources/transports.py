"""Byte streams: serial, TCP and UDP. Each opens as a function that reads what has come, or nothing."""

import errno
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import serial

from telemetry.mqtt.settings import Endpoint
from telemetry.readings import Parser
from telemetry.sources.base import Sink, SourceError, ThreadedSource

Read = Callable[[], bytes]
Opener = Callable[[], AbstractContextManager[Read]]

_POLL_S = 0.25
_CONNECT_S = 5.0
#: A slow line would otherwise wake the thread for every byte.
_SERIAL_GATHER_S = 0.1
_CHUNK_BYTES = 65_536


@contextmanager
def open_serial(device: Path, baud: int) -> Iterator[Read]:
    """Open a serial port at 8N1. Nothing is ever written to it."""
    try:
        with serial.Serial(str(device), baud, timeout=_SERIAL_GATHER_S, exclusive=True) as port:
            yield lambda: port.read(_CHUNK_BYTES)
    except (OSError, ValueError) as error:
        mend = {
            errno.EACCES: "Add this user to the group dialout, and log in again.",
            errno.EAGAIN: "Another program has it open, perhaps Sunhelm's own service; stop that first.",
            errno.EBUSY: "Another program has it open, perhaps gpsd or Signal K; read from that instead.",
        }.get(getattr(error, "errno", None) or 0, "Plug it in, and look for its name in /dev/serial/by-id.")
        raise SourceError(f"{device} cannot be read. {mend}") from error


@contextmanager
def open_tcp(endpoint: Endpoint) -> Iterator[Read]:
    """Connect to a server that sends unasked."""

    def read() -> bytes:
        try:
            data = link.recv(_CHUNK_BYTES)
        except TimeoutError:
            return b""
        if not data:
            raise SourceError(f"{endpoint.authority} closed the connection. It may serve one client only.")
        return data

    try:
        with socket.create_connection((endpoint.host, endpoint.port), _CONNECT_S) as link:
            link.settimeout(_POLL_S)
            yield read
    except OSError as error:
        raise SourceError(
            f"{endpoint.authority} cannot be reached ({error.strerror or error}). "
            "Check the address, and that the device is on this network."
        ) from error


@contextmanager
def open_udp(endpoint: Endpoint) -> Iterator[Read]:
    """Listen for datagrams; with no host, broadcasts on every network included."""

    def read() -> bytes:
        try:
            # Some senders leave off the line end, since the datagram has one of its own.
            data = link.recv(_CHUNK_BYTES)
        except TimeoutError:
            return b""
        return data + b"\n" if data[-3:-2] == b"*" else data

    try:
        family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
        with socket.socket(family, socket.SOCK_DGRAM) as link:
            # A chart plotter on the same computer may be listening too.
            link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            link.bind((endpoint.host, endpoint.port))
            link.settimeout(_POLL_S)
            yield read
    except OSError as error:
        raise SourceError(
            f"UDP port {endpoint.port} cannot be opened ({error.strerror}). "
            f"Give this computer's address, not the sender's, or none: udp://:{endpoint.port}."
        ) from error


class StreamSource(ThreadedSource):
    """A parser on a byte stream. A stream that falls silent is opened afresh, since TCP may never notice."""

    def __init__(
        self, name: str, kind: str, sink: Sink, opener: Opener, parser: Parser, **options: Any
    ) -> None:
        super().__init__(name, kind, sink, **options)
        self.tells_time = kind == "nmea0183"
        self._open = opener
        self._parser = parser
        self._is_garbled = False

    def counts(self) -> tuple[int, int]:
        return self._parser.accepted, self._parser.rejected

    def silence_hint(self) -> str:
        if self._is_garbled:
            return "Bytes do come: check the kind of source, and baud (NMEA 0183 is 4800 or 38400)."
        return super().silence_hint()

    def listen(self) -> None:
        with self._open() as read:
            self._problem = None
            heard_s = time.monotonic()
            while not self._stopping.is_set() and time.monotonic() - heard_s < self.silence_s:
                if not (data := read()):
                    continue
                accepted = self._parser.accepted
                measurements = self._parser.feed(data)
                self._is_garbled = self._parser.accepted == accepted
                if not self._is_garbled:
                    heard_s = time.monotonic()
                    self.deliver(measurements)
