"""A workbook's sheets as rows."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO

from gpusolve.formats.sheets.cells import NO_VALUE, Content, Grid, trimmed
from gpusolve.formats.sheets.workbooks import excel, ods
from gpusolve.formats.sheets.workbooks.marks import Marks
from gpusolve.model import limits
from gpusolve.model.errors import InputError, suggest


def is_workbook(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _xls(file: IO[bytes]) -> Iterator[Marks]:
    """Find the marks in an xls file. The format is too small to pass a limit."""
    import xlrd

    book = xlrd.open_workbook(file_contents=file.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        kinds = ((row, column, kind) for row in range(sheet.nrows) for column, kind in enumerate(sheet.row_types(row)))
        errors = [(row, column) for row, column, kind in kinds if kind == xlrd.XL_CELL_ERROR]
        yield Marks(sheet.name, None, errors, [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells])


def _inspect(file: IO[bytes], most_rows: int | None, wanted: str | None) -> list[Marks]:
    """Raises `InputError` for a sheet that is past a limit, before it is held in memory."""
    is_zip = file.read(2) == b"PK"
    file.seek(0)
    if not is_zip:
        return list(_xls(file))
    with zipfile.ZipFile(file) as archive:
        limits.at_most(sum(entry.file_size for entry in archive.infolist()), limits.UNPACKED_BYTES, "unpacked bytes")
        for book in {"xl/workbook.xml", "xl/workbook.bin"}.intersection(archive.namelist()):
            return list(excel.marks_of(archive, book, most_rows, wanted))
        with archive.open("content.xml") as stream:
            return ods.marks_of(stream, most_rows, wanted)


def _grid(contents: list[list[Content]], marks: Marks, notes: tuple[str, ...]) -> Grid:
    for row, column in marks.errors:
        contents += [[] for _ in range(len(contents), row + 1)]
        contents[row] += [""] * (column + 1 - len(contents[row]))
        contents[row][column] = NO_VALUE
    merged = set()
    for top, bottom, column in marks.merged:
        for row in range(top + 1, min(bottom + 1, len(contents))):
            is_blank = contents[row].count("") == len(contents[row])
            if not is_blank and column < min(len(contents[top]), len(contents[row])):
                contents[row][column] = contents[top][column]
                merged.add((row + 1, column))
    return Grid(list(trimmed(enumerate(contents, 1))), sheet=marks.sheet, notes=notes, merged=frozenset(merged))


def _sheets(file: IO[bytes], wanted: str | None, most_rows: int | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    marks = {each.sheet: each for each in _inspect(file, most_rows, wanted)}
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    if wanted is not None and wanted not in book.sheet_names:
        raise InputError(f"there is no sheet {wanted!r}; {suggest(wanted, book.sheet_names)}")
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    names = (visible or book.sheet_names) if wanted is None else [wanted]
    hidden = [name for name in book.sheet_names if name not in names and wanted is None]
    notes = tuple(f"The hidden sheet {name!r} is not read; see --sheet." for name in hidden)
    sheets = (book.get_sheet_by_name(name, load_merged_cells=False) for name in names)  # The marks have those.
    return [
        _grid(sheet.to_python(skip_empty_area=False), marks.get(sheet.name, Marks(sheet.name)), notes)
        for sheet in sheets
    ]


def grids(file: IO[bytes], wanted: str | None, most_rows: int | None) -> list[Grid]:
    """The sheet that is `wanted`, or else each that is not hidden."""
    try:
        return _sheets(file, wanted, most_rows)
    except InputError:
        raise
    except Exception as error:  # The zip, XML and workbook readers each have their own errors.
        raise InputError(f"it is not a workbook that can be read ({error})") from None
