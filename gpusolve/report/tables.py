"""Tables of figures, for the terminal, for a spreadsheet and for a page."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpusolve.formats.plans.stop_list import as_text

Cell = str | int | float | None


def shown(cell: Cell) -> str:
    """A cell for people. A name from a file must not be able to steer the terminal."""
    if isinstance(cell, float):
        return f"{cell:,.{0 if abs(cell) >= 1000 else 1 if abs(cell) >= 10 else 3}f}"
    return f"{cell:,}" if isinstance(cell, int) else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", cell or "")


class Table(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    labels: int = 1  # So many columns are names, and stand to the left.

    @property
    def texts(self) -> list[list[str]]:
        return [list(map(shown, row)) for row in self.rows]

    def lines(self) -> list[str]:
        rows = [list(self.headers), *self.texts]
        widths = [max(map(len, column)) for column in zip(*rows)]
        aligned = (
            [
                text.ljust(width) if at < self.labels else text.rjust(width)
                for at, (text, width) in enumerate(zip(row, widths))
            ]
            for row in rows
        )
        return [f"{self.title}:", *(f"  {'  '.join(row).rstrip()}" for row in aligned)]

    def as_csv(self) -> str:
        out = io.StringIO()
        out.write("\ufeff")  # The mark makes Excel read it as UTF-8.
        rows = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows)
        csv.writer(out).writerows([self.headers, *rows])
        return out.getvalue()
