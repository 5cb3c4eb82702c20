"""Logs in CSV, with the log table's own column names or with others that `--map` explains."""

import csv
import difflib
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np

from inputs.errors import InputError
from inputs.table import Column, Table, has_header, parse_table
from inputs.text import plain
from inputs.times import TimeReader
from inputs.units import Conversion, key
from models.arrays import FloatArray
from models.notice import Notice
from telemetry.log.importing.clock import EARLIEST_S, mend_clock, unwrapped
from telemetry.log.importing.mapping import Rule, unit_in_heading
from telemetry.log.importing.recording import ImportOptions, Recording, last_values, within_range
from telemetry.log.series import Series
from telemetry.readings import ADDITIVE, COLUMNS, RANGES

_ALIASES = {
    "time": ("timestamp", "datetime", "date_time"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "speed_kn": ("stw",),
}
_LOG_COLUMNS = tuple(
    Column(name, _ALIASES.get(name, ()), low=-1e18, high=1e18) for name in ("time", *COLUMNS, "date")
)
_FLAGS = ("solar_limited", "sailing")
_HEADER_LINES, _LINES_AT_ONCE = 40, 40_000
#: The days since 1899 in which a spreadsheet's dates lie.
_SPREADSHEET_DAYS = (29_221, 73_050)
_ANY_DAY = date(2000, 1, 2)

#: Products to be summed, each a list of the header's columns with the rule that converts it.
_Terms = list[tuple[Rule, list[int]]]


def is_log_table(text: str) -> bool:
    """Say whether a table has a time and a quantity that only a log has, unlike a route or a forecast."""
    weather = {
        "lat",
        "lon",
        "solar_w",
        "wind_kn",
        "wind_from_deg",
        "current_kn",
        "current_to_deg",
        "air_temp_c",
    }
    time, *others = (replace(column, required=True) for column in _LOG_COLUMNS[:-1])
    return any(has_header(text, [time, column]) for column in others if column.name not in weather)


def _find_header(lines: Sequence[str], maps: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the line, separator and cells that best match the log's columns and the mapped ones."""
    named = key(" ".join(maps))

    def score(cells: list[str]) -> tuple[int, int]:
        words = [cell for cell in cells[:200] if re.search(r"[^\W\d]", cell)]
        known = sum(key(cell) in named or has_header(cell, _LOG_COLUMNS) for cell in words if key(cell))
        return known if len(cells) > 1 else 0, len(words)

    rows = [
        (
            number,
            separator,
            [
                cell.strip()
                for cell in next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])
            ],
        )
        for number, line in enumerate(lines)
        for separator in ",;\t|"
    ]
    return max(rows, key=lambda row: score(row[2]))


def _column_of(name: str, header: Sequence[str], path: Path) -> int | None:
    if re.fullmatch(r"#\d{1,4}", name) and 0 < int(name[1:]) <= len(header):
        return int(name[1:]) - 1
    for spelling in (str, key, lambda text: key(re.sub(r"[(\[].*", "", text))):
        found = [
            index
            for index, heading in enumerate(header)
            if heading and spelling(heading) == (name if spelling is str else key(name))
        ]
        if len(found) > 1:
            mend = f"Name one by its place, such as '#{found[0] + 1}'"
            raise InputError(
                f"Several columns are called '{plain(name)}'", file=path, place="--map", mend=mend
            )
        if found:
            return found[0]
    return None


def _terms(rule: Rule, header: Sequence[str], path: Path) -> _Terms:
    if (whole := _column_of(rule.source, header, path)) is not None:
        return [(rule, [whole])]
    terms = []
    for product in rule.source.split("+"):
        factors = []
        for name in map(str.strip, product.split("*")):
            if (index := _column_of(name, header, path)) is None:
                close = difflib.get_close_matches(name, header, n=1)
                mend = (
                    f"Did you mean '{plain(close[0])}'?"
                    if close
                    else f"It has {plain(', '.join(header), most=400)}"
                )
                raise InputError(f"There is no column '{plain(name)}'", file=path, place="--map", mend=mend)
            factors.append(index)
        terms.append((rule, factors))
    return terms


def _mapped(maps: Sequence[str], header: Sequence[str], path: Path) -> dict[str, _Terms]:
    mapped: dict[str, _Terms] = {}
    for rule in (Rule.parse(text, header) for text in maps):
        if rule.column in mapped and rule.column not in {*ADDITIVE, "battery_a", "battery_w"}:
            raise InputError(f"{rule.column} is mapped twice", place="--map", mend="Keep one of them")
        mapped.setdefault(rule.column, []).extend(_terms(rule, header, path))
    return mapped


def _conversion(rule: Rule, factors: list[int], header: Sequence[str]) -> Conversion | None:
    """Return the flag's unit, or else the heading's; None if neither gives one."""
    if rule.has_unit:
        return Conversion(rule.scale, rule.offset)
    found = unit_in_heading(rule.column, header[factors[0]]) if len(factors) == 1 else None
    return found and Conversion(found.scale * rule.scale, found.offset)


def _tables(
    lines: Iterator[str], heading: str, columns: Sequence[Column], path: Path, above: int
) -> Iterator[Table]:
    """Yield the rows in blocks, which keeps a long log within a small computer's memory."""
    first = True
    while (block := "".join(islice(lines, _LINES_AT_ONCE))).strip() or first:
        try:
            table = parse_table(f"{heading}\n{block}", columns, file=path)
        except InputError as error:
            place = re.sub(r"\d+", lambda line: str(int(line[0]) + above), error.place or "", count=1)  # noqa: B023
            raise InputError(error.problem, file=path, place=place or None, mend=error.mend) from error
        table.lines = [line + above for line in table.lines]
        yield table
        above, first = above + _LINES_AT_ONCE, False


class _Times:
    """Reads a column of dates, of times of day, or of seconds since the logger started."""

    def __init__(self, options: ImportOptions, path: Path, unit: Conversion | None) -> None:
        self.reader = TimeReader(zone=options.zone, day_first=options.day_first, file=path)
        self.dated = True
        self._day, self._unit = options.day, unit

    def read(self, table: Table) -> FloatArray:
        cells = table.texts("time")
        if not table.has("date") and re.fullmatch(r"\d\d?:\d\d(:[\d.,]+)?( ?[AaPp][Mm])?", cells[0]):
            self.dated = False
            places = (f"line {line}" for line in table.lines)
            moments = (
                self.reader.read(c, place=p, today=self._day or _ANY_DAY)
                for c, p in zip(cells, places, strict=True)
            )
            return unwrapped(np.array([moment.timestamp() for moment in moments]))
        if re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cells[0]) and cells[0].count(".") < 2:
            numbers, unit = (
                table.numbers("time"),
                self._unit or unit_in_heading("time", table.heading("time")),
            )
            low, high = _SPREADSHEET_DAYS
            in_days = (
                low < numbers[0] < high and np.median(np.abs(np.diff(numbers, append=numbers[-1]))) < 0.05
            )
            if unit or not (in_days or numbers[0] > EARLIEST_S):
                time_s = numbers * (unit.scale if unit else 1.0)
                self.dated &= bool(np.nanmedian(time_s) > EARLIEST_S)
                return time_s
        return table.times_s("time", self.reader)


def _usable(name: str, values: FloatArray, path: Path, notices: list[Notice]) -> FloatArray:
    """Leave out the odd impossible value; many of them mean a wrong unit."""
    if name.endswith("_deg"):
        values = np.where(np.abs(values) <= 360.0, values % 360.0, values)
    kept = within_range(name, values)
    known, lost = np.count_nonzero(~np.isnan(values)), np.count_nonzero(np.isnan(kept) & ~np.isnan(values))
    if lost > max(known / 2, 1) or lost == known > 0:
        low, high = RANGES[name]
        mend = f"Give its unit or sign, as in --map '{name}=[-]COLUMN:UNIT'"
        raise InputError(f"Most of {name} is outside {low:,} to {high:,}", file=path, mend=mend)
    if lost:
        notices.append(Notice("out_of_range", f"Impossible values of {name} left out: {lost}."))
    if name == "soc_pct" and known > lost and 0 < np.nanmax(kept) <= 1.0:
        message = "The charge never passes 1 %. If it is a fraction, map it with the unit 'ratio'."
        notices.append(Notice("soc_is_fraction", message))
    return kept


def _renamed(header: Sequence[str], mapped: dict[str, _Terms]) -> tuple[list[str], list[Column]]:
    """Return a header in which mapped columns have names of our own, and the columns to look for."""
    names = {
        index: f"mapped{index}" for terms in mapped.values() for _, factors in terms for index in factors
    }
    columns = [Column(name) for name in names.values()]
    if "time" in mapped:
        index = mapped["time"][0][1][0]
        columns = [column for column in columns if column.name != names[index]]
        names[index] = "time_utc" if re.search(r"(^|_)(utc|gmt)$", key(header[index])) else "time"
    overridden = [column for column in _LOG_COLUMNS if column.name in mapped]
    cells = [
        names.get(index, f"unused{index}" if overridden and has_header(heading, overridden) else heading)
        for index, heading in enumerate(header)
    ]
    return cells, columns + [
        column for column in _LOG_COLUMNS if column.name not in mapped or column.name == "time"
    ]


def _quantities(table: Table, mapped: dict[str, _Terms], header: Sequence[str]) -> dict[str, FloatArray]:
    found: dict[str, FloatArray] = {}
    for name in COLUMNS:
        if name in mapped:
            total = np.zeros(len(table.rows))
            for rule, factors in mapped[name]:
                scale, offset = _conversion(rule, factors, header) or Conversion(rule.scale)
                total = (
                    total + math.prod(table.numbers(f"mapped{index}") for index in factors) * scale + offset
                )
            found[name] = total
        elif table.has(name) and name in _FLAGS and any(cell[:1].isalpha() for cell in table.texts(name)):
            found[name] = np.array(table.flags(name), dtype=float)
        elif table.has(name):
            found[name] = table.numbers(name)
    return found


def _body(text: str, line: int, separator: str, width: int) -> tuple[Iterator[str], int]:
    """Return the lines under the header, without its repeats or a last one that a power cut left short."""
    last = text[text.rfind("\n") + 1 :]
    cut = bool(last.strip()) and last.count(separator) < width - 1 and text.count("\n") > line + 1
    lines = (match[0] for match in re.finditer(r"[^\n]*\n" if cut else r"[^\n]*\n|[^\n]+", text))
    *_, heading = islice(lines, line + 1)
    return ("\n" if each == heading else each for each in lines), int(cut)


def read_log_table(text: str, path: Path, options: ImportOptions) -> Recording:
    """Read a table with a time and any of the log's quantities."""
    line, separator, header = _find_header(text[:400_000].split("\n")[:_HEADER_LINES], options.maps)
    mapped = _mapped(options.maps, header, path)
    cells, columns = _renamed(header, mapped)
    if not has_header(",".join(cell.replace(",", " ") for cell in cells), _LOG_COLUMNS[:1]):
        mend = "Give an NMEA, Signal K, GPX or CSV log; in a CSV, name the column with --map time=COLUMN"
        raise InputError("This is not a log with a time column", file=path, mend=mend)
    heading = io.StringIO()
    csv.writer(heading, delimiter=separator, lineterminator="").writerow(cells)
    times = _Times(options, path, _conversion(*mapped["time"][0], header) if "time" in mapped else None)
    lines, rejected = _body(text, line, separator, len(header))
    blocks = []
    notices: dict[Notice, None] = {}
    for table in _tables(lines, heading.getvalue(), columns, path, line):
        timed = [index for index, cell in enumerate(table.texts("time")) if cell]
        rejected += len(table.rows) - len(timed)
        table.rows, table.lines = [table.rows[i] for i in timed], [table.lines[i] for i in timed]
        notices |= dict.fromkeys(table.notices)
        if timed:
            blocks.append({"time": times.read(table), **_quantities(table, mapped, header)})
    if not blocks or len(blocks[0]) < 2:
        mend = (
            f"Say what they are, as in --map 'motor_w=COLUMN:kW'. It has {plain(', '.join(header), most=400)}"
        )
        raise InputError("No timed row has any of the log's columns", file=path, mend=mend)

    found = [*notices, *times.reader.notices]
    time_s, *values = (np.concatenate([block[name] for block in blocks]) for name in blocks[0])
    raw = Series(
        time_s,
        {name: _usable(name, each, path, found) for name, each in zip([*blocks[0]][1:], values, strict=True)},
    )
    return from_rows("csv", raw, found, rejected=rejected, dated=times.dated)


def from_rows(
    kind: str, raw: Series, notices: Sequence[Notice], *, rejected: int, dated: bool = True
) -> Recording:
    """Return the recording of rows that are still in the file's order."""
    timed = raw.rows(np.isfinite(raw.time_s))
    time_s, mends = mend_clock(timed.time_s, timed["lat"], timed["lon"])
    kept = Series(time_s, timed.columns).rows(np.isfinite(time_s))
    series = Series.ordered(kept.time_s, kept.columns)
    rejected += len(raw) - len(timed)
    return Recording(
        kind, series, len(timed), rejected, last_values(series), dated, notices=(*notices, *mends)
    )
