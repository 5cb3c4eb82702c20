"""Reads weather from any of its formats, which it tells by content."""

from datetime import UTC, tzinfo
from pathlib import Path

from inputs.documents import parse_json, unpack
from inputs.errors import InputError
from inputs.text import MIB, decode, read_bytes
from inputs.times import TimeReader
from planner.weather import open_meteo
from planner.weather.grib import read_grib
from planner.weather.grib_messages import is_grib
from planner.weather.grid import Places
from planner.weather.source import Source
from planner.weather.tables import weather_table
from planner.weather.typical_year import is_typical_year, typical_year

LIMIT_BYTES = 32 * MIB


def read_weather(
    path: Path, *, zone: tzinfo = UTC, day_first: bool | None = None, around: Places | None = None
) -> list[Source]:
    """Return the sources in a file. `zone` is for a table whose times have none; `around` trims a GRIB."""
    if is_grib(path):
        return read_grib(path, around)
    text = decode(
        unpack(read_bytes(path, limit_bytes=LIMIT_BYTES), file=path, limit_bytes=LIMIT_BYTES), file=path
    )
    if not text.strip():
        raise InputError("it is empty", file=path, mend="Download or save it again")
    if text.lstrip().startswith(("{", "[")):
        return open_meteo.reply_sources(parse_json(text, file=path), path)
    if open_meteo.is_csv_reply(text):
        return open_meteo.reply_sources(open_meteo.csv_replies(text, path), path)
    if is_typical_year(text):
        return [typical_year(text, path)]
    return [weather_table(text, path, TimeReader(zone=zone, day_first=day_first, file=path))]
