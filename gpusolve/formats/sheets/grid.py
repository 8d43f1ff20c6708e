"""A CSV file or a workbook as rows of cells."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpusolve.formats.files import decode
from gpusolve.formats.settings import Settings
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError, suggest

SEPARATORS = ",;\t|"
CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"')
UNUSABLE_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"|(?![^>]* t="str")[^>]*><f(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)
NO_VALUE = "#no value"

Content = str | int | float | bool | datetime.time | datetime.date | datetime.datetime | datetime.timedelta


class Row(NamedTuple):
    number: int
    contents: list[Content]  # Trimmed text, or a workbook's numbers, dates and times. An empty cell is "".


class Grid(NamedTuple):
    """One way to read the file: a workbook's sheet, or CSV with one separator. Blank rows are left out."""

    rows: list[Row]
    sheet: str = ""
    separator: str = ""
    ends_abruptly: bool = False
    notes: tuple[str, ...] = ()


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _rows(numbered: Iterable[tuple[int, Sequence[Content]]]) -> list[Row]:
    trimmed = (
        Row(
            number,
            [
                content.strip(" \t\n\xa0\u200b\u3000\ufeff") if isinstance(content, str) else content
                for content in contents
            ],
        )
        for number, contents in numbered
    )
    return [row for row in trimmed if any(content != "" for content in row.contents)]


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _inspect(data: bytes) -> dict[str, list[tuple[int, int]]]:
    """Check an xlsx file's size before it is unpacked. Returns each sheet's cells with errors or bare formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.at_most(sum(entry.file_size for entry in archive.infolist()), limits.UNPACKED_BYTES, "unpacked bytes")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        from xml.etree import ElementTree

        targets = {
            link.get("Id"): link.get("Target", "")
            for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        unusable = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            contents = CELL.findall(xml)
            width = max(map(_column_index, {letters for letters, _ in contents}), default=0) + 1
            limits.at_most(
                width * max((int(row) for _, row in contents), default=0), limits.SHEET_CELLS, "cells in a sheet"
            )
            unusable[sheet.get("name", "")] = [
                (int(row) - 1, _column_index(letters)) for letters, row in UNUSABLE_CELL.findall(xml)
            ]
        return unusable


def _sheets(data: bytes, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        unusable = _inspect(data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"there is no sheet {wanted!r}; {suggest(wanted, book.sheet_names)}")
        names = book.sheet_names if wanted is None else [wanted]
        sheets: dict[str, list[list[Content]]] = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except InputError:
        raise
    except Exception as error:  # The zip, XML and workbook readers each have their own errors.
        raise InputError(f"it is not a workbook that can be read ({error})") from None
    for name, contents in sheets.items():
        for row, column in unusable.get(name, ()):
            if row < len(contents):
                contents[row] += [""] * (column + 1 - len(contents[row]))
                contents[row][column] = NO_VALUE
    return [Grid(_rows(enumerate(contents, 1)), sheet=name) for name, contents in sheets.items()]


def _csv(text: str, separator: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = _rows((reader.line_num, contents) for contents in reader)
    return Grid(rows, separator=separator, ends_abruptly=not text.endswith("\n"))


def tables(data: bytes, settings: Settings) -> list[Grid]:
    """Every reading of a file. The caller picks the one whose header it recognises."""
    if is_workbook(data):
        return _sheets(data, settings.sheet)
    text, notes = decode(data, settings.encoding)
    present = [separator for separator in SEPARATORS if separator in text[:20_000]] or [","]
    limits.at_most(max(map(text.count, present)) + text.count("\n"), limits.SHEET_CELLS, "cells")
    grids = []
    failure = None
    for separator in present:
        try:
            grids.append(_csv(text, separator)._replace(notes=tuple(notes)))
        except csv.Error as error:
            failure = error
    if not grids:
        raise InputError([Fault(f"it is not valid CSV: {failure}")])
    return grids
