"""The rows that are for one day, in a sheet that has several."""

import datetime
import re
from collections.abc import Collection, Iterable

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.answers import Answer

ALL = "all"
DAYS_OFFERED = 10

Day = datetime.date | int | str  # A date, a day of the week from 0, or a label.


def _days_in(content: Content) -> frozenset[Day]:
    text = as_text(content)
    if dated := times.DATE.match(text):  # It may be the start of a time, or of a window.
        return frozenset([times.day_of(dated[0])])
    if spelt := times.spelt_date(text):
        return frozenset([spelt])
    if text.isdecimal() and times.SPREADSHEET_DATES[0] < int(text) < times.SPREADSHEET_DATES[1]:
        return frozenset([times.SPREADSHEET_EPOCH + datetime.timedelta(int(text))])
    return frozenset(times.weekdays_in(text) or [text])


def _readings(text: str) -> set[datetime.date]:
    """The dates that a text such as 03/04/2027 can be, as day and month or as month and day."""
    first, second, year = map(int, re.findall(r"\d+", text)) if times.DATE.fullmatch(text) else (0, 0, 0)
    pairs = [(first, second), (second, first)] if 0 < min(first, second) <= max(first, second) <= 12 else []
    return {datetime.date(year + 2000 * (year < 100), month, day) for day, month in pairs}


def _is_on(day: Day, wanted: Day) -> bool:
    if isinstance(day, str) and isinstance(wanted, str):
        return squeezed(day) == squeezed(wanted)
    if isinstance(day, str):
        return wanted in _readings(day)
    if isinstance(day, datetime.date) and isinstance(wanted, int):
        return day.weekday() == wanted
    return day == (wanted.weekday() if isinstance(wanted, datetime.date) and isinstance(day, int) else wanted)


def _named(day: Day) -> str:
    return times.WEEKDAYS[day].capitalize() if isinstance(day, int) else str(day)


def _ask(values: Values, name: str, problem: str, days: Iterable[Day]) -> None:
    ordered = sorted(days, key=lambda day: (type(day).__name__, day))
    answers = [Answer(_named(day), {"date": _named(day)}) for day in ordered[:DAYS_OFFERED]]
    answers += [Answer("another day", {"date": "DATE"}, "DATE"), Answer("all rows, as one day", {"date": ALL})]
    values.ask(values.header.row, name, f"{problem}. Which day is to be planned?", answers)


def _dated_field(values: Values) -> str | None:
    """The field of times that has dates, in a sheet that has no column of days."""
    for name in ("from", "window", "to"):
        if name in values.columns and any(
            times.DATE.match(as_text(cell)) for cell in values.header.profile(values.columns[name]).contents
        ):
            return name
    return None


def other_days(values: Values, date: str | None, fixed: Collection[int], notes: list[str]) -> set[int]:
    """The numbers of the rows that are not for the `date`. A row with no day is for every one.

    With no date, a sheet of several days gets a question, unless its times have dates and so make one long plan.
    The rows in `fixed`, such as depots, raise no question, and go only if one of them is left.
    """
    dated = _dated_field(values)
    name = "date" if "date" in values.columns else dated
    if name is None or date == ALL or (date is None and dated):
        notes += [f"No column gives a day, so all rows are for {date}."] * (date not in (None, ALL))
        return set()

    def read(row: Row) -> frozenset[Day] | None:
        is_plain_time = name != "date" and not times.DATE.match(as_text(values.raw(row, name)))
        return None if is_plain_time else values.read(row, name, _days_in)

    days = {row.number: each for row, each in zip(values.rows, values.each([name], read)) if each}
    kinds = {each for number, each in days.items() if number not in fixed}
    listed = set[Day]().union(*kinds)
    if date is None:
        if len(kinds) > 1:
            _ask(
                values,
                name,
                f"the {'orders' if values.header.sheet != 'fleet' else 'vehicles'} are for several days",
                listed,
            )
        return set()
    try:
        [wanted] = _days_in(date)
    except ValueError:
        _ask(values, name, f"{date!r} is not one day", listed)
        return set()
    meant = {day for day in listed if _is_on(day, wanted)}
    if listed and len({day for day in meant if not isinstance(day, int)} or meant) != 1:
        _ask(values, name, f"{date!r} is {'more than one' if meant else 'none'} of its days", listed)
    others = {number for number, each in days.items() if not any(_is_on(day, wanted) for day in each)}
    if others >= set(fixed):
        others -= set(fixed)
    notes.append(f"Only {_named(wanted)} is planned. Rows for other days: {len(others)}.")
    return others


def _as_date(content: Content) -> datetime.date | None:
    try:
        [day] = _days_in(content)
    except (ValueError, OverflowError):
        return None
    return day if isinstance(day, datetime.date) else None


def iso_date(text: str | None) -> str | None:
    """The date that a text surely means, if any, such as 2027-01-04."""
    day = _as_date(text or "")
    return None if day is None else day.isoformat()


def only_date(values: Values) -> str | None:
    """The date of the rows that are planned, if they have just one."""
    name = "date" if "date" in values.columns else _dated_field(values)
    days = {_as_date(content) for content in set(values.cells(name)) if content != ""} if name else set()
    return iso_date(str(days.pop())) if len(days) == 1 else None
