"""What the workbook reader does not tell: where errors and merged cells are, and if a sheet is too large."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from gpusolve.model import limits
from gpusolve.model.errors import InputError

CHUNK = 1 << 22
LONGEST_ROW = 64 << 20


@dataclass
class Marks:
    """Of one sheet. Rows and columns count from 0."""

    sheet: str
    most_rows: int | None = None
    errors: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # First row, last row and column.
    cells: int = 0
    rows: int = 0
    width: int = 0

    def count(self, cells: int, rows: int, last_row: int, last_column: int) -> None:
        """Add rows with values, and refuse the sheet as soon as it is past a limit."""
        self.cells += cells * rows
        self.rows += rows
        self.width = max(self.width, last_column + 1)
        if self.cells > limits.SHEET_CELLS:
            limits.so_far(self.cells, limits.SHEET_CELLS, f"cells with values in sheet {self.sheet!r}")
        if self.most_rows is not None and self.rows > self.most_rows:
            limits.so_far(self.rows, self.most_rows, f"rows in sheet {self.sheet!r}")
        if self.width * (last_row + 1) > limits.SHEET_CELLS:  # A sheet is loaded as a whole rectangle.
            raise InputError(
                f"sheet {self.sheet!r} has values as far out as row {last_row + 1:,} and column {self.width:,}, "
                f"which spans more than the limit of {limits.SHEET_CELLS:,} cells; delete the stray ones"
            )


def pieces(stream: IO[bytes], start: re.Pattern[bytes]) -> Iterator[bytes]:
    """The text before the first row, and then from each row's start to the next."""
    rest = b""
    while chunk := stream.read(CHUNK):
        *whole, rest = start.split(rest + chunk)
        limits.so_far(len(rest), LONGEST_ROW, "bytes in one row")
        yield from whole
    yield rest
