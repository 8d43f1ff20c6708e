"""CSV text as rows, with any usual separator."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from gpusolve.formats.sheets.cells import Grid, Row, trimmed
from gpusolve.model.errors import Fault, InputError

SEPARATORS = ",;\t|"
END = "\0"  # Follows the last line. No text has it, so it shows a quote that is still open.
OPEN_QUOTE = 'a " opens a cell and is never closed, which would swallow the rows after it; remove it, or close it'
NUMBER = re.compile(r"\s*-?\d+([.,]\d+)?\s*")


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines holds rows of the table, as between two ditto marks."""
    first, *others = cell.split("\n")
    if not first.partition(separator)[0].strip() and (separator in first or separator in others[0]):
        return True
    lines = (line.split(separator) for line in others)
    return any(len(cells) >= max(width - 1, 2) and any(map(NUMBER.fullmatch, cells)) for cells in lines)


def records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line that it starts on. Raises `InputError` rather than lose a row to a quote."""
    reader = csv.reader(itertools.chain(lines, [END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [END]:
                return
            if reader.line_num > line:
                long = [cell for cell in cells if "\n" in cell or END in cell]
                if any(END in cell or _swallows_rows(cell, separator, len(cells)) for cell in long):
                    raise InputError([Fault(OPEN_QUOTE, f"row {line}")])
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        problem = OPEN_QUOTE if reader.line_num > line else f"it is not valid CSV: {error}"
        raise InputError([Fault(problem, f"row {line}")]) from None


def _grid(text: str, separator: str, most_rows: int | None) -> Grid:
    rows: list[Row] = []
    try:
        rows.extend(itertools.islice(trimmed(records(io.StringIO(text), separator)), most_rows))
    except InputError as error:
        return Grid(rows, separator=separator, faults=error.faults)
    return Grid(rows, separator=separator, ends_abruptly=not text.endswith("\n"))


def grids(text: str, most_rows: int | None = None, otherwise: str = ",") -> list[Grid]:
    """A reading for each separator that the text has, or else one with the separator `otherwise`."""
    present = [separator for separator in SEPARATORS if separator in text[:20_000]] or [otherwise]
    return [_grid(text, separator, most_rows) for separator in present]
