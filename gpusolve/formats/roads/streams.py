"""A road table that is read a part at a time, as it may have millions of rows."""

import io
import itertools
from collections.abc import Generator, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gpusolve.formats.io.encodings import encoding_of
from gpusolve.formats.io.sources import CHUNK, Source
from gpusolve.formats.io.survey import require_small_table
from gpusolve.formats.sheets import delimited
from gpusolve.formats.sheets.cells import Content, Grid
from gpusolve.formats.sheets.values import EVIDENCE_ROWS
from gpusolve.formats.sheets.words import known_words
from gpusolve.formats.sheets.workbooks import loading
from gpusolve.model.errors import InputError

Record = tuple[int, Sequence[Content]]  # A row's number, and its cells as they are in the file.
Floats = NDArray[np.float64]

HEAD_CHARACTERS = 1 << 18


class Table:
    """`heads` has each reading of the first rows, which is enough to find a header and a style of numbers."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        if loading.is_workbook(source.start):
            self.heads = loading.grids(source.rewound(), None, None)
            return
        require_small_table(source, None)
        sample = source.start if source.size <= CHUNK else source.start[: source.start.rfind(b"\n")]
        self.encoding, notes = encoding_of(sample, encoding, known_words)
        lines = self._lines()
        first = io.StringIO()
        while first.tell() < HEAD_CHARACTERS and (line := next(lines, "")):
            first.write(line)
        head = first.getvalue()
        if "\0" in head:
            raise InputError("it is a binary file, of no kind that gpusolve reads")
        is_whole = not next(lines, "")
        lines.close()
        self.heads = [
            each._replace(
                notes=tuple(notes), ends_abruptly=each.ends_abruptly and is_whole and len(each.rows) < EVIDENCE_ROWS
            )
            for each in delimited.grids(head, EVIDENCE_ROWS, otherwise=" ")
        ]

    def _lines(self) -> Generator[str, None, None]:
        text = io.TextIOWrapper(self.source.rewound(), self.encoding)
        try:
            yield text.readline().lstrip("\ufeff")
            yield from iter(text.readline, "")
        except UnicodeError as error:
            raise InputError(f"it is not {self.encoding} text throughout ({error}); give --encoding") from None
        finally:
            if not self.source.is_closed:
                text.detach()

    def records(self, head: Grid, after: int) -> Iterator[Record]:
        """All the rows of one reading that come after a row. Some may be blank."""
        found: Iterator[Record] = ((row.number, row.contents) for row in head.rows)
        if head.separator:
            found = delimited.records(self._lines(), head.separator)
        return itertools.dropwhile(lambda record: record[0] <= after, found)
