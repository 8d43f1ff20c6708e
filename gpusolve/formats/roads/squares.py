"""A square table of distances or durations, with or without ids along its top and side."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads.matrices import UNITS, Roads, chosen_unit, from_square
from gpusolve.formats.roads.streams import Floats, Table
from gpusolve.formats.sheets.cells import Content, Grid, Row, trimmed
from gpusolve.formats.sheets.numbers import NumberStyle, UnclearError, as_text, decimal_marks, id_key, is_blank
from gpusolve.formats.sheets.units import LENGTH, TIME
from gpusolve.formats.sheets.words import parts_of
from gpusolve.model import limits
from gpusolve.model.errors import Fault, InputError, Question

SAMPLE_CELLS = 20_000
NUMBER = re.compile(r"[\d.,]*\d[\d.,]*(e[-+]?\d+)?", re.I)


def _is_number(content: Content) -> bool:
    return NUMBER.fullmatch(as_text(content)) is not None


def first_row(head: Grid) -> Row:
    """The table's first row, under any titles. A bare triangle starts with a single cell."""
    return next((row for row in head.rows if len(row.filled) > 1 or _is_number(row.filled[0])), head.rows[0])


def has_ids_on_top(head: Grid) -> bool:
    """Whether the first row lists places, as does the first column."""
    top = first_row(head)
    labels = [id_key(as_text(content)) for content in top.contents[1:] if content != ""]
    side = [id_key(as_text(row.contents[0])) for row in head.rows if row.number > top.number]
    return bool(side) and len(set(side)) == len(side) and 2 * len(set(side) & set(labels)) > len(side)


class Labels(NamedTuple):
    """Where a table has ids."""

    top: bool
    side: bool
    corner: bool = False  # Whether the top row has a cell over the side's.


def _is_zero(content: Content) -> bool:
    return content != "" and not as_text(content).lower().partition("e")[0].strip("0.,")


def labels_of(head: Grid) -> Labels | None:
    """Where a table has ids, going by where its diagonal of zeros lies. None if it has no such diagonal."""
    top = first_row(head)
    rows = [row for row in head.rows if row.number >= top.number]

    def is_flat(labels: Labels) -> bool:
        body = rows[labels.top :]
        return len(body) > 1 and all(_is_zero(row.at(index + labels.side)) for index, row in enumerate(body))

    if is_flat(Labels(True, True)):  # A bare table's diagonal is this one too.
        is_cornerless = top.contents[0] == rows[1].contents[0] and len(top.contents) < len(rows[1].contents)
        return Labels(True, True) if is_cornerless else _by_corner(head)
    return next(filter(is_flat, (Labels(True, False), Labels(False, True))), None)


def _by_corner(head: Grid) -> Labels:
    corner = as_text(first_row(head).contents[0])
    is_labelled = not _is_number(corner) and (not corner or not is_blank(corner) or has_ids_on_top(head))
    return Labels(is_labelled, is_labelled, is_labelled)


def _legs(row: Row, style: NumberStyle, first: int) -> Floats:
    cells = row.contents[first:]
    values = style.plain_numbers(cells) if cells else np.empty(0)
    if values is None:
        values = np.full(len(cells), np.nan)
        for column, content in enumerate(cells):
            try:
                values[column] = np.nan if is_blank(content) or content == "inf" else style.read(content, {}, 1.0)
            except UnclearError as error:
                title = f"column {column + 1 + first}"
                raise InputError(
                    [Question(str(error), row.where, title, answers=error.answers, sheet="roads")]
                ) from None
            except (ValueError, OverflowError) as error:
                raise InputError([Fault(str(error), row.where, f"column {column + 1 + first}")]) from None
    return np.where(np.isnan(values), np.inf, values)


def _stacked(rows: list[tuple[str, Floats]]) -> Floats:
    """The rows as one matrix. The rows of a lower triangle may stop at the diagonal."""
    size = len(rows)
    lengths = [len(values) for _, values in rows]
    is_triangle = size > 1 and lengths in (list(range(size)), list(range(1, size + 1)))
    matrix = np.full((size, size), np.inf)
    for line, (where, values) in zip(matrix, rows):
        if (len(values) < size and not is_triangle) or np.isfinite(values[size:]).any():
            raise InputError([Fault(f"has {len(values)} values, and the table has {size} rows", where)])
        line[: len(values)] = values[:size]
    return matrix


def _require_same_ids(top: list[str], side: list[str]) -> None:
    if sorted(top) != sorted(side) or len(set(top)) < len(top):
        odd = sorted(set(top) ^ set(side)) or [
            name for name in top + side if max(top.count(name), side.count(name)) > 1
        ]
        raise InputError(f"its first row and first column must hold the same ids, once each; see {', '.join(odd[:3])}")


def _body(table: Table, head: Grid, after: int) -> Iterator[Row]:
    for count, row in enumerate(trimmed(table.records(head, after)), 1):
        limits.so_far(count, limits.MATRIX_PLACES, "rows in a matrix")
        yield row


def read(table: Table, head: Grid, quantity: str, settings: Settings) -> Roads:
    top = first_row(head)
    corner = as_text(top.contents[0])
    labels = labels_of(head) or _by_corner(head)
    limits.at_most(len(top.filled) - (labels.side and bool(corner)), limits.MATRIX_PLACES, "places in a matrix")
    unit = next((part for part in parts_of(corner) if part in LENGTH or TIME.get(part)), "") if labels.corner else ""
    quantity = quantity if not unit else "distances" if unit in LENGTH else "durations"
    unit = unit or chosen_unit(quantity, settings)
    after = top.number - (not labels.top)
    sample = [cell for row in head.rows[:50] if row.number > after for cell in row.contents[labels.side :]][
        :SAMPLE_CELLS
    ]
    style = NumberStyle(sample, decimal_marks(sample), head.separator, settings.decimal)
    side = []
    rows = []
    for row in _body(table, head, after):
        side.append(id_key(as_text(row.contents[0])))
        rows.append((row.where, _legs(row, style, labels.side)))
    above = [id_key(as_text(content)) for content in top.contents[labels.corner :] if content != ""]
    above, side = above if labels.top else side, side if labels.side else above
    has_ids = labels.top or labels.side
    if has_ids:
        _require_same_ids(above, side)
    matrix = _stacked(rows)
    rows.clear()
    if has_ids and len(side) != len(matrix):
        raise InputError(f"it has {len(side)} ids over {len(matrix)} rows")
    if has_ids and above != side:
        column_of = {name: column for column, name in enumerate(above)}
        matrix = matrix[:, [column_of[name] for name in side]]
    if unit:
        matrix = (matrix * UNITS[quantity][unit]).round(9)
    return from_square(matrix, quantity, unit, side if has_ids else None)
