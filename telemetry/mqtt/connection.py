"""A paho client that keeps trying, and says in plain words why it is not connected."""

import logging
import secrets
import ssl
import sys
from collections.abc import Callable

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from inputs.errors import InputError
from telemetry.mqtt.payloads import MAX_COMMAND_BYTES
from telemetry.mqtt.settings import MQTT_PORTS, Login, parse_endpoint

_KEEPALIVE_S = 20
_LONGEST_RETRY_S = 15
_log = logging.getLogger(__name__)


def tls_context(login: Login) -> ssl.SSLContext:
    """Return a context that verifies the server, and presents the client's certificate if it has one."""
    try:
        context = ssl.create_default_context(cafile=login.ca_file)
        if login.cert_file is not None:
            context.load_cert_chain(login.cert_file, login.key_file, password=lambda: "")
    except OSError as error:
        raise InputError(
            f"a TLS file cannot be used ({error.strerror})",
            mend="Check that ca_file, cert_file and key_file name readable PEM files",
        ) from error
    context.check_hostname = login.verify_hostname
    return context


class Connection:
    """Calls `on_connect` after every connection, since a broker forgets subscriptions."""

    def __init__(
        self,
        url: str,
        login: Login,
        *,
        on_connect: Callable[[], None],
        on_message: Callable[[paho.MQTTMessage], None],
        client_id: str | None = None,
        version_5: bool = False,
    ) -> None:
        self.endpoint = endpoint = parse_endpoint(url, MQTT_PORTS)
        self.version_5 = version_5
        #: Why there is no connection; None while connected, or until the first try has failed.
        self.problem: str | None = None
        self._on_connect = on_connect
        self._stopping = False
        self.client = client = paho.Client(
            CallbackAPIVersion.VERSION2,
            client_id=client_id or f"sunhelm-{secrets.token_hex(6)}",
            protocol=paho.MQTTv5 if version_5 else paho.MQTTv311,
        )
        if username := endpoint.username or login.username:
            password = endpoint.password.get_secret_value() if endpoint.password else login.secret()
            client.username_pw_set(username, password)
        if endpoint.scheme == "mqtts":
            client.tls_set_context(tls_context(login))
        elif login.ca_file or login.cert_file:
            raise InputError(
                "TLS files are set for a plain connection", mend="Start the address with mqtts://"
            )
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.max_queued_messages_set(100)
        client.on_connect = lambda _client, _data, _flags, reason, _properties: self._answered(reason)
        client.on_connect_fail = lambda *_: self._unreachable()
        client.on_disconnect = lambda *_: self._dropped()
        client.on_message = lambda _client, _data, message: self._guarded(lambda: on_message(message))

    @property
    def is_connected(self) -> bool:
        return self.client.is_connected()

    def start(self) -> None:
        """Connect in the background."""
        limits = None
        if self.version_5:
            # The broker then drops what is too large, before it costs any memory here.
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = 2 * MAX_COMMAND_BYTES
        self.client.connect_async(self.endpoint.host, self.endpoint.port, _KEEPALIVE_S, properties=limits)
        self.client.loop_start()

    def stop(self) -> None:
        self._stopping = True
        was_connected = self.is_connected
        self.client.disconnect()
        # A thread that is stuck in a connection attempt ends by itself, and is not worth waiting for.
        if was_connected:
            self.client.loop_stop()

    def _answered(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            is_old = "protocol" in str(reason).lower()
            mend = 'Set protocol = "3.1.1"' if is_old else "Check username and password"
            self._report(f"{self.endpoint.authority} refused the connection ({reason}). {mend}.")
            return
        self.problem = None
        _log.info("Connected to the broker at %s", self.endpoint.authority)
        self._guarded(self._on_connect)

    def _unreachable(self) -> None:
        # paho calls this while it handles the exception, and passes nothing of it.
        error = sys.exception()
        if isinstance(error, ssl.SSLError):
            cause = getattr(error, "verify_message", None) or error.reason
            self._report(
                f"TLS with {self.endpoint.authority} failed ({cause}). Check ca_file and the host name."
            )
        else:
            self._report(
                f"No broker answers at {self.endpoint.authority}. Check that it runs, and the address."
            )

    def _dropped(self) -> None:
        if self.problem is None and not self._stopping:
            self._report(f"{self.endpoint.authority} closed the connection. Check whether it expects TLS.")

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            _log.warning("%s", problem)
        self.problem = problem

    @staticmethod
    def _guarded(work: Callable[[], None]) -> None:
        # An exception would end paho's thread, and the process would live on without it.
        try:
            work()
        except Exception:
            _log.exception("An MQTT message could not be handled")
