"""The columns of an order sheet that make up an address."""

import re

from gpusolve.formats.sheets.cells import cells_at
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.numbers import as_text, id_key, is_blank
from gpusolve.formats.sheets.order_columns import ADDRESS, ORDERS, shaped
from gpusolve.formats.sheets.values import Values
from gpusolve.formats.sheets.vocabulary import POSITIONS
from gpusolve.formats.sheets.words import squeezed, words_for
from gpusolve.model.errors import Fault, Question

FIELDS = (*ADDRESS, *(f"pickup_{name}" for name in ADDRESS))
HOW = "give --roads CITY.osm.pbf, an OpenStreetMap extract in which they are found, or --nominatim URL"


def _lacks_positions(header: Header) -> bool:
    """Whether some row has an address, and no position."""
    columns = [header.columns[name] for fields in POSITIONS for name in fields if name in header.columns]
    if not columns:
        return True
    cells = zip(*(cells_at(header.body, column.position) for column in (columns[0], header.columns["address"])))
    return any(position == "" != address for position, address in cells)


def _complete(header: Header) -> None:
    """Read a second column of addresses, and a column such as `No` beside a street that has no numbers."""
    street = header.columns["address"]
    for column in list(header.unused):
        if "address_2" not in header.columns and any(
            match.field == "address" for match in ORDERS.matches(column.header)
        ):
            header.take("address_2", column)
    has_numbers = any(re.search(r"\d", as_text(content)) for content in header.profile(street).contents[:10])
    beside = [each for each in (*header.unused, *header.columns.values()) if each.position == street.position + 1]
    for column in beside if "house_number" not in header.columns and not has_numbers else ():
        if squeezed(column.header) in words_for("others", "numbering") and column.position not in header.chosen:
            if header.columns.get("id") == column:
                header.release("id")
            if column in header.unused:
                header.take("house_number", column)


def settle(header: Header, *, finds_addresses: bool) -> None:
    """Keep the columns of an address as such only if they are needed, and can be looked up. Else they are text."""
    if (
        finds_addresses
        and "address" in header.columns
        and (_lacks_positions(header) or "pickup_address" in header.columns)
    ):
        _complete(header)
        return
    for name in FIELDS:
        if name in header.columns and header.columns[name].position not in header.chosen:
            header.release(name)


def require(header: Header, *, finds_addresses: bool) -> None:
    """Say what a sheet needs that gives no position."""
    texts = [column for column in shaped(header, "text") if header.profile(column).contents]
    named = [column for column in texts if any(match.field == "address" for match in ORDERS.matches(column.header))]
    if finds_addresses and texts:
        answers = (
            header.answer("address", each, f"{each.header!r}, as in {header.samples(each)[-1]!r}") for each in texts
        )
        problem = "no header names a position or an address. Which column holds the address?"
        header.faults.append(Question(problem, header.row.where, answers=tuple(answers), sheet=header.sheet))
    elif named:
        header.faults.append(
            Fault(f"holds addresses, and no column a position; {HOW}", header.row.where, named[0].header)
        )
    else:
        problem = (
            "places need columns for longitude and latitude, or x and y, or addresses, or else --roads; see --column"
        )
        header.faults.append(Fault(problem, header.row.where))


def addresses_in(values: Values) -> list[str]:
    """Each row's address in one line. It is empty if the row has no street."""
    if "address" not in values.columns:
        return [""] * len(values.rows)
    columns = ([("" if is_blank(text) else id_key(text)) for text in values.texts(name)] for name in ADDRESS)
    lines = []
    for street, number, second, postcode, town, country in zip(*columns):
        parts = (f"{street} {number}", second, f"{postcode} {town}", country) if street or second else ()
        lines.append(", ".join(filter(None, (" ".join(part.replace("\n", ", ").split()) for part in parts))))
    return lines
