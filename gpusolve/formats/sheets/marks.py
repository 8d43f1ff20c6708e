"""What the workbook reader does not tell: where errors and merged cells are, and if a sheet is too large."""

import functools
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from typing import IO
from xml.etree import ElementTree

import numpy as np

from gpusolve.model import limits
from gpusolve.model.errors import InputError

CHUNK = 1 << 22
LONGEST_ROW = 64 << 20

XLSX_PREFIX = re.compile(rb"<(\w+:|)worksheet\b")
XLSX_SMALLEST_CELL = len("<c><v>1</v></c>")
XLSX_NAME = re.compile(rb' r="([A-Z]+)(\d+)"')
XLSX_FLAWED = re.compile(
    rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>'
    rb'|<(?:\w+:)?c (?![^>]*\bt="str")([^>]*)><(?:\w+:)?f(?:[^>]*/>|[^<]*</[\w:]+>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
XLSX_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')

ODS_ROW = re.compile(rb"<table:table-row\b")
ODS_SHEET = re.compile(rb'<table:table [^>]*?table:name="([^"]*)"')
ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b")
ODS_VALUE = b"office:value-type="
ODS_ERROR = re.compile(rb'value-type="error"|table:formula=.*<text:p>(?:#|Err:\d)', re.S)

XLSB_ROW, XLSB_SHEET, XLSB_MERGED = 0, 156, 176  # Kinds of record.
XLSB_VALUES = range(2, 12)
XLSB_ERRORS = (3, 11)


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


def _pieces(stream: IO[bytes], start: re.Pattern[bytes]) -> Iterator[bytes]:
    """The text before the first row, and then from each row's start to the next."""
    rest = b""
    while chunk := stream.read(CHUNK):
        *whole, rest = start.split(rest + chunk)
        limits.so_far(len(rest), LONGEST_ROW, "bytes in one row")
        yield from whole
    yield rest


@functools.cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _require_few_values(stream: IO[bytes], sheet: str) -> None:
    """Several times quicker than going row by row. A value has two tags, which end in `v>` or `is>`."""
    tags = 0
    chunk = b""
    while more := stream.read(CHUNK // 16):
        chunk = chunk[-2:] + more
        codes = np.frombuffer(chunk, np.uint8)
        letter = codes[1:-1]
        is_value = (letter == ord("v")) | ((letter == ord("s")) & (codes[:-2] == ord("i")))
        tags += int(np.count_nonzero(is_value & (codes[2:] == ord(">"))))
        limits.so_far(tags // 2, limits.SHEET_CELLS, f"cells with values in sheet {sheet!r}")


def _xlsx_sheet(stream: IO[bytes], marks: Marks) -> None:
    root = XLSX_PREFIX.search(stream.read(CHUNK // 16))
    stream.seek(0)
    prefix = root[1] if root else b""
    ends = [b"</%sv>" % prefix, b"</%sis>" % prefix]
    formula = b"<%sf" % prefix
    piece = b""
    for piece in _pieces(stream, re.compile(b"<%srow[ >]" % prefix)):
        if cells := sum(map(piece.count, ends)):
            name = XLSX_NAME.match(piece, max(piece.rfind(b' r="', 0, max(map(piece.rfind, ends))), 0))
            marks.count(cells, 1, *((int(name[2]) - 1, _column(name[1])) if name else (marks.rows, cells - 1)))
        if b't="e"' in piece or formula in piece:
            names = (XLSX_NAME.search(b" " + b"".join(found)) for found in XLSX_FLAWED.findall(piece))
            marks.errors += [(int(name[2]) - 1, _column(name[1])) for name in names if name]
    marks.merged = [(int(top) - 1, int(end) - 1, _column(letters)) for letters, top, end in XLSX_MERGED.findall(piece)]


def _xlsb_number(stream: IO[bytes]) -> int | None:
    """Seven bits in each byte, the lowest first."""
    value = 0
    for shift in range(0, 28, 7):
        if not (byte := stream.read(1)):
            return None
        value |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return value


def _xlsb_records(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    while (kind := _xlsb_number(stream)) is not None:
        yield kind, stream.read(_xlsb_number(stream) or 0)


def _xlsb_sheet(stream: IO[bytes], marks: Marks) -> None:
    row = cells = column = 0
    for kind, body in _xlsb_records(stream):
        if kind in XLSB_VALUES:
            [column] = struct.unpack_from("<I", body)
            cells += 1
            marks.errors += [(row, column)] * (kind in XLSB_ERRORS)
        elif kind == XLSB_MERGED:
            marks.merged.append(struct.unpack_from("<III", body))
        elif kind == XLSB_ROW:
            if cells:
                marks.count(cells, 1, row, column)
            [row] = struct.unpack_from("<I", body)
            cells = 0
    if cells:
        marks.count(cells, 1, row, column)


def _links(archive: zipfile.ZipFile, book: str) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and the id of the link to its part."""
    if book.endswith(".xml"):
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
            yield sheet.get("name", ""), next(value for key, value in sheet.items() if key.endswith("}id"))
        return
    for body in (body for kind, body in _xlsb_records(archive.open(book)) if kind == XLSB_SHEET):
        end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
        yield body[end + 4 :].decode("utf-16-le"), body[12:end].decode("utf-16-le")


def _excel(archive: zipfile.ZipFile, book: str, most_rows: int | None, wanted: str | None) -> Iterator[Marks]:
    links = ElementTree.fromstring(archive.read(book.replace("xl/", "xl/_rels/") + ".rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for name, link in _links(archive, book):
        if wanted in (None, name):
            marks = Marks(name, most_rows)
            target = targets[link]
            part = archive.getinfo(target[1:] if target.startswith("/") else f"xl/{target}")
            with archive.open(part) as stream:
                if book.endswith(".xml") and part.file_size > XLSX_SMALLEST_CELL * limits.SHEET_CELLS:
                    _require_few_values(stream, name)
                    stream.seek(0)
                (_xlsx_sheet if book.endswith(".xml") else _xlsb_sheet)(stream, marks)
            yield marks


def _ods_count(text: bytes, attribute: bytes) -> int:
    """Of the tag that `text` starts in."""
    tag = text[: text.find(b">")]
    return int(tag.partition(attribute + b'="')[2].partition(b'"')[0] or 1)


def _ods_row(piece: bytes, row: int, repeats: int, marks: Marks) -> None:
    last = piece.rfind(ODS_VALUE)
    is_plain = b"formula=" not in piece and b'"error"' not in piece and b"spanned" not in piece
    if is_plain and b"columns-repeated" not in piece[: piece.find(b">", last)]:
        if last >= 0:
            marks.count(piece.count(ODS_VALUE), repeats, row + repeats - 1, len(ODS_CELL.findall(piece, 0, last)) - 1)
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


def _ods(stream: IO[bytes], most_rows: int | None, wanted: str | None) -> list[Marks]:
    """All sheets are loaded together, so all are counted."""
    sheets: list[Marks] = []
    row = 0
    for piece in _pieces(stream, ODS_ROW):
        if sheets:
            repeats = _ods_count(piece, b"rows-repeated")
            _ods_row(piece, row, repeats, sheets[-1])
            row += repeats
        for name in (unescape(name.decode()) for name in ODS_SHEET.findall(piece)):
            sheets.append(Marks(name, most_rows if wanted in (None, name) else None))
            row = 0
    return sheets


def _xls(file: IO[bytes]) -> Iterator[Marks]:
    """The format is too small to pass a limit."""
    import xlrd

    book = xlrd.open_workbook(file_contents=file.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        kinds = ((row, column, kind) for row in range(sheet.nrows) for column, kind in enumerate(sheet.row_types(row)))
        errors = [(row, column) for row, column, kind in kinds if kind == xlrd.XL_CELL_ERROR]
        yield Marks(sheet.name, None, errors, [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells])


def inspect(file: IO[bytes], most_rows: int | None, wanted: str | None) -> list[Marks]:
    """Raises `InputError` for a sheet that is past a limit, before it is held in memory."""
    is_zip = file.read(2) == b"PK"
    file.seek(0)
    if not is_zip:
        return list(_xls(file))
    with zipfile.ZipFile(file) as archive:
        limits.at_most(sum(entry.file_size for entry in archive.infolist()), limits.UNPACKED_BYTES, "unpacked bytes")
        for book in {"xl/workbook.xml", "xl/workbook.bin"}.intersection(archive.namelist()):
            return list(_excel(archive, book, most_rows, wanted))
        with archive.open("content.xml") as stream:
            return _ods(stream, most_rows, wanted)
