"""Orders and their places on two sheets, as one table."""

from gpusolve.formats.sheets.cells import Content, Grid, Row
from gpusolve.formats.sheets.choices import TEXT
from gpusolve.formats.sheets.footers import is_total
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.errors import Fault

KEY_FIELDS = ("id", "name")


def _texts(header: Header, column: Column) -> list[str]:
    return [text for row in header.body if (text := as_text(row.at(column.position)))]


def _keys(header: Header) -> list[Column]:
    return [*(header.columns[name] for name in KEY_FIELDS if name in header.columns), *header.unused]


def shared_key(orders: Header, places: Header) -> tuple[Column, Column] | None:
    """The column of each that links them: the same header, or else the only one with most values in common."""
    ids = {column: texts for column in _keys(places) if len(set(texts := _texts(places, column))) == len(texts) > 0}
    links = []
    for column in _keys(orders):
        wanted = set(_texts(orders, column))
        for key, known in ids.items():
            if wanted and 2 * (found := len(wanted.intersection(known))) > len(wanted):
                is_alike = squeezed(column.header) == squeezed(key.header)
                links.append(((is_alike, key == places.columns.get("id"), found / len(wanted)), column, key))
    links.sort(key=lambda link: link[0], reverse=True)
    is_clear = len(links) == 1 or (len(links) > 1 and (links[0][0] > links[1][0] or links[0][0][0]))
    return links[0][1:] if is_clear else None


def joined(orders: Header, places: Header, own: Column, key: Column) -> tuple[Header, set[int]]:
    """Each order with its place's cells, and then the places that have no order. Also returns the numbers of those."""
    width = len(orders.headers)
    by_key = {as_text(row.at(key.position)): row for row in places.body}
    name = repr(places.grid.sheet) if places.grid.sheet else "the places"
    rows = []
    faults = [*orders.faults, *places.faults]

    def padded(row: Row, size: int) -> list[Content]:
        return [row.at(position) for position in range(size)]

    for row in orders.body:
        text = as_text(row.at(own.position))
        place = by_key.get(text)
        if place is None and text and not is_total(row):
            faults.append(Fault(f"{text!r} is not in {name}", row.where, own.header))
        label = row.where + ("" if place is None else f" and {place.where} of {name}")
        rows.append(Row(row.number, padded(row, width) + padded(place or Row(0, []), len(places.headers)), label))
    ordered = {as_text(row.at(own.position)) for row in orders.body}
    first_spare = max(row.number for row in (orders.row, *rows)) + 1
    for number, place in enumerate((row for text, row in by_key.items() if text not in ordered), first_spare):
        blank: list[Content] = [""] * width
        blank[own.position] = place.at(key.position)
        if "id" in orders.columns:
            blank[orders.columns["id"].position] = place.at(key.position)
        rows.append(Row(number, blank + padded(place, len(places.headers)), f"{place.where} of {name}"))
    note = f"Orders are joined to {name} by {own.header!r} and {key.header!r}."
    top = Row(orders.row.number, [*orders.headers, *places.headers], orders.row.where)
    grid = Grid([top, *rows], orders.grid.sheet, orders.grid.separator, notes=(*orders.grid.notes, note))
    header = Header(grid._replace(merged=orders.grid.merged), top, orders.vocabulary, orders.sheet, faults=faults)
    _adopt_columns(header, orders, places, key)
    return header, {row.number for row in rows if row.number >= first_spare}


def _adopt_columns(header: Header, orders: Header, places: Header, key: Column) -> None:
    def moved(column: Column) -> Column:
        return column._replace(position=column.position + len(orders.headers))

    header.columns = dict(orders.columns)
    header.unused = [*orders.unused, *(moved(column) for column in places.unused if column != key)]
    header.texts = [*orders.texts, *map(moved, places.texts)]
    header.chosen = orders.chosen | {position + len(orders.headers) for position in places.chosen}
    header.warnings = [*orders.warnings, *places.warnings]
    for name, column in places.columns.items():
        if name not in header.columns:
            header.columns[name] = moved(column)
        elif name not in KEY_FIELDS:
            own = orders.answer(TEXT, orders.columns[name], "the places'")
            answers = [places.answer(TEXT, column, "the orders'"), own]
            places.question(column, f"the orders give the {name} too. Whose is to be read?", answers)
            header.faults.append(places.faults[-1])
        elif column != key:
            header.unused.append(moved(column))
