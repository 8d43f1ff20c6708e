"""A CSV file or a workbook as rows of cells."""

from gpusolve.formats.io.sources import Source
from gpusolve.formats.io.survey import require_small_table
from gpusolve.formats.sheets import delimited
from gpusolve.formats.sheets.cells import Grid
from gpusolve.formats.sheets.words import known_words
from gpusolve.formats.sheets.workbooks import loading


def tables(
    source: Source, encoding: str | None = None, sheet: str | None = None, most_rows: int | None = None
) -> list[Grid]:
    """Every reading of a file. The caller picks the one whose header it recognises."""
    if loading.is_workbook(source.start):
        return loading.grids(source.rewound(), sheet, most_rows)
    require_small_table(source, most_rows)
    text, notes = source.text(encoding, known_words)
    return [each._replace(notes=tuple(notes)) for each in delimited.grids(text)]
