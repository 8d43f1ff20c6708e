"""How an order sheet's columns are understood, whether or not the sheet can be read."""

from dataclasses import dataclass

from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.numbers import as_text

SAMPLES = 3


@dataclass(frozen=True)
class SheetColumn:
    """How a column of an order sheet is understood.

    `field` is what it is read as, in `unit` if that is stated. With none, it is carried as text, unless `ignored`.
    `position` counts from 1, and `reference` is what the settings `columns` and `ignore` call it.
    """

    position: int
    header: str
    reference: str
    samples: tuple[str, ...]
    field: str | None
    unit: str
    ignored: bool


def overview_of(header: Header) -> list[SheetColumn]:
    read_as = {column.position: (name, column.unit) for name, column in header.columns.items()}
    carried = {column.position for column in header.carried}
    overview = []
    for position, text in enumerate(header.headers):
        column = Column(position, text)
        samples = tuple(as_text(content) for content in header.profile(column).contents[:SAMPLES])
        field, unit = read_as.get(position, (None, ""))
        if samples or header.row.at(position) != "":
            is_ignored = field is None and position not in carried
            overview.append(SheetColumn(position + 1, text, header.reference(column), samples, field, unit, is_ignored))
    return overview
