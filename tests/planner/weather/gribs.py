"""Writes small GRIB messages byte by byte, after the WMO's Manual on Codes, with simple packing."""

import math
import struct
from datetime import UTC, datetime, timedelta

import numpy as np

RUN = datetime(2027, 6, 15, tzinfo=UTC)
NCEP, ECMWF = 7, 98
WIND_U, WIND_V, GUST, AIR = (0, 2, 2), (0, 2, 3), (0, 2, 22), (0, 0, 0)
CLOUD, SUN, WAVES, WAVES_FROM = (0, 6, 1), (0, 4, 7), (10, 0, 3), (10, 0, 10)
SURFACE, TEN_M, TWO_M, SKY, ALOFT = (1, 0), (103, 10), (103, 2), (10, 0), (100, 70_000)
MEAN, TOTAL, HIGHEST = 0, 1, 2
WESTWARDS, NORTHWARDS, BY_COLUMN, ALTERNATING = 0x80, 0x40, 0x20, 0x10


def _signed(number, size):
    return (abs(round(number)) | (number < 0) << (8 * size - 1)).to_bytes(size)


def _packed(values):
    """Return the bitmap, the reference, the binary scale and 16 bits for each value."""
    values = np.asarray(values, dtype=float).ravel()
    known = values[~np.isnan(values)]
    reference = math.floor(known.min())
    scale = math.ceil(math.log2(max(known.max() - reference, 1.0) / 65_535))
    bitmap = np.packbits(~np.isnan(values)).tobytes() if len(known) < len(values) else b""
    return bitmap, reference, scale, np.round((known - reference) / 2.0**scale).astype(">u2").tobytes()


def _section(number, body):
    return (5 + len(body)).to_bytes(4) + bytes([number]) + body


def field(code, values, *, level=TEN_M, hours=0, process=MEAN, run=RUN):
    """Return sections 4 to 7 of GRIB 2. `hours` is a step, or the two ends of a window."""
    first, last = hours if isinstance(hours, tuple) else (hours, None)
    product = struct.pack(">HHBBBBBHBBI", 0, 0 if last is None else 8, *code[1:], 2, 0, 96, 0, 0, 1, first)
    product += struct.pack(">BBI", level[0], 0, level[1]) + b"\xff" * 6
    if last is not None:
        end = (run + timedelta(hours=last)).timetuple()[:6]
        product += struct.pack(">HBBBBBBIBBBIBI", *end, 1, 0, process, 2, 1, last - first, 255, 0)
    bitmap, reference, scale, data = _packed(values)
    packing = struct.pack(">IHf", len(data) // 2, 0, reference) + _signed(scale, 2) + bytes([0, 0, 16, 0])
    bodies = (product, packing, b"\0" + bitmap if bitmap else b"\xff", data)
    return b"".join(_section(number, body) for number, body in enumerate(bodies, start=4))


def grib2(code, values=None, *, lat=(50, 52), lon=(-2, 2), scan=NORTHWARDS, run=RUN, also=b"", **step):
    """Return a message. `values` are rows as stored, or one number; `lat` and `lon` are first and last."""
    values = np.full((3, 5), values) if np.isscalar(values) else np.asarray(values)
    rows, columns = values.shape[::-1] if scan & BY_COLUMN else values.shape
    origin = struct.pack(">HHBBBHBBBBBBB", NCEP, 0, 4, 1, 1, *run.timetuple()[:6], 0, 1)
    grid = struct.pack(">BIBBHB", 0, values.size, 0, 0, 0, 6) + bytes(15)
    grid += struct.pack(">IIII", columns, rows, 0, 0) + _signed(lat[0] * 1e6, 4)
    grid += (
        _signed(lon[0] % 360 * 1e6, 4) + b"\x30" + _signed(lat[1] * 1e6, 4) + _signed(lon[1] % 360 * 1e6, 4)
    )
    width = (lon[0] - lon[1] if scan & WESTWARDS else lon[1] - lon[0]) % 360
    grid += _signed(width / (columns - 1) * 1e6, 4) + _signed(abs(lat[1] - lat[0]) / (rows - 1) * 1e6, 4)
    body = _section(1, origin) + _section(3, grid + bytes([scan])) + field(code, values, run=run, **step)
    body += also + b"7777"
    return b"GRIB\0\0" + bytes([code[0], 2]) + (16 + len(body)).to_bytes(8) + body


def grib1(number, value, *, table=2, centre=NCEP, level=(105, 10), hours=0):
    """Return a message of one value over 50°N to 52°N and 2°W to 2°E. Its latitude step has a stray bit."""
    product = bytes([table, centre, 96, 255, 0x80, number, level[0]]) + level[1].to_bytes(2)
    product += bytes([RUN.year % 100, RUN.month, RUN.day, 0, 0, 1, hours, 0, 0, 0, 0, 0, 21, 0, 0, 0])
    grid = bytes([0, 255, 0, 0, 5, 0, 3]) + _signed(52_000, 3) + _signed(-2000, 3) + b"\x80"
    grid += _signed(50_000, 3) + _signed(2000, 3) + _signed(1000, 2) + _signed(-1000, 2) + bytes(5)
    # The reference is an IBM float: a 24-bit fraction times 16 to the power of 6.
    whole = math.floor(value)
    reference = bytes([(whole < 0) << 7 | 70]) + abs(whole).to_bytes(3)
    data = (
        b"\x08" + _signed(-8, 2) + reference + b"\x10" + round((value - whole) * 256).to_bytes(2) * 15 + b"\0"
    )
    body = b"".join((3 + len(part)).to_bytes(3) + part for part in (product, grid, data)) + b"7777"
    return b"GRIB" + (8 + len(body)).to_bytes(3) + b"\x01" + body
