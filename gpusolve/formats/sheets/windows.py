"""A row's window: from two cells or one, and past midnight."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.choices import Choice, as_settings
from gpusolve.formats.sheets.numbers import UnclearError, as_text
from gpusolve.formats.sheets.times import Moment
from gpusolve.formats.sheets.units import CLOCK_NAMES
from gpusolve.formats.sheets.values import Values
from gpusolve.model.answers import Answer
from gpusolve.model.fields import DAY_S, Window, clock_text

HALF_DAY_S = DAY_S // 2
LONGEST_NIGHT_S = HALF_DAY_S  # A longer one is as likely to have its ends swapped, or a PM left out.
HALF_OF_DAY = re.compile(r"\s*[ap]\.?\s?m\.?$", re.I)
FIELDS = ("from", "to", "finish_by", "tolerated_from", "tolerated_to", "release")
BETWEEN_WINDOWS = re.compile(r"\s*[;|\n]\s*|\s+(?:and|or|&)\s+|(?<=\d:\d\d),\s*(?=\d\d?:\d\d\s*[-\u2013])")

Moments = tuple[Moment | None, ...]  # Those of `FIELDS`, and then the ends of any further windows.


def _with_halves(start: str, end: str) -> tuple[str, str]:
    """Complete AM and PM.

    In 1:00-3:00 PM, the end that names no half of the day takes the one that makes the window shortest.
    """
    if bool(HALF_OF_DAY.search(start)) == bool(HALF_OF_DAY.search(end)):
        return start, end
    if HALF_OF_DAY.search(end):
        choices = [(f"{start} {half}", end) for half in ("AM", "PM")]
    else:
        choices = [(start, f"{end} {half}") for half in ("AM", "PM")]

    def length(ends: tuple[str, str]) -> float:
        first, last = (times.plain_moment(text) or Moment(0.0) for text in ends)
        return (last.seconds - first.seconds) % DAY_S

    try:
        return min(choices, key=length)
    except ValueError:  # It is on the clock of 24 hours.
        return start, end


def likely_unit(contents: Iterable[Content]) -> str:
    """The likeliest unit of bare numbers, which is offered first."""
    written = [text for content in contents for text in re.findall(r"\d+(?:\.\d+)?", as_text(content))]
    numbers = list(map(float, written))
    largest = max(numbers, default=0)
    if largest <= 48:
        fractions = {text.partition(".")[2] for text in written} - {"", "0", "5", "50", "25"}
        return "hhmm" if fractions and max(fractions) < "6" else "h"
    could_be_clocks = largest <= 2400 and all(number % 100 < 60 for number in numbers)
    if could_be_clocks and (largest > 1440 or any(number % 15 for number in numbers)):
        return "hhmm"
    return "min" if largest <= 2880 else "s"


class Times(NamedTuple):
    """In seconds, as `FIELDS` has them."""

    start: float | None
    end: float | None
    finish_by: float | None
    earliest: float | None
    latest: float | None
    release: float | None


class Windows:
    """The times of a table's rows, on one clock."""

    def __init__(self, values: Values, unit: str | None) -> None:
        self.values = values
        self.unit = unit or ""
        given = (name for name in ("from", "to", "finish_by", "window") if name in values.columns)
        self.headers = " and ".join(values.columns[name].header for name in given)
        columns = [self._column(name) for name in FIELDS]
        listed = values.each(["window"], lambda row: values.read(row, "window", self._all_ends))
        self.moments = {
            row.number: self._joined(row, single, ends) if ends else single
            for row, single, ends in zip(values.rows, zip(*columns), listed)
        }
        self.set_clock()
        self._overnight: set[Moments] = set()

    def set_clock(self, *others: "Windows") -> None:
        """Put these times on one clock with those of other columns."""
        distinct = dict.fromkeys(row for windows in (self, *others) for row in windows.moments.values())
        self.calendar: times.Calendar = times.Calendar(each for row in distinct for each in row if each is not None)
        for windows in others:
            windows.calendar = self.calendar
        if self.calendar.fault:
            self.values.fault(self.values.header.row, "from", self.calendar.fault)

    def time_of_day(self, row: Row, name: str) -> float | None:
        """The one time in another column."""
        moment = self.values.read(row, name, functools.partial(self._moment, name=name))
        return None if moment is None else moment.seconds

    @functools.cached_property
    def _units_to_choose(self) -> list[Answer]:
        """The answers on bare times. Each is for this sheet's columns alone, as another sheet may have another unit."""
        values = self.values
        header = values.header
        bare = {
            name: column
            for name, column in values.columns.items()
            if name in (*FIELDS, "window", "break_window", "break_end") and not column.unit
        }
        likeliest = likely_unit(content for column in bare.values() for content in header.profile(column).contents)

        def answer(unit: str) -> Answer:
            choices = (
                Choice(header.sheet, values.sources.get(name, name), unit, header.reference(column))
                for name, column in bare.items()
            )
            return Answer(CLOCK_NAMES[unit], as_settings(choices))

        everywhere = Answer("s, min, h or hhmm, in every sheet", {"time_unit": "UNIT"}, blank="UNIT")
        return [*map(answer, dict.fromkeys((likeliest, *CLOCK_NAMES))), everywhere]

    def _moment(self, content: Content, name: str) -> Moment:
        try:
            return times.moment(content, self.values.styles[name], self.values.columns[name].unit or self.unit)
        except times.BareTimeError as error:
            raise UnclearError(str(error), self._units_to_choose) from None

    def _both_ends(self, content: Content, name: str) -> list[Moment]:
        ends = times.ends_of(str(content))
        if len(ends) != 2 or not all(ends):
            raise ValueError(f"{as_text(content)!r} is not one window, such as 09:00-12:00")
        if (":" in ends[1] or times.SPOKEN_CLOCK.fullmatch(ends[1])) and re.fullmatch(r"\d\d?", ends[0]):
            ends[0] += ":00"
        start, end = (self._moment(text, name) for text in _with_halves(*ends))
        if end.day is None and start.day is not None:  # The date is written once.
            is_overnight = 0 < end.seconds + DAY_S - start.seconds <= LONGEST_NIGHT_S
            end = Moment(end.seconds + DAY_S * is_overnight, start.day, start.offset)
        return [start, end]

    def _all_ends(self, content: Content, name: str = "window") -> list[Moment]:
        """The ends of one window, or of several in one cell."""
        return [end for part in BETWEEN_WINDOWS.split(str(content).strip("; ")) for end in self._both_ends(part, name)]

    def _column(self, name: str) -> list[Moment | None]:
        parse = functools.partial(self._moment, name=name)
        return self.values.each([name], lambda row: self.values.read(row, name, parse))

    def _joined(self, row: Row, single: Moments, ends: list[Moment]) -> Moments:
        """A row's moments, with those of its cell for a whole window."""
        if any(single[:2]):
            self.values.fault(row, "window", "the row gives its window twice")
        return (*ends[:2], *single[2:], *ends[2:])

    def _after(self, row: Row, start: float | None, end: float | None) -> float | None:
        """A window's end. An end that comes before its start is on the next day."""
        if end == 0:
            return DAY_S
        if start is None or end is None or end >= start:
            return end
        if self.calendar.first is None and end + DAY_S - start <= LONGEST_NIGHT_S and start < DAY_S:
            self._overnight.add(self.moments[row.number])
            return end + DAY_S
        problem = f"ends at {clock_text(end)}, before it starts at {clock_text(start)}"
        remedies = f"for the next day, write {clock_text(end + DAY_S)}"
        if start < end + HALF_DAY_S < DAY_S:
            remedies += f", and for the afternoon {clock_text(end + HALF_DAY_S)}"
        self.values.fault(row, self.headers, f"{problem}; {remedies}")
        return start

    def _seconds(self, row: Row) -> list[float | None]:
        return [None if each is None else self.calendar.seconds(each) for each in self.moments[row.number]]

    def of(self, row: Row) -> Times:
        start, end, finish_by, earliest, latest, release, *_ = self._seconds(row)
        end = self._after(row, start, end)
        return Times(start, end, self._after(row, start, finish_by), earliest, self._after(row, start, latest), release)

    def further(self, row: Row) -> list[Window]:
        """The windows after the first, in a cell that has several."""
        if len(self.moments[row.number]) == len(FIELDS):
            return []
        return self._paired(row, self._seconds(row)[len(FIELDS) :])

    def listed(self, row: Row, name: str) -> list[Window]:
        """The windows in another column."""
        ends = self.values.read(row, name, functools.partial(self._all_ends, name=name)) or []
        if any(end.day is not None for end in ends) or (ends and self.calendar.first is not None):
            self.values.fault(row, name, "takes times of day, in a sheet whose other times have no dates")
            return []
        return self._paired(row, [end.seconds for end in ends])

    def _paired(self, row: Row, ends: Sequence[float | None]) -> list[Window]:
        return [(start or 0.0, self._after(row, start, end)) for start, end in zip(ends[::2], ends[1::2])]

    @property
    def overnight(self) -> int:
        """How many of the rows that were read have a window that goes on past midnight."""
        return sum(map(self._overnight.__contains__, self.moments.values())) if self._overnight else 0

    def notes(self) -> list[str]:
        notes = [f"Windows that end after midnight, on the next day: {self.overnight}."] * bool(self.overnight)
        if self.calendar.first is not None:
            notes.append(f"Times count from the midnight that starts {self.calendar.first}.")
        return notes
