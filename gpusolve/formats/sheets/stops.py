"""Where the stops of an order sheet are, when they may be served and how long that takes."""

from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.numbers import as_text, compass_angle
from gpusolve.formats.sheets.shapes import pair_of
from gpusolve.formats.sheets.units import TIME
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import POSITIONS
from gpusolve.formats.sheets.windows import FIELDS, Times, Windows
from gpusolve.model.fields import Unchecked

LONG_STOP_S = 3 * 3600


def _pair(content: Content) -> tuple[float, float]:
    if (pair := pair_of(content)) is None:
        raise ValueError(f"{as_text(content)!r} is not two angles, such as '47.37, 8.54'")
    return pair


def axes_of(values: Values) -> tuple[str, ...]:
    """The fields that give a table's positions."""
    return next((fields for fields in POSITIONS if fields[0] in values.columns), ())


def positions_of(values: Values) -> dict[str, list[float | None]]:
    """Every row's position, by axis."""

    def coordinates(axis: str) -> list[float | None]:
        def read(row: Row) -> float | None:
            angle = compass_angle(values.raw(row, axis), axis)
            return values.number(row, axis) if angle is None else angle

        return values.numbers(axis, read)

    axes = axes_of(values)
    if len(axes) != 1:
        return {axis: coordinates(axis) for axis in axes}
    pairs = values.each(axes, lambda row: values.read(row, axes[0], _pair))
    return {axis: [pair and pair[index] for pair in pairs] for index, axis in enumerate(axes[0].split("_"))}


class Timing:
    """`usual_service` is for the rows that give none."""

    def __init__(self, windows: Windows, usual_service: float = 0.0) -> None:
        self.values = windows.values
        self.windows = windows
        self.usual_service = usual_service
        self.in_minutes_and_seconds = self._has_minutes_and_seconds()

    def _has_minutes_and_seconds(self) -> bool:
        """Whether a column's clock times are minutes and seconds.

        Under `service (min)`, 0:15 is a quarter of an hour, but 10:00 is ten minutes.
        """
        column = self.values.columns.get("service")
        if column is None or TIME.get(column.unit) not in (1, 60):
            return False
        cells = self.values.header.profile(column).contents
        clocks = [as_text(cell).partition(":")[0] for cell in cells if ":" in as_text(cell)]
        return any(not hours.isdecimal() or 3600 * int(hours) >= LONG_STOP_S for hours in clocks)

    def read(self) -> list[Unchecked]:
        """Each row's service time, and its windows and its release if it has any, as a customer's fields."""
        return self.values.each(("service", "window", *FIELDS), self._of)

    def _of(self, row: Row) -> Unchecked:
        service = self.values.duration(row, "service", 60.0, in_minutes_and_seconds=self.in_minutes_and_seconds)
        if service is None:
            service = self.usual_service
        given = self.windows.of(row)
        release = {"release": given.release} if given.release else {}
        return {"service": service} | self._hours(row, given, service) | release

    def _hours(self, row: Row, given: Times, service: float) -> Unchecked:
        start, end, finish_by, earliest, latest, _ = given
        if further := self.windows.further(row):
            if (finish_by, earliest, latest) != (None, None, None):
                self.values.fault(row, "window", "several windows do not combine with a finish or with tolerated times")
            return {"windows": ((start or 0.0, end), *further)}
        if finish_by is not None:
            end = finish_by - service if end is None else min(end, finish_by - service)
        if earliest is None and latest is None:
            return {} if start is None and end is None else {"window": (start or 0.0, end)}
        if start is None or end is None:
            self.values.fault(row, "from", "tolerated times need both ends of the ideal window")
            return {}
        return {"soft_window": (start if earliest is None else earliest, start, end, end if latest is None else latest)}
