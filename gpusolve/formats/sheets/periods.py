"""A sheet of traffic: a row for each period, with its start, its end and its speed factor."""

from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import opened
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets import grid, times
from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.order_columns import is_for_people
from gpusolve.formats.sheets.units import SHARE, TIME
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import Meaning, Vocabulary
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import DAY_S
from gpusolve.model.traffic import Period

PERIODS = Vocabulary("traffic", {"from": Meaning(TIME), "to": Meaning(TIME), "factor": Meaning(SHARE)})


def _time(values: Values, row: Row, name: str, unit: str | None) -> float | None:
    def of_day(content: Content) -> float:
        moment = times.moment(content, values.styles[name], values.columns[name].unit or unit or "")
        if moment.day is not None:
            raise ValueError("has a date; the periods are times of day, and repeat daily")
        return moment.seconds

    return values.read(row, name, of_day)


def _periods(values: Values, row: Row, unit: str | None) -> list[Period]:
    """Read a row's periods. One that passes midnight is two."""
    for name in PERIODS.meanings:
        if not values.has(row, name):
            values.fault(row, name, "is empty")
    start = _time(values, row, "from", unit)
    end = _time(values, row, "to", unit)
    factor = values.share(row, "factor")
    if start is None or end is None or factor is None:
        return []
    if end == start:
        values.fault(row, "to", "is the same as the start; for a whole day, write 00:00 and 24:00")
    spans = [(start, end)] if end > start else [(start, DAY_S), (0.0, end)]
    return [Period(start=first, end=last, factor=factor) for first, last in spans if first < last]


def read_periods(path: PathLike, settings: Settings, choices: Choices) -> tuple[list[Period], list[str]]:
    """The periods, and notes on how they were read."""
    with about(path), opened(path) as source:
        header = find_header(
            grid.tables(source, settings.encoding, None, limits.SHEET_ROWS), PERIODS, choices, "traffic"
        )
        if header is None:
            raise InputError("it holds no table with the columns from, to and factor")
        with header.shown():
            if missing := [name for name in PERIODS.meanings if name not in header.columns]:
                raise InputError(f"it has no column {missing[0]!r}; name one with --column traffic.{missing[0]}=HEADER")
            for column in header.unused:
                if not is_for_people(column):
                    header.ask(column, "gpusolve does not model this")
            if header.faults:
                raise InputError(header.faults)
            values = Values(header, settings.decimal)
            periods = [period for row in values.rows for period in _periods(values, row, settings.time_unit)]
            values.require_sound()
            if not periods:
                raise InputError("it has no row for a period")
    return periods, [f"Traffic: {note}" for note in values.notes({})]
