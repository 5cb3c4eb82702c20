"""Tells systemd that the daemon is ready, and that it is still alive."""

import contextlib
import os
import socket


def notify(message: str) -> None:
    """Send one line of the sd_notify protocol, if systemd has asked for them."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
