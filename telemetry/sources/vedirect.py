"""Victron's VE.Direct text protocol (document 3.28), from bytes to measurements."""

from typing import Literal

from telemetry.readings import Measurement, in_range

Role = Literal["auto", "battery", "solar", "motor", "generator", "hotel", "shore"]

_MAX_BLOCK_BYTES = 1024
_MAX_HEX_BYTES = 512
_CHECKSUM_LABEL = b"\nChecksum\t"
#: Charger states in which it holds back, so that panel power understates the sun.
_LIMITED_STATES = frozenset({"4", "5", "6", "7", "247", "248"})
#: What a shunt in energy-meter mode says that it measures (`MON`).
_METER_ROLES: dict[int, Role] = {-9: "solar", -6: "generator", -4: "generator", -2: "shore", 2: "motor"}


class VeDirectParser:
    """Reads checksummed blocks, and skips the HEX frames that may interrupt them.

    `role` says what a shunt is wired to, where the device does not say so itself.
    """

    def __init__(self, role: Role = "auto") -> None:
        self.accepted = 0
        self.rejected = 0
        self._role = role
        self._block = bytearray()
        self._hex_bytes: int | None = None
        self._meter_mode = 0

    def feed(self, data: bytes) -> list[Measurement]:
        """Return the measurements of the blocks that these bytes complete."""
        measurements = []
        block = self._block
        for byte in data:
            if self._hex_bytes is not None:
                ended = byte == 0x0A or self._hex_bytes >= _MAX_HEX_BYTES
                self._hex_bytes = None if ended else self._hex_bytes + 1
            elif block.endswith(_CHECKSUM_LABEL):
                # The checksum byte can be anything, a colon or a line end included.
                block.append(byte)
                if (measurement := self._finish(bytes(block))) is not None:
                    measurements.append(measurement)
                block.clear()
            elif byte == 0x3A:
                self._hex_bytes = 0
            elif len(block) >= _MAX_BLOCK_BYTES:
                self.rejected += 1
                block.clear()
            elif block or byte == 0x0D:
                block.append(byte)
        return measurements

    def _finish(self, block: bytes) -> Measurement | None:
        try:
            if sum(block) % 256:
                raise ValueError("checksum")
            lines = block[:-1].decode("ascii").split("\r\n")
            measurement = self._interpret(dict(line.partition("\t")[::2] for line in lines))
        except (ValueError, OverflowError):
            self.rejected += 1
            return None
        # One damaged block in 256 passes its checksum.
        if not all(value is None or in_range(name, value) for name, value in measurement.values.items()):
            self.rejected += 1
            return None
        self.accepted += 1
        return measurement if measurement.values else None

    def _interpret(self, fields: dict[str, str]) -> Measurement:
        def scaled(**columns: tuple[str, float]) -> dict[str, float | None]:
            return {
                column: None if fields[label] == "---" else int(fields[label]) / divisor
                for column, (label, divisor) in columns.items()
                if label in fields
            }

        self._meter_mode = int(fields.get("MON", self._meter_mode))
        if "PPV" in fields:
            # A charger's current is its own output, never the bank's net current.
            values = scaled(battery_v=("V", 1000), solar_w=("PPV", 1))
            volts, amps = values.get("battery_v"), scaled(amps=("I", 1000)).get("amps")
            load_amps = scaled(amps=("IL", 1000)).get("amps") or 0.0
            if volts is not None and amps is not None:
                values["solar_w"] = max(volts * (amps + load_amps), 0.0)
            values["solar_limited"] = float(fields.get("CS") in _LIMITED_STATES)
            return Measurement(values, "charger", part="charger")
        role = self._role
        if role == "auto":
            if "CS" in fields or "AC_OUT_V" in fields:
                return Measurement(scaled(battery_v=("V", 1000)), "converter")
            other: Role = "hotel" if self._meter_mode > 0 else "auto"
            role = "battery" if self._meter_mode == 0 else _METER_ROLES.get(self._meter_mode, other)
        if role == "battery":
            values = scaled(
                battery_v=("V", 1000), battery_a=("I", 1000), battery_w=("P", 1), soc_pct=("SOC", 10)
            )
            return Measurement(values, "monitor")
        if role == "auto" or "P" not in fields:
            return Measurement({})
        power_w = scaled(power=("P", 1))["power"]
        # A shunt in monitor mode counts a load as negative. In meter mode its sign is not documented.
        if power_w is not None:
            is_load = role in ("motor", "hotel")
            power_w = abs(power_w) if self._meter_mode else -power_w if is_load else power_w
        return Measurement({f"{role}_w": power_w}, "shunt", part="shunt")
