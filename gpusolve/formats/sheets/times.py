"""Times as people type them and as spreadsheets store them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from gpusolve.formats.sheets.grid import Content
from gpusolve.formats.sheets.header import TIME
from gpusolve.formats.sheets.numbers import NumberStyle, as_text
from gpusolve.model.fields import DAY_S

CLOCK = re.compile(r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
DATED = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ,]+(.+?)\s*(Z|[+-]\d\d:?\d\d)?", re.I)
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
SPREADSHEET_DATES = (30_000, 80_000)
UNIX_EPOCH = datetime.date(1970, 1, 1)
UNIX_TIMES = 1e9


class Moment(NamedTuple):
    seconds: float  # Since its midnight.
    day: datetime.date | str | None = None  # Text, if day and month could be either way round.
    offset: float | None = None  # Seconds ahead of UTC.


def clock(text: str) -> float | None:
    match = CLOCK.fullmatch(unicodedata.normalize("NFKC", text))
    if not match or not (match[2] or match[4]):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups()[:3])
    if minutes >= 60 or seconds >= 60 or hours > (12 if match[4] else 48):
        raise ValueError(f"{text!r} is not a time of day")
    hours = hours % 12 + 12 * (match[4].lower() == "p") if match[4] else hours
    return 3600 * hours + 60 * minutes + seconds


def _stored(content: Content) -> Moment | None:
    if isinstance(content, datetime.timedelta):
        return Moment(round(content.total_seconds()))
    if isinstance(content, datetime.time | datetime.datetime):
        seconds = round(3600 * content.hour + 60 * content.minute + content.second + content.microsecond / 1e6)
        return Moment(
            seconds, content.date() if isinstance(content, datetime.datetime) and content.year > 1904 else None
        )
    if isinstance(content, datetime.date):  # How a workbook gives a midnight.
        return Moment(0.0, content) if content.year > 1904 else Moment(0.0)
    return None


def _written(text: str) -> Moment | None:
    dated = DATED.fullmatch(text)
    seconds = clock(dated[2] if dated else text)
    if seconds is None or not dated:
        return None if seconds is None else Moment(seconds)
    first, month, last = re.split(r"[-/.]", dated[1])
    day: datetime.date | str = datetime.date(int(first), int(month), int(last)) if len(first) == 4 else dated[1]
    zone = (dated[3] or "").upper().replace("Z", "+0000").replace(":", "")
    return Moment(seconds, day, int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:])) if zone else None)


def moment(content: Content, style: NumberStyle, unit: str) -> Moment:
    """A bare number needs its unit, unless it can only be a spreadsheet's fraction of a day or a timestamp."""
    known = _stored(content) or (_written(content) if isinstance(content, str) else None)
    if known is not None:
        return known
    try:
        value = style.read(content, {}, 1.0)
    except ValueError:
        raise ValueError(f"{as_text(content)!r} is not a time, such as 09:30 or 2026-03-02 09:30") from None
    if value >= UNIX_TIMES and TIME.get(unit, 1) == 1 and value < 10 * UNIX_TIMES:
        return Moment(value % DAY_S, UNIX_EPOCH + datetime.timedelta(value // DAY_S), 0.0)
    if TIME.get(unit):
        return Moment(value * TIME[unit])
    if 0 <= value <= 1:
        return Moment(_whole_minutes(value * DAY_S))
    if SPREADSHEET_DATES[0] < value < SPREADSHEET_DATES[1] and not value.is_integer():
        return Moment(_whole_minutes(value % 1 * DAY_S), SPREADSHEET_EPOCH + datetime.timedelta(int(value)))
    raise ValueError(
        f"{as_text(content)!r} could be hours, minutes or seconds; write 09:30, or put (h), (min) or (s) in the header"
    )


def _whole_minutes(seconds: float) -> float:
    """A fraction of a day that was cut to four digits is up to five seconds off."""
    return 60.0 * round(seconds / 60) if abs(seconds - 60 * round(seconds / 60)) < 5 else round(seconds)


def duration(content: Content, style: NumberStyle, scale: float) -> float:
    if known := _stored(content):
        return known.seconds
    seconds = clock(content) if isinstance(content, str) else None
    return style.read(content, TIME, scale) if seconds is None else seconds


class Calendar:
    """Puts a table's moments on one clock, which starts at the midnight before the earliest."""

    def __init__(self, moments: Iterable[Moment]) -> None:
        moments = list(moments)
        days = {each.day for each in moments if each.day is not None}
        self.offset = next((each.offset for each in moments if each.offset is not None), 0.0)
        self.first = min(days, key=str, default=None)
        self.fault = ""
        if len(days) > 1 and any(isinstance(day, str) for day in days):
            unclear = min(day for day in days if isinstance(day, str))
            self.fault = f"in {unclear}, day and month could be either way round; write dates as 2026-03-02"
        elif len(days) > 1 and any(each.day is None for each in moments):
            self.fault = "some times have no date, and the others have several; give each its date"

    def seconds(self, when: Moment) -> float:
        days = 0
        if isinstance(when.day, datetime.date) and isinstance(self.first, datetime.date):
            days = (when.day - self.first).days
        return float(days * DAY_S + when.seconds + (0.0 if when.offset is None else self.offset - when.offset))
