"""Dates and times in their usual spellings. What is ambiguous is settled by evidence, said, or refused."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from inputs.errors import InputError
from inputs.text import plain
from models.notice import Notice

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES_H = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "ut": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
}
_CLOCK = re.compile(
    r"(?:^|(?<=[\st,]))(?P<h>\d{1,2})(?::(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?(?=\s|$)"
)
_DOTTED_CLOCK = re.compile(r"(?:(?<=\d\d[ T])|(?<=\d\d, ))(\d\d?)[.h](\d\d)(?:\.(\d\d))?(?![\d.])")
_ZONE_IN_HEADING = re.compile(
    rf"(?<![a-z])(?P<zone>{'|'.join(_ZONES_H)}) ?(?P<offset>[+-][01]?\d(?::?[0-5]\d)?)?\W*$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?!\d)")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_EXAMPLE = "Write it as 2027-06-15T06:00, with an offset such as +02:00 if you know it"


def find_zone(name: str | tzinfo | None = None, *, place: str = "--zone") -> tzinfo:
    """Return a time zone by name or offset; with no name, this computer's."""
    if isinstance(name, tzinfo):
        return name
    if name is None:
        import tzlocal

        try:
            tzlocal.reload_localzone()
            return tzlocal.get_localzone()
        except (LookupError, ValueError):
            return datetime.now(UTC).astimezone().tzinfo or UTC
    text = name.strip()
    if match := re.fullmatch(r"(?:utc|gmt|z)?(?:([+-])([01]?\d):?([0-5]\d)?)?", text.lower()):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    for spelling in (text, text.title()):
        try:
            return ZoneInfo(spelling)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    raise InputError(
        f"'{plain(name)}' is not a time zone", place=place, mend="Use a name such as Europe/Madrid, or +02:00"
    )


class TimeReader:
    """Reads the times of one file or command line, and keeps in `notices` what it had to assume."""

    def __init__(self, *, zone: tzinfo = UTC, day_first: bool | None = None, file: object = None) -> None:
        self.zone, self.day_first, self.file = zone, day_first, file
        self.notices: list[Notice] = []
        self._last: datetime | None = None

    def learn(self, texts: Iterable[str]) -> None:
        """Settle whether day or month comes first, if any of these dates can be read only one way."""
        for text in texts if self.day_first is None else ():
            match = _NUMERIC_DATE.search(text)
            if match and len(match[1]) <= 2 and max(int(match[1]), int(match[3])) > 12:
                self.day_first = int(match[1]) > 12
                return

    def read(
        self, text: str, *, place: str | None = None, today: date | None = None, zone: tzinfo | None = None
    ) -> datetime:
        """Return an aware time. With `today`, a clock time alone or after 'tomorrow' is enough.

        `zone` is a fixed offset that the file itself states.
        """
        try:
            moment = self._parse(text, place, today)
            if not 1970 <= moment.year <= 2200:
                raise ValueError
        except InputError:
            raise
        except (ValueError, OverflowError, OSError) as error:
            raise InputError(
                f"'{plain(text)}' is not a date and time", file=self.file, place=place, mend=_EXAMPLE
            ) from error
        moment = moment.replace(tzinfo=moment.tzinfo or zone)
        self._last = moment if moment.tzinfo else self._localised(moment, place)
        return self._last

    def _parse(self, text: str, place: str | None, today: date | None) -> datetime:
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip().lstrip("'")
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        if re.fullmatch(r"\d{9,10}(?:[.,]\d+)?|\d{13}", text):
            number = float(text.replace(",", "."))
            return datetime.fromtimestamp(number / 1000.0 if number > 1e11 else number, UTC)
        if re.fullmatch(r"\d{12}|\d{14}", text):
            text = f"{text[:8]}T{text[8:]}"
        # Python would take the minutes of 06.30 for a fraction of a second.
        text = _DOTTED_CLOCK.sub(lambda clock: ":".join(filter(None, clock.groups())), text)
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            text = text.lower()
        clock = _CLOCK.search(text)
        rest = f"{text[: clock.start()].removesuffix('t')} {text[clock.end() :]}" if clock else text
        day = self._date(rest.strip(" ,"), place, today)
        midnight = datetime(day.year, day.month, day.day, tzinfo=_offset(clock) if clock else None)
        if not clock:
            return midnight
        hour, minute, second = (
            int(clock["h"]),
            int(clock["m"] or 0),
            float((clock["s"] or "0").replace(",", ".")),
        )
        if minute > 59 or second >= 61 or hour + minute / 60 > (12.99 if clock["half"] else 24):
            raise ValueError
        if clock["half"]:
            hour = hour % 12 + 12 * (clock["half"] == "p")
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second)

    def _date(self, text: str, place: str | None, today: date | None) -> date:
        if today and text in ("", "today", "tomorrow"):
            return today + timedelta(days=text == "tomorrow")
        text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s*|\s+at$", "", text)
        if name := re.search(r"(?<![a-z])(" + "|".join(_MONTHS) + ")", text):
            first, second = re.findall(r"\d+", text)
            year, day = (first, second) if len(first) == 4 else (second, first)
            return date(_year(year), _MONTHS.index(name[1]) + 1, int(day))
        match = _NUMERIC_DATE.fullmatch(text)
        if not match:
            raise ValueError
        if len(match[1]) == 4:
            return date(int(match[1]), int(match[3]), int(match[4]))
        one, two = int(match[1]), int(match[3])
        day_first = self.day_first
        if day_first is None and (match[2] == "." or one == two or max(one, two) > 12):
            day_first = two <= 12
        if day_first is None:
            mend = "Say which with --day-first or --month-first, or write it as year-month-day"
            raise InputError(
                f"in '{text}' either number could be the month", file=self.file, place=place, mend=mend
            )
        return date(_year(match[4]), *((two, one) if day_first else (one, two)))

    def _localised(self, naive: datetime, place: str | None) -> datetime:
        early, late = (naive.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        stamp = f"{naive:%Y-%m-%d %H:%M}"
        if early.timestamp() > late.timestamp():
            problem = f"{stamp} is nonexistent in {self.zone}: the clocks go forward over it"
            raise InputError(
                problem, file=self.file, place=place, mend="Use another time, give an offset, or set --zone"
            )
        if self.file is not None:
            self._note(
                "time_zone_assumed",
                f"Times in {self.file} have no zone and are taken as {self.zone}; --zone changes that.",
            )
        if early.timestamp() == late.timestamp():
            return early
        if self._last is not None and self._last.timestamp() >= early.timestamp():
            return late
        self._note(
            "time_repeated", f"{stamp} comes twice in {self.zone}, as the clocks go back; the first is taken."
        )
        return early

    def _note(self, code: str, message: str) -> None:
        if all(notice.code != code for notice in self.notices):
            self.notices.append(Notice(code, message))


def parse_time(
    text: str, *, zone: tzinfo = UTC, day_first: bool | None = None, place: str | None = None
) -> datetime:
    """Return one typed time as an aware time."""
    return TimeReader(zone=zone, day_first=day_first).read(text, place=place)


def zone_in_heading(heading: str) -> tzinfo | None:
    """Return the fixed zone that a heading such as 'time (UTC+2)' or 'time_cest' ends in."""
    match = _ZONE_IN_HEADING.search(heading.lower())
    return _offset(match) if match else None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _offset(clock: re.Match[str]) -> tzinfo | None:
    if clock["zone"] and clock["zone"] not in _ZONES_H:
        raise ValueError
    if clock["offset"]:
        return find_zone(clock["offset"])
    return timezone(timedelta(hours=_ZONES_H[clock["zone"]])) if clock["zone"] else None
