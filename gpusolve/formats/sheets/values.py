"""A recognised table's cells, read by field. Faults are collected with their row and column."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.grid import Content, Row
from gpusolve.formats.sheets.header import Header, Vocabulary
from gpusolve.formats.sheets.numbers import NumberStyle, as_text, decimal_marks, is_blank
from gpusolve.model.errors import Fault

Value = TypeVar("Value")

EVIDENCE_ROWS = 5000


class Values:
    def __init__(self, header: Header, vocabulary: Vocabulary, decimal: str | None) -> None:
        self.header = header
        self.columns = header.columns
        self.meanings = vocabulary.meanings
        self.faults = list(header.faults)
        self.rows = list(self._aligned(header.body))
        numeric = {
            name: [self.raw(row, name) for row in self.rows[:EVIDENCE_ROWS]]
            for name in self.columns
            if self.meanings[name].units
        }
        marks = decimal_marks(content for contents in numeric.values() for content in contents)
        self.styles = {
            name: NumberStyle(contents, marks, header.grid.separator, decimal) for name, contents in numeric.items()
        }

    def _aligned(self, rows: list[Row]) -> Iterator[Row]:
        """A row with more cells than the header has slipped, and a short last one may have been cut."""
        grid = self.header.grid
        titles = self.header.row.contents
        width = max(position for position, title in enumerate(titles) if title != "") + 1
        for row in rows:
            if grid.separator and any(content != "" for content in row.contents[width:]):
                cause = f"is there a {grid.separator!r} in a cell that is not in quotes?"
                self.fault(row, "", f"has {len(row.contents)} cells under a header of {width}: {cause}")
            elif grid.ends_abruptly and row is rows[-1] and 1 < len(row.contents) < width:
                self.fault(
                    row, "", f"has {len(row.contents)} cells under a header of {width}: the file may be cut short"
                )
            else:
                yield row

    def fault(self, row: Row, name: str, problem: str) -> None:
        self.faults.append(
            Fault(problem, f"row {row.number}", self.columns[name].header if name in self.columns else name)
        )

    def raw(self, row: Row, name: str) -> Content:
        column = self.columns.get(name)
        return row.contents[column.position] if column is not None and column.position < len(row.contents) else ""

    def has(self, row: Row, name: str) -> bool:
        return not is_blank(self.raw(row, name))

    def text(self, row: Row, name: str) -> str:
        return as_text(self.raw(row, name))

    def read(self, row: Row, name: str, parse: Callable[[Content], Value]) -> Value | None:
        """None for a blank cell, and for a faulty one."""
        try:
            return parse(self.raw(row, name)) if self.has(row, name) else None
        except (ValueError, OverflowError) as error:
            self.fault(row, name, str(error))
            return None

    def scale(self, name: str, assumed: float) -> float:
        return self.meanings[name].units.get(self.columns[name].unit) or assumed

    def number(self, row: Row, name: str, assumed: float = 1.0) -> float | None:
        """`assumed` is the unit's size where neither header nor cell gives one."""
        return self.read(
            row,
            name,
            lambda content: self.styles[name].read(content, self.meanings[name].units, self.scale(name, assumed)),
        )

    def duration(self, row: Row, name: str, assumed: float) -> float | None:
        return self.read(
            row, name, lambda content: times.duration(content, self.styles[name], self.scale(name, assumed))
        )

    def moment(self, row: Row, name: str) -> times.Moment | None:
        return self.read(row, name, lambda content: times.moment(content, self.styles[name], self.columns[name].unit))

    def notes(self, assumed: dict[str, str]) -> list[str]:
        """What each column was taken for. `assumed` names the units of those that state none."""
        read = [
            f"'{column.header}' as {name}" + (f" in {unit}" if (unit := column.unit or assumed.get(name)) else "")
            for name, column in self.columns.items()
        ]
        notes = [f"Read {', '.join(read)}.", *self.header.grid.notes]
        titles = self.header.row.contents
        untitled = {
            at + 1
            for row in self.rows
            for at, content in enumerate(row.contents)
            if content != "" and (at >= len(titles) or titles[at] == "")
        }
        unused = [f"'{column.header}'" for column in self.header.unused] + [
            f"column {at}, which has no header" for at in sorted(untitled)
        ]
        return notes + ([f"Not used: {', '.join(unused)}."] if unused else [])
