"""The marks of an ods file, from its content as it is unpacked."""

import re
from html import unescape
from typing import IO

from gpusolve.formats.sheets.workbooks.marks import Marks, pieces
from gpusolve.model import limits

ODS_ROW = re.compile(rb"<table:table-row[ >/]")
ODS_SHEET = re.compile(rb'<table:table [^>]*?table:name="([^"]*)"')
ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b")
ODS_VALUE = b"office:value-type="
ODS_ERROR = re.compile(rb'value-type="error"|table:formula=.*<text:p>(?:#|Err:\d)', re.S)


def _ods_count(text: bytes, attribute: bytes) -> int:
    """The repeat count of the tag that `text` starts in."""
    tag = text[: text.find(b">")]
    return int(tag.partition(attribute + b'="')[2].partition(b'"')[0] or 1)


def _ods_row(piece: bytes, row: int, repeats: int, marks: Marks) -> None:
    last = piece.rfind(ODS_VALUE)
    if b"formula=" not in piece and b'"error"' not in piece and b"spanned" not in piece:
        if last < 0:
            return
        if piece.find(b"columns-repeated", 0, piece.find(b">", last)) < 0 and b"covered" not in piece:
            width = piece.count(b"<table:table-cell", 0, last)
            marks.count(piece.count(ODS_VALUE), repeats, row + repeats - 1, width - 1)
            return
    column = cells = last_column = 0
    errors = []
    for cell in ODS_CELL.split(piece)[1:]:
        across = _ods_count(cell, b"columns-repeated")
        is_error = ODS_ERROR.search(cell) or (b"formula=" in cell and ODS_VALUE not in cell)
        if ODS_VALUE in cell or is_error:
            cells += across
            last_column = column + across - 1
        if is_error:
            errors.append(range(column, column + across))
        if (down := _ods_count(cell, b"rows-spanned")) > 1:
            marks.merged.append((row, row + down - 1, column))
        column += across
    if cells:
        marks.count(cells, repeats, row + repeats - 1, last_column)
    marks.errors += [(row + down, column) for columns in errors for column in columns for down in range(repeats)]


def _require_few_rows(stream: IO[bytes], most_rows: int, wanted: str | None) -> None:
    """Refuse a sheet with too many rows. Several times quicker than looking at cells."""
    name = ""
    rows = 0
    for piece in pieces(stream, ODS_ROW):
        rows += ODS_VALUE in piece
        if rows > most_rows and wanted in (None, name):
            limits.so_far(rows, most_rows, f"rows in sheet {name!r}")
        if names := _ods_sheets(piece):
            name = names[-1]
            rows = 0


def _ods_sheets(piece: bytes) -> list[str]:
    return [unescape(name.decode()) for name in ODS_SHEET.findall(piece)] if b"table:name" in piece else []


def marks_of(stream: IO[bytes], most_rows: int | None, wanted: str | None) -> list[Marks]:
    """Count the cells and find the marks of a file. All sheets are loaded together, so all are counted."""
    if most_rows is not None:
        _require_few_rows(stream, most_rows, wanted)
        stream.seek(0)
    sheets: list[Marks] = []
    row = 0
    for piece in pieces(stream, ODS_ROW):
        if sheets:
            repeats = _ods_count(piece, b"rows-repeated")
            _ods_row(piece, row, repeats, sheets[-1])
            row += repeats
        for name in _ods_sheets(piece):
            sheets.append(Marks(name, most_rows if wanted in (None, name) else None))
            row = 0
    return sheets
