"""A result as a workbook: an overview, a sheet for each route, and one for the orders that are left out."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from gpusolve.formats.plans.calls import EMISSIONS, INTENSITY, calls_of, left_out, places_of
from gpusolve.formats.plans.route_book import layout
from gpusolve.formats.plans.route_book.columns import Style, Value, columns_of
from gpusolve.model import limits
from gpusolve.model.errors import InputError
from gpusolve.model.fields import DAY_S, is_timestamp, nearest_minute
from gpusolve.model.result import Result

MOST_ROUTES = 5_000
LONGEST_TEXT = 32_767  # In a cell of Excel's.
EXCEL_DAYS_AT_UNIX_EPOCH = 25_569
WIDEST = 26  # Letters in a column.
HEADER_ROW = 3
LINE_POINTS = 15
HEADER_LINES = 3
TALLEST_POINTS = 409
A4 = 9

FORMATS: dict[str, dict[str, object]] = {
    "text": {"num_format": "@", "align": "left"},
    "prose": {"num_format": "@", "text_wrap": True},
    "aside": {"num_format": "@", "font_color": "#6b7785"},
    "whole": {"num_format": "General", "align": "center"},
    "number": {"num_format": "#,##0.0"},
    "angle": {"num_format": "0.00000", "font_color": "#6b7785"},
    "share": {"num_format": "#,##0.000", "font_color": "#6b7785"},
    "time": {"num_format": "[hh]:mm", "align": "center"},
    "date": {"num_format": "yyyy-mm-dd hh:mm"},
    "title": {"bold": True, "font_size": 14},
    "alarm": {"bold": True, "font_color": "#b3261e"},
    "header": {"bold": True, "bottom": 1, "bg_color": "#dcefe8", "text_wrap": True},
}


class Table(NamedTuple):
    headers: Sequence[str]
    styles: Sequence[Style]
    rows: Sequence[Sequence[Value]]


def _is_dated(value: Value) -> bool:
    return isinstance(value, int | float) and is_timestamp(value)


def _width(style: Style, header: str, values: Sequence[Value]) -> float:
    if style == "time":
        return 17 if any(map(_is_dated, values)) else 8
    lengths = [len(value) if isinstance(value, str) else len(f"{value:,.1f}") for value in values if value is not None]
    return min(max([*lengths, *map(len, header.split()), 9 * (style == "angle")]) + 2, WIDEST)


def _lines(text: str) -> int:
    return sum(len(textwrap.wrap(paragraph, WIDEST - 2)) or 1 for paragraph in text.splitlines())


class _Book:
    def __init__(self, file: io.BytesIO) -> None:
        self.workbook = xlsxwriter.Workbook(file, {"in_memory": True})
        self._formats = {name: self.workbook.add_format(each | {"valign": "top"}) for name, each in FORMATS.items()}

    def put(self, sheet: Worksheet, cell: tuple[int, int], value: Value, style: str) -> None:
        """Write one cell. Text is never written as a formula, a number or a link."""
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise InputError(f"the text {value[:30]!r}... is longer than a cell's {LONGEST_TEXT:,} letters")
        if isinstance(value, str) and value.startswith("<r>"):  # XlsxWriter would take it as its own XML.
            sheet.write_rich_string(*cell, value[:1], self._formats[style], value[1:], self._formats[style])
        elif isinstance(value, str) and value:
            sheet.write_string(*cell, value, self._formats[style])
        elif value is None or isinstance(value, str) or not math.isfinite(value):
            return
        elif style == "time":
            days = nearest_minute(value) / DAY_S  # A spreadsheet would cut the seconds off.
            is_dated = _is_dated(value)
            shown = self._formats["date" if is_dated else "time"]
            sheet.write_number(*cell, days + EXCEL_DAYS_AT_UNIX_EPOCH * is_dated, shown)
        else:
            sheet.write_number(*cell, round(value) if style == "whole" else value, self._formats[style])

    def sheet(self, name: str, title: str, table: Table) -> Worksheet:
        sheet = self.workbook.add_worksheet(name)
        self.put(sheet, (0, 0), title, "title")
        for column, (header, style) in enumerate(zip(table.headers, table.styles)):
            values = [row[column] for row in table.rows]
            sheet.set_column(column, column, _width(style, header, values))
            self.put(sheet, (HEADER_ROW, column), header, "header")
            for row, value in enumerate(values, HEADER_ROW + 1):
                self.put(sheet, (row, column), value, style)
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        sheet.repeat_rows(HEADER_ROW)
        sheet.set_landscape()
        sheet.set_paper(A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.set_row(HEADER_ROW, HEADER_LINES * LINE_POINTS)
        for row, cells in enumerate(table.rows, HEADER_ROW + 1):  # Not every program fits a row to its text.
            lines = [_lines(str(value)) for value, style in zip(cells, table.styles) if style == "prose" and value]
            if max(lines, default=1) > 1:
                sheet.set_row(row, min(max(lines) * LINE_POINTS, TALLEST_POINTS))
        sheet.set_footer("&L&A&R&P / &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet


def _overview(result: Result) -> Table:
    metric = result.units == "metric"
    time: Style = "time" if metric else "number"
    columns: dict[str, Style] = {"route": "whole", "vehicle": "text", "orders": "whole", "leave": time, "finish": time}
    columns["distance (km)" if metric else "distance"] = "number"
    if metric:
        columns |= {f"cost ({result.currency})": "number", "fuel (l)": "number", "CO2 (kg)": "number"}
    has_kwh = result.totals.kwh is not None
    if has_kwh:
        columns["electricity (kWh)"] = "number"
    has_drivers = any(route.driver for route in result.routes)
    if has_drivers:
        columns["driver"] = "text"
    has_co2e = result.totals.co2e_kg is not None
    if has_co2e:
        columns |= dict.fromkeys([*list(EMISSIONS)[1:], INTENSITY], "number")
    rows: list[list[Value]] = []
    for number, route in enumerate(result.routes, 1):
        orders = sum(stop.kind == "customer" for stop in route.stops)
        totals = route.totals
        figures = [totals.distance / 1000, totals.cost, totals.litres, totals.co2_kg] if metric else [totals.distance]
        last: list[Value] = [*[totals.kwh] * has_kwh, *[route.driver] * has_drivers]
        last += [totals.co2e_kg, totals.tonne_km, totals.co2e_g_per_tonne_km] * has_co2e
        rows.append([number, route.vehicle, orders, route.departure, route.stops[-1].end, *figures, *last])
    return Table(list(columns), list(columns.values()), rows)


def _remarks(result: Result) -> Iterator[tuple[str, str]]:
    yield from ((violation.message, "alarm") for violation in result.violations)
    yield from ((f"Warning: {warning}", "text") for warning in result.warnings or ())
    yield from ((factor.in_words(), "aside") for factor in result.factors or ())
    yield (
        "To change the plan, move whole rows within a sheet or to another, or change a route's vehicle.",
        "aside",
    )
    yield "Then give this file to gpusolve check. No time or load is worked out anew until then.", "aside"


def _add_overview(book: _Book, result: Result) -> None:
    sheet = book.sheet("Overview", result.instance or "Plan", _overview(result))
    verdict = ("The plan is feasible.", "text") if result.feasible else ("This plan is not feasible.", "alarm")
    book.put(sheet, (1, 0), *verdict)
    remarks = [*_remarks(result), (f"{layout.MARK} {layout.VERSION}", "aside")]
    for row, remark in enumerate(remarks, HEADER_ROW + len(result.routes) + 2):
        book.put(sheet, (row, 0), *remark)


def content(result: Result) -> bytes:
    limits.at_most(len(result.routes), MOST_ROUTES, "routes, each with a sheet,")
    places = places_of(result)
    routes = [calls_of(route, places) for route in result.routes]
    unserved = list(left_out(result, places))
    calls = [call for route in routes for call in route] + [call for call, _ in unserved]
    columns = [each for each in columns_of(result) if any(each.value(call) not in (None, "") for call in calls)]
    headers = [*(column.header for column in columns), layout.AS_PLANNED]
    styles: list[Style] = [*(column.style for column in columns), "aside"]
    printed = sum(style not in ("share", "angle", "aside") for style in styles)  # Those stand last.

    file = io.BytesIO()
    book = _Book(file)
    _add_overview(book, result)
    for number, (route, own_calls) in enumerate(zip(result.routes, routes), 1):
        origins = [None if call.number is None else layout.as_planned(number, call.number) for call in own_calls]
        rows = [[*(column.value(call) for column in columns), origin] for call, origin in zip(own_calls, origins)]
        title = f"Route {number}" + f": {route.driver}" * bool(route.driver)
        sheet = book.sheet(f"Route {number}", title, Table(headers, styles, rows))
        book.put(sheet, (1, 0), layout.VEHICLE, "aside")
        book.put(sheet, (1, 1), route.vehicle, "text")
        sheet.set_column(0, 0, 8)
        sheet.print_area(0, 0, HEADER_ROW + len(rows), printed - 1)
        broken = [violation.message for violation in result.violations if violation.route == number]
        book.put(sheet, (2, 0), "; ".join(broken)[:LONGEST_TEXT], "alarm")
    if unserved:
        rows = [[*(column.value(call) for column in columns), None, reason] for call, reason in unserved]
        book.sheet("Left out", "Left out", Table([*headers, layout.WHY_LEFT_OUT], [*styles, "prose"], rows))
    book.workbook.close()
    return file.getvalue()
