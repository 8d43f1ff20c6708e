"""Times as people type them and as spreadsheets store them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from gpusolve.formats.sheets.cells import Content
from gpusolve.formats.sheets.numbers import NumberStyle, UnclearError, as_text
from gpusolve.formats.sheets.units import CLOCK_NAMES, TIME
from gpusolve.formats.sheets.words import parts_of, squeezed, table, words_for
from gpusolve.model import limits
from gpusolve.model.answers import Answer
from gpusolve.model.fields import DAY_S, nearest_minute

CLOCK = re.compile(r"(\d{1,2})(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?\s?m\.?)?", re.I)
UNPADDED_CLOCK = re.compile(r"(\d\d?):(\d\d?):(\d\d?)")  # 14:0:0
# 9h30, 9h, 9時30分, 9点 and 9.30 Uhr.
SPOKEN_CLOCK = re.compile(r"(\d{1,2})\s*(?:[h時时点]\s*(\d\d)?分?|(?:[:.](\d\d))?\s*uhr|:(\d\d)\s*h(?:rs?)?)", re.I)
DATE = re.compile(r"(\d{1,4})[-/.年](\d{1,2})[-/.月](\d{1,4})日?")
DATED = re.compile(rf"(?P<date>{DATE.pattern})[T ,]+(?P<time>.+?)\s*(?P<zone>Z|[+-]\d\d:?\d\d)?", re.I)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
SPELT_DATE = re.compile(rf"(?:(\d\d?)[ .-]+{MONTH}|{MONTH} (\d\d?))[ ,-]+(\d{{4}})", re.I)
ISO_DURATION = re.compile(r"PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", re.I)
BETWEEN = re.compile(r"\s+(?:-|/|to|a|à|às|bis|до|s/?d)\s+|\s*[\u2013\u2014\u301c~至到]\s*", re.I)
LIST = re.compile(r"[\[(]+([^,\[\]]+),([^,\[\]]+?)[\])]+")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
SPREADSHEET_DATES = (30_000, 80_000)
UNIX_EPOCH = datetime.date(1970, 1, 1)
UNIX_TIMES = 1e9


class BareTimeError(UnclearError):
    """A time that is only a number."""


class Moment(NamedTuple):
    seconds: float  # Since its midnight.
    day: datetime.date | str | None = None  # Text, if day and month could be either way round.
    offset: float | None = None  # Seconds ahead of UTC.


def clock(text: str) -> float | None:
    plain = unicodedata.normalize("NFKC", text)
    if unpadded := UNPADDED_CLOCK.fullmatch(plain):
        plain = "{}:{:0>2}:{:0>2}".format(*unpadded.groups())
    if spoken := SPOKEN_CLOCK.fullmatch(plain):
        plain = f"{spoken[1]}:{spoken[2] or spoken[3] or spoken[4] or '00'}"
    match = CLOCK.fullmatch(plain)
    if not match or not (match[2] or match[4]):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups()[:3])
    if minutes >= 60 or seconds >= 60 or hours > (12 if match[4] else 48):
        raise ValueError(f"{text!r} is not a time of day")
    hours = hours % 12 + 12 * (match[4].lower() == "p") if match[4] else hours
    return 3600 * hours + 60 * minutes + seconds


def ends_of(text: str) -> list[str]:
    """The parts of a cell such as 09:00-12:00. A window has two."""
    text = unicodedata.normalize("NFKC", text)
    if listed := LIST.fullmatch(text):
        return [end.strip() for end in listed.groups()]
    ends = BETWEEN.split(text)
    if len(ends) == 1:  # At a dash that is no part of a date.
        masked = DATE.sub(lambda date: date[0].replace("-", "\0"), text) if ":" in text else text
        ends = [end.replace("\0", "-") for end in masked.split("-")]
    return [end.strip() for end in ends]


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


def day_of(text: str) -> datetime.date | str:
    """The date in a cell. The text itself, if its day and month could be either way round."""
    first, second, last = map(int, re.findall(r"\d+", text))
    if first > 31:
        return datetime.date(first, second, last)
    if last > 31 and (first > 12 or second > 12 or first == second):
        return datetime.date(last, min(first, second), max(first, second))
    return text


def spelt_date(text: str) -> datetime.date | None:
    """A date with the name of its month in English, as in `18 Jan 2027`."""
    match = SPELT_DATE.fullmatch(text)
    if match is None:
        return None
    month = MONTHS.index((match[2] or match[3]).lower()) + 1
    return datetime.date(int(match[5]), month, int(match[1] or match[4]))


def names_a_day(text: str) -> bool:
    """Whether a title may tell one day from another: it has a number, or a day of the week."""
    return any(
        part.isdecimal() or part in table("weekdays") for part in re.findall(r"\d+|[^\W\d_]+", " ".join(parts_of(text)))
    )


def weekdays_in(text: str) -> frozenset[int]:
    """The days of a cell such as `Mon; Thu` or `Mon-Fri`, with 0 for Monday. Empty if it holds anything else."""
    if squeezed(text) in words_for("cells", "daily"):
        return frozenset(range(len(WEEKDAYS)))
    days: set[int] = set()
    for part in re.split(r"\s*[;,|/&+、\n]\s*|\s+and\s+|(?<=\w)\s+(?=\w)", re.sub(r"\s+(to|bis)\s+", "-", text)):
        ends = [table("weekdays").get(squeezed(end)) for end in re.split(r"[-\u2013]", part)]
        numbers = [WEEKDAYS.index(words[0].field) for words in ends if words]
        if len(numbers) != len(ends):
            return frozenset()
        days |= {(numbers[0] + step) % 7 for step in range((numbers[-1] - numbers[0]) % 7 + 1)}
    return frozenset(days)


def _written(text: str) -> Moment | None:
    dated = DATED.fullmatch(text)
    seconds = clock(dated["time"] if dated else text)
    if seconds is None or not dated:
        return None if seconds is None else Moment(seconds)
    zone = (dated["zone"] or "").upper().replace("Z", "+0000").replace(":", "")
    offset = int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:])) if zone else None
    return Moment(seconds, day_of(dated["date"]), offset)


def plain_moment(content: Content) -> Moment | None:
    """A time that needs no unit."""
    return _stored(content) or (_written(content) if isinstance(content, str) else None)


def moment(content: Content, style: NumberStyle, unit: str) -> Moment:
    """Read a point in time.

    A bare number needs its unit, unless it can only be a spreadsheet's fraction of a day or a timestamp.
    """
    known = plain_moment(content)
    if known is not None:
        return known
    try:
        value = style.read(content, {}, 1.0)
    except ValueError:
        raise ValueError(f"{as_text(content)!r} is not a time, such as 09:30 or 2026-03-02 09:30") from None
    if abs(value) * (TIME.get(unit) or 1) > limits.LARGEST_NUMBER:
        raise ValueError(f"{as_text(content)!r} is too large to be a time")
    if value >= UNIX_TIMES and TIME.get(unit, 1) == 1 and value < 10 * UNIX_TIMES:
        return Moment(value % DAY_S, UNIX_EPOCH + datetime.timedelta(value // DAY_S), 0.0)
    if TIME.get(unit):
        return Moment(value * TIME[unit])
    if unit == "hhmm" and value >= 0:
        is_dotted = value <= 24 and not re.fullmatch(r"\d{3,4}", as_text(content))  # As in 9.30.
        return Moment(_packed_clock(round(value * 100, 6) if is_dotted else value))
    if 0 <= value <= 1:
        return Moment(_whole_minutes(value * DAY_S))
    if SPREADSHEET_DATES[0] < value < SPREADSHEET_DATES[1] and not value.is_integer():
        return Moment(_whole_minutes(value % 1 * DAY_S), SPREADSHEET_EPOCH + datetime.timedelta(int(value)))
    answers = (Answer(meaning, {"time_unit": name}) for name, meaning in CLOCK_NAMES.items())
    raise BareTimeError(f"{as_text(content)!r} could be hours, minutes or seconds. What are the bare times?", answers)


def _packed_clock(value: float) -> float:
    hours, minutes = divmod(value, 100)
    if minutes >= 60 or hours > 48 or not value.is_integer():
        raise ValueError(f"{value:g} is not hours and minutes")
    return 3600 * hours + 60 * minutes


def _whole_minutes(seconds: float) -> float:
    """Round a time to the minute, where that was meant.

    A fraction of a day that was cut to four digits is up to five seconds off.
    """
    minute = float(nearest_minute(seconds))
    return minute if abs(seconds - minute) < 5 else round(seconds)


def duration(content: Content, style: NumberStyle, scale: float, *, in_minutes_and_seconds: bool = False) -> float:
    """Read a duration.

    `in_minutes_and_seconds` says that 10:00 is ten minutes. A workbook keeps that as ten hours too.
    """
    if isinstance(content, str) and (iso := ISO_DURATION.fullmatch(content)):
        return sum(float(part or 0) * size for part, size in zip(iso.groups(), (3600, 60, 1)))
    if in_minutes_and_seconds and isinstance(content, str) and re.fullmatch(r"\d+:[0-5]\d", content):
        minutes, seconds = map(float, content.split(":"))
        return 60 * minutes + seconds
    if known := _stored(content):
        return known.seconds / (60 if in_minutes_and_seconds else 1)
    is_clock = isinstance(content, str) and not re.fullmatch(r"\d+\s*h", content, re.I)
    written = clock(str(content)) if is_clock else None
    return style.read(content, TIME, scale) if written is None else written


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
