"""Rows as workbooks of each format. A cell may be `ERROR`, and `merged` lists (first row, last row, column) from 0."""

import datetime
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

ERROR = "#N/A"
ODS_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def xlsx(sheets, merged=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for top, bottom, column in merged:
            sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=column + 1, end_column=column + 1)
    book.save(out := io.BytesIO())
    return out.getvalue()


def xls(sheets, merged=(), hidden=()):
    book = xlwt.Workbook()
    clock = xlwt.easyxf(num_format_str="hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        sheet.visibility = title in hidden
        for top, bottom, column in merged:
            sheet.merge(top, bottom, column, column)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value == ERROR:
                    sheet.row(number).set_cell_error(column, "#N/A!")
                elif value is not None:
                    sheet.write(number, column, value, *[clock] * isinstance(value, datetime.time))
    book.save(out := io.BytesIO())
    return out.getvalue()


def _ods_cell(value, down):
    start = "<table:table-cell" + f' table:number-rows-spanned="{down}"' * (down > 1)
    if value is None:
        return f"{start}/>"
    if value == ERROR:
        start += ' table:formula="of:=NA()" office:value-type="string" office:string-value=""'
    elif isinstance(value, datetime.time):
        start += f' office:value-type="time" office:time-value="{value:PT%HH%MM%SS}"'
    elif isinstance(value, str):
        start += ' office:value-type="string"'
    else:
        start += f' office:value-type="float" office:value="{value}"'
    return f"{start}><text:p>{escape(str(value))}</text:p></table:table-cell>"


def ods_of(tables):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = f"<office:document-content {ODS_SPACES}>{body}</office:document-content>"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods(sheets, merged=()):
    down = {(top, column): bottom - top + 1 for top, bottom, column in merged}

    def row(number, values):
        cells = "".join(_ods_cell(value, down.get((number, column), 1)) for column, value in enumerate(values))
        return f'<table:table-row>{cells}<table:table-cell table:number-columns-repeated="900"/></table:table-row>'

    return ods_of(
        "".join(
            f'<table:table table:name="{title}">{"".join(map(row, range(len(rows)), rows))}</table:table>'
            for title, rows in sheets.items()
        )
    )


def _record(kind, body=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128, value >> 7])

    return number(kind) + number(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_cell(column, value):
    start = struct.pack("<II", column, 0)
    if value == ERROR:
        return _record(3, start + b"\x2a")
    return _record(6, start + _wide(value)) if isinstance(value, str) else _record(5, start + struct.pack("<d", value))


def xlsb(sheets, merged=()):
    [(title, rows)] = sheets.items()
    cells = b"".join(
        _record(0, struct.pack("<I", number) + bytes(13))
        + b"".join(_xlsb_cell(column, value) for column, value in enumerate(row) if value is not None)
        for number, row in enumerate(rows)
    )
    size = _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    spans = b"".join(_record(176, struct.pack("<4I", top, bottom, column, column)) for top, bottom, column in merged)
    spans = _record(177, struct.pack("<I", len(merged))) + spans + _record(178) if merged else b""
    sheet = _record(129) + size + _record(145) + cells + _record(146) + spans + _record(130)
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="worksheet"/>'
    return zipped(
        {
            "xl/workbook.bin": _record(156, bytes(8) + _wide("rId1") + _wide(title)) + _record(144) + _record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/worksheets/sheet1.bin": sheet,
        }
    )
