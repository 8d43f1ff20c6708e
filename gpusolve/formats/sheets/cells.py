"""A table as rows of cells, whatever it was read from."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from gpusolve.model.errors import Fault

NO_VALUE = "#no value"  # A workbook's error, or a formula with no saved value.
PADDING = " \t\n\xa0\u200b\u3000\ufeff"

Content = str | int | float | bool | datetime.time | datetime.date | datetime.datetime | datetime.timedelta


class Row(NamedTuple):
    number: int
    contents: list[Content]  # Trimmed text, or a workbook's numbers, dates and times. An empty cell is "".
    label: str = ""  # Where it is, if its number does not say.

    @property
    def where(self) -> str:
        return self.label or f"row {self.number}"

    @property
    def filled(self) -> list[Content]:
        return [content for content in self.contents if content != ""]

    def at(self, position: int) -> Content:
        return self.contents[position] if position < len(self.contents) else ""


class Grid(NamedTuple):
    """One way to read a file: a workbook's sheet, or CSV with one separator. Blank rows are left out."""

    rows: list[Row]
    sheet: str = ""
    separator: str = ""
    ends_abruptly: bool = False
    notes: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()  # If the file is read this way.
    merged: frozenset[tuple[int, int]] = frozenset()  # Row number and position of cells that repeat the one above.


def trimmed(numbered: Iterable[tuple[int, Sequence[Content]]]) -> Iterator[Row]:
    """The rows that are not blank, with no padding around their cells."""
    for number, given in numbered:
        contents = [content.strip(PADDING) if type(content) is str else content for content in given]
        if contents.count("") < len(contents):
            yield Row(number, contents)


def cells_at(rows: Sequence[Row], position: int) -> list[Content]:
    """One column of some rows."""
    try:
        return list(map(itemgetter(position), map(itemgetter(1), rows)))
    except IndexError:
        return [row.at(position) for row in rows]
