"""NMEA 0183, from bytes to measurements. Field layouts follow gpsd's "NMEA Revealed"."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from models.units import MPS_PER_KMH, MPS_PER_KN, MPS_PER_MPH, S_PER_DAY
from telemetry.readings import Measurement, in_range
from telemetry.sources.mapping import Mapped

#: The standard allows 82 bytes, and real gear exceeds that.
MAX_SENTENCE_BYTES = 1024

_LINE = re.compile(rb"[$!][^\r\n]*")
_PIECE = re.compile(rb"[$!][^$!\r\n]*")
_SENTENCE = re.compile(rb"[$!]([A-Z0-9]{3,10}(?:,[\x20-\x29\x2b-\x7e]*)?)(?:\*([0-9A-Fa-f]{2})|$)")
_NUMBER = re.compile(r"[-+]?(?:\d{1,12}\.?\d*|\.\d+)")
_KN_PER_UNIT = {"N": 1.0, "M": 1 / MPS_PER_KN, "K": MPS_PER_KMH / MPS_PER_KN, "S": MPS_PER_MPH / MPS_PER_KN}
#: Not valid, estimated, manual and simulated: none of them is a measurement.
_VOID_MODES = frozenset("NEMS")
_AIR_NAMES = frozenset({"AIRTEMP", "TEMPAIR", "ENV_OUTAIR_T", "ENV_OUTSIDE_T"})

Values = dict[str, float | None]


class _Fields:
    """A sentence's fields, numbered from 1. One that is missing reads as empty."""

    def __init__(self, fields: list[str]) -> None:
        self.fields = fields

    def __getitem__(self, index: int) -> str:
        return self.fields[index].strip() if index < len(self.fields) else ""

    def number(self, index: int, scale: float = 1.0) -> float | None:
        text = self[index]
        if not text:
            return None
        if not _NUMBER.fullmatch(text):
            raise ValueError(text)
        return float(text) * scale

    def east(self, index: int) -> float | None:
        """Return an angle whose next field says E or W."""
        return self.number(index, -1.0 if self[index + 1] == "W" else 1.0)

    def speed_kn(self, *choices: tuple[int, str]) -> float | None:
        """Return the first that is present of the same speed in several units."""
        return next((self.number(i, _KN_PER_UNIT[unit]) for i, unit in choices if self[i]), None)

    def position(self, index: int) -> Values:
        lat, lon = self._degrees(index, "N", "S"), self._degrees(index + 2, "E", "W")
        # Receivers without a fix have been seen to report 0, 0 as valid.
        return {} if lat is None or lon is None or lat == lon == 0.0 else {"lat": lat, "lon": lon}

    def _degrees(self, index: int, positive: str, negative: str) -> float | None:
        packed = self.number(index)
        if packed is None:
            return None
        degrees, minutes = divmod(packed, 100.0)
        if packed < 0 or minutes > 60.0 or self[index + 1] not in (positive, negative):
            raise ValueError(packed)
        return (degrees + minutes / 60.0) * (1.0 if self[index + 1] == positive else -1.0)


class Nmea0183Parser:
    """Reads sentences whatever their talker, and starts afresh at each `$` or `!`.

    `mapped` gives meaning to XDR transducers by name. A sentence without a checksum is refused unless
    `require_checksum` is off, because a cut line looks just like one.
    """

    def __init__(self, mapped: Sequence[Mapped] = (), *, require_checksum: bool = True) -> None:
        self.accepted = 0
        self.rejected = 0
        self._require_checksum = require_checksum
        self._transducers = {rule.path: rule for rule in mapped}
        self._pending = b""
        self._variation_deg: float | None = None
        self._heading_deg: float | None = None
        self._midnight_s: float | None = None
        self._last_time_of_day_s = 0.0
        self._stamp_s: float | None = None
        self._readers: dict[str, Callable[[_Fields], Values]] = {
            "RMC": self._rmc,
            "GGA": self._gga,
            "GLL": self._gll,
            "VTG": self._vtg,
            "ZDA": self._zda,
            "VHW": self._vhw,
            "HDG": self._hdg,
            "HDM": lambda fields: {"heading_deg": self._true(fields.number(1))},
            "HDT": lambda fields: {"heading_deg": fields.number(1)},
            "MWV": self._mwv,
            "MWD": self._mwd,
            "VWR": self._vwr,
            "VDR": self._vdr,
            "RPM": self._rpm,
            "XDR": self._xdr,
        }

    def feed(self, data: bytes) -> list[Measurement]:
        """Return the measurements of the sentences that these bytes complete."""
        data, self._pending = self._pending + data, b""
        measurements: list[Measurement] = []
        for line in _LINE.finditer(data):
            pieces, is_open = _PIECE.findall(line[0]), line.end() == len(data)
            if len(line[0]) > MAX_SENTENCE_BYTES:
                if is_open and len(pieces[-1]) <= MAX_SENTENCE_BYTES:
                    self._pending = pieces.pop()
            elif is_open:
                self._pending, pieces = line[0], []
            elif len(pieces) > 1 and self._is_one_sentence(line[0]):
                # Some plotters repeat a sentence inside itself, under one checksum. No field is in its place.
                self.accepted, pieces = self.accepted + 1, []
            measurements += [found for piece in pieces if (found := self._read(piece)) is not None]
        return measurements

    def _is_one_sentence(self, line: bytes) -> bool:
        match = _SENTENCE.fullmatch(line)
        return bool(match and match[2] and self._is_intact(match[1], match[2]))

    def _read(self, line: bytes) -> Measurement | None:
        match = _SENTENCE.match(line) if len(line) <= MAX_SENTENCE_BYTES else None
        if match is None or not self._is_intact(match[1], match[2]):
            self.rejected += 1
            return None
        fields = match[1].decode("ascii").split(",")
        talker, reader = fields[0][:2], self._readers.get(fields[0][2:])
        self._stamp_s = None
        try:
            found = {} if reader is None or talker.startswith("P") else reader(_Fields(fields))
        except (ValueError, OverflowError):
            self.rejected += 1
            return None
        values: Values = {column: value for column, value in found.items() if value is not None}
        if not all(value is None or in_range(column, value) for column, value in values.items()):
            self.rejected += 1
            return None
        self.accepted += 1
        self._heading_deg = values.get("heading_deg", self._heading_deg)
        return self._measurement(values, talker)

    def _measurement(self, values: Values, talker: str) -> Measurement | None:
        stamp_s = self._stamp_s
        if stamp_s is None:
            return Measurement(values, talker) if values else None
        time_s = None if self._midnight_s is None else self._midnight_s + stamp_s
        return Measurement(values, talker, time_s, stamp_s)

    def _is_intact(self, body: bytes, checksum: bytes | None) -> bool:
        if checksum is None:
            return not self._require_checksum
        return reduce(xor, body) == int(checksum, 16)

    def _set_time(self, text: str, date: tuple[int, int, int] | None = None) -> None:
        if not text:
            return
        hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
        if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
            raise ValueError(text)
        stamp_s = hours * 3600 + minutes * 60 + seconds
        if date is not None:
            self._midnight_s = datetime(*date, tzinfo=UTC).timestamp()
        elif self._midnight_s is not None:
            # An undated sentence lies on whichever day puts it nearest to the one before.
            self._midnight_s += S_PER_DAY * round((self._last_time_of_day_s - stamp_s) / S_PER_DAY)
        self._stamp_s = self._last_time_of_day_s = stamp_s

    def _true(self, magnetic_deg: float | None) -> float | None:
        if magnetic_deg is None or self._variation_deg is None:
            return None
        return (magnetic_deg + self._variation_deg) % 360.0

    def _direction(self, fields: _Fields, true: int, magnetic: int) -> float | None:
        return fields.number(true) if fields[true] else self._true(fields.number(magnetic))

    def _rmc(self, fields: _Fields) -> Values:
        if fields[2] != "A" or fields[12] in _VOID_MODES:
            return {}
        values = {**fields.position(3), "sog_kn": fields.number(7), "cog_deg": fields.number(8)}
        date = None
        if text := fields[9]:
            year = int(text[4:6])
            date = (year + (1900 if year >= 80 else 2000), int(text[2:4]), int(text[:2]))
        self._set_time(fields[1], date)
        if fields[10]:
            self._variation_deg = fields.east(10)
        return values

    def _gga(self, fields: _Fields) -> Values:
        if fields[6] not in ("1", "2", "3", "4", "5"):
            return {}
        self._set_time(fields[1])
        return fields.position(2)

    def _gll(self, fields: _Fields) -> Values:
        if fields[6] == "V" or fields[7] in _VOID_MODES:
            return {}
        self._set_time(fields[5])
        return fields.position(1)

    def _vtg(self, fields: _Fields) -> Values:
        if len(fields.fields) == 5:
            return {"cog_deg": self._direction(fields, 1, 2), "sog_kn": fields.speed_kn((3, "N"), (4, "K"))}
        if fields[9] in _VOID_MODES:
            return {}
        return {"cog_deg": self._direction(fields, 1, 3), "sog_kn": fields.speed_kn((5, "N"), (7, "K"))}

    def _zda(self, fields: _Fields) -> Values:
        # ZDA has no validity flag, and a receiver without a fix fills it from a clock that may be years out.
        if self._midnight_s is None and self._last_time_of_day_s == 0.0:
            return {}
        dated = len(fields[4]) == 4 and fields[3] and fields[2] and self._midnight_s is None
        self._set_time(fields[1], (int(fields[4]), int(fields[3]), int(fields[2])) if dated else None)
        self._stamp_s = None
        return {}

    def _vhw(self, fields: _Fields) -> Values:
        return {"heading_deg": self._direction(fields, 1, 3), "speed_kn": fields.speed_kn((5, "N"), (7, "K"))}

    def _hdg(self, fields: _Fields) -> Values:
        if fields[4]:
            self._variation_deg = fields.east(4)
        compass_deg = fields.number(1)
        if compass_deg is None:
            return {}
        return {"heading_deg": self._true(compass_deg + (fields.east(2) or 0.0))}

    def _mwv(self, fields: _Fields) -> Values:
        if fields[5] == "V" or fields[4] not in _KN_PER_UNIT:
            return {}
        angle_deg, speed_kn = fields.number(1), fields.speed_kn((3, fields[4]))
        if fields[2] == "R":
            return {"apparent_wind_deg": angle_deg, "apparent_wind_kn": speed_kn}
        if fields[2] != "T" or angle_deg is None or self._heading_deg is None:
            return {}
        # Even the "true" angle is measured from the bow.
        return {"wind_from_deg": (self._heading_deg + angle_deg) % 360.0, "wind_kn": speed_kn}

    def _mwd(self, fields: _Fields) -> Values:
        speed_kn = fields.speed_kn((5, "N"), (7, "M"))
        return {"wind_from_deg": self._direction(fields, 1, 3), "wind_kn": speed_kn}

    def _vwr(self, fields: _Fields) -> Values:
        angle_deg = fields.number(1, -1.0 if fields[2] == "L" else 1.0)
        return {
            "apparent_wind_deg": None if angle_deg is None else angle_deg % 360.0,
            "apparent_wind_kn": fields.speed_kn((3, "N"), (5, "M"), (7, "K")),
        }

    def _vdr(self, fields: _Fields) -> Values:
        return {"current_to_deg": self._direction(fields, 1, 3), "current_kn": fields.number(5)}

    def _rpm(self, fields: _Fields) -> Values:
        column = {"S": "shaft_rpm", "E": "engine_rpm"}.get(fields[1])
        return {} if column is None or fields[5] == "V" else {column: fields.number(3)}

    def _xdr(self, fields: _Fields) -> Values:
        values: Values = {}
        for index in range(1, len(fields.fields) - 3, 4):
            name = fields[index + 3]
            if name in self._transducers:
                rule = self._transducers[name]
                values[rule.column] = rule.convert(fields[index + 1])
            elif name.upper() in _AIR_NAMES and fields[index + 2] == "C":
                values["air_temp_c"] = fields.number(index + 1)
        return values
