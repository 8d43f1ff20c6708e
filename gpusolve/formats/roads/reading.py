"""Any road file, told by its content."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from gpusolve.formats.io.documents import parse_any_json
from gpusolve.formats.io.files import PathLike
from gpusolve.formats.io.sources import opened
from gpusolve.formats.io.survey import require_small_json
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads import lists, replies, squares
from gpusolve.formats.roads.matrices import Roads
from gpusolve.formats.roads.streams import Table
from gpusolve.formats.sheets.cells import Grid
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.locating import find_header
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.model.errors import InputError

WIDEST_LIST = 20


def _has_zero_diagonal(head: Grid) -> bool:
    """Of a bare table, or a triangle, whose diagonal may be empty."""
    rows = [row for row in head.rows if row.number >= squares.first_row(head).number]
    diagonal = (as_text(row.at(position)) for position, row in enumerate(rows))
    return all(not text.strip("0.,") for text in diagonal) and len(rows) <= len(rows[-1].contents)


def _list_header(heads: list[Grid], ids: Sequence[str], choices: Choices) -> Header | None:
    narrow = [head for head in heads if len(head.rows[-1].contents) <= WIDEST_LIST or head.sheet]
    header = find_header(narrow, lists.LEGS)
    is_named = header is not None and header.columns.keys() >= set(lists.ENDS)
    if not is_named and any(
        squares.has_ids_on_top(head) or squares.labels_of(head) or _has_zero_diagonal(head) for head in heads
    ):
        return None
    header = find_header(narrow, lists.LEGS, choices, "roads")
    return header if header is not None and lists.find_ends(header, ids) else None


def _squareness(head: Grid) -> tuple[bool, bool, int]:
    """A measure that is smaller for the likelier reading of a square table. A comma may also be a decimal mark."""
    width = statistics.median_high(len(row.contents) for row in head.rows[-50:])
    return width < 2, head.separator == ",", abs(width - len(head.rows))


def read_roads(path: PathLike, quantity: str, ids: Sequence[str], settings: Settings, choices: Choices) -> Roads:
    """Read a road file. `quantity` is what a table with no unit holds, and `ids` are the instance's."""
    with opened(path) as source:
        choices.meet("roads", (), [Path(path).name])  # Unless it is a list, it has no headers to be known by.
        if source.is_json:
            require_small_json(source, has_places=False)
            return replies.parse(
                parse_any_json(source.text(settings.encoding)[0], may_be_several=True), quantity, settings
            )
        table = Table(source, settings.encoding)
        heads = [head for head in table.heads if head.rows]
        if not heads:
            raise InputError(next((head.faults for head in table.heads if head.faults), "it holds no table"))
        if header := _list_header(heads, ids, choices):
            return lists.read(table, header, quantity, ids, settings)
        return squares.read(table, min(heads, key=_squareness), quantity, settings)
