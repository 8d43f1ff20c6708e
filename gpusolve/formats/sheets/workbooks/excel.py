"""The marks of an xlsx or xlsb file, from its parts as they are unpacked."""

import functools
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

import numpy as np

from gpusolve.formats.sheets.workbooks.marks import CHUNK, LONGEST_ROW, Marks, pieces
from gpusolve.model import limits

XLSX_PREFIX = re.compile(rb"<(\w+:|)worksheet\b")
XLSX_SMALLEST_CELL = len("<c><v>1</v></c>")
XLSX_NEAR_CELLS = 26 * 999_999  # From A1 to Z999999.
XLSX_NAME = re.compile(rb' r="([A-Z]+)(\d+)"')
XLSX_FLAWED = re.compile(
    rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>'
    rb'|<(?:\w+:)?c (?![^>]*\bt="str")([^>]*)><(?:\w+:)?f(?:[^>]*/>|[^<]*</[\w:]+>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
XLSX_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')

XLSB_ROW, XLSB_SHEET, XLSB_MERGED = 0, 156, 176  # Kinds of record.
XLSB_VALUES = range(2, 12)
XLSB_ERRORS = (3, 11)


@functools.cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _require_few_values(stream: IO[bytes], sheet: str) -> None:
    """Refuse a sheet with too many values.

    Several times quicker than going row by row. A value has two tags, which end in `v>` or `is>`.
    """
    tags = 0
    chunk = b""
    while more := stream.read(CHUNK // 16):
        chunk = chunk[-2:] + more
        codes = np.frombuffer(chunk, np.uint8)
        letter = codes[1:-1]
        is_value = (letter == ord("v")) | ((letter == ord("s")) & (codes[:-2] == ord("i")))
        tags += int(np.count_nonzero(is_value & (codes[2:] == ord(">"))))
        limits.so_far(tags // 2, limits.SHEET_CELLS, f"cells with values in sheet {sheet!r}")


def _count_rows(stream: IO[bytes], marks: Marks, prefix: bytes) -> None:
    """Refuse a sheet as soon as one of its rows takes it past a limit."""
    ends = [b"</%sv>" % prefix, b"</%sis>" % prefix]
    for piece in pieces(stream, re.compile(b"<%srow[ >]" % prefix)):
        if cells := sum(map(piece.count, ends)):
            name = XLSX_NAME.match(piece, max(piece.rfind(b' r="', 0, max(map(piece.rfind, ends))), 0))
            marks.count(cells, 1, *((int(name[2]) - 1, _column(name[1])) if name else (marks.rows, cells - 1)))


def _is_surely_small(stream: IO[bytes], marks: Marks, prefix: bytes) -> bool:
    """Whether a sheet has few rows, and its cells are named and lie in the first 26 columns. This is far quicker."""
    far_or_unnamed = re.compile(rb'<%sc(?:>| (?!r="[A-Z]\d{1,6}"))' % prefix)
    rows = cells = 0
    for block in _blocks(stream, prefix):
        rows += block.count(b"<%srow" % prefix)
        cells += block.count(b"<%sc " % prefix)
        if rows > (marks.most_rows or rows) or max(cells, XLSX_NEAR_CELLS) > limits.SHEET_CELLS:
            return False
        if far_or_unnamed.search(block):
            return False
    return True


def _blocks(stream: IO[bytes], prefix: bytes) -> Iterator[bytes]:
    """A sheet from its start, some whole rows at a time."""
    stream.seek(0)
    rest = b""
    while chunk := stream.read(CHUNK):
        whole, start, rest = (rest + chunk).rpartition(b"<%srow" % prefix)
        rest = start + rest
        limits.so_far(len(rest), LONGEST_ROW, "bytes in one row")
        yield whole
    yield rest


def _xlsx_sheet(stream: IO[bytes], marks: Marks) -> None:
    root = XLSX_PREFIX.search(stream.read(CHUNK // 16))
    prefix = root[1] if root else b""
    if not _is_surely_small(stream, marks, prefix):
        stream.seek(0)
        _count_rows(stream, marks, prefix)
    block = b""
    for block in _blocks(stream, prefix):
        if b't="e"' in block or b"<%sf" % prefix in block:
            names = (XLSX_NAME.search(b" " + b"".join(found)) for found in XLSX_FLAWED.findall(block))
            marks.errors += [(int(name[2]) - 1, _column(name[1])) for name in names if name]
    marks.merged = [(int(top) - 1, int(end) - 1, _column(letters)) for letters, top, end in XLSX_MERGED.findall(block)]


def _xlsb_number(stream: IO[bytes]) -> int | None:
    """Read a number that has seven bits in each byte, the lowest first."""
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


def marks_of(archive: zipfile.ZipFile, book: str, most_rows: int | None, wanted: str | None) -> Iterator[Marks]:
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
