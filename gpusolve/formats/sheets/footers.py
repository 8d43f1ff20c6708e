"""Rows of a table that are no entries: totals and comments."""

import math
import re
from collections.abc import Sequence

from gpusolve.formats.sheets.cells import Content, Row
from gpusolve.formats.sheets.numbers import as_texts
from gpusolve.formats.sheets.shapes import rough_number
from gpusolve.formats.sheets.values import ERRORS, Values
from gpusolve.formats.sheets.words import spelling, squeezed, words_for


def _says_total(content: Content) -> bool:
    """Whether a cell names a total, as in `Total`, or `Total (3 vans)`."""
    return isinstance(content, str) and squeezed(re.split("[(:]", content)[0]) in words_for("cells", "total")


def is_total(row: Row) -> bool:
    return _says_total(row.filled[0])


def _adds_up(values: Values, row: Row, name: str) -> bool:
    if row is not values.rows[-1] or len(values.rows) < 3:
        return False
    *others, total = (rough_number(values.raw(each, name)) or 0.0 for each in values.rows)
    return total != 0 and math.isclose(sum(others), total, rel_tol=1e-4)


def _is_footer(values: Values, row: Row, marks: Sequence[str]) -> bool:
    if not is_total(row) and (row is not values.rows[-1] or not any(map(_says_total, row.filled))):
        return False
    if given := [name for name in marks if values.has(row, name) and not _says_total(values.raw(row, name))]:
        return _adds_up(values, row, given[0])
    return is_total(row) or bool(marks) or any(_adds_up(values, row, name) for name in values.styles)


def skip_footers(values: Values, marks: Sequence[str], notes: list[str]) -> None:
    """Keep the other rows. One that is called Total is kept if it has one of the `marks`, unless that is a sum too."""
    firsts = as_texts([row.contents[0] or row.filled[0] for row in values.rows])
    odd = spelling(firsts, words_for("cells", "total")) | set(filter(re.compile("[(:#]").search, firsts))
    skipped = set()
    for row, first in zip(values.rows, firsts):
        if first not in odd and row is not values.rows[-1]:
            continue
        is_comment = first.startswith("#") and len(row.filled) == 1 and first not in ERRORS
        if is_comment or _is_footer(values, row, marks):
            notes.append(f"{row.where.capitalize()} is a {'comment' if is_comment else 'total'}, and is skipped.")
            skipped.add(row.number)
    if skipped:
        values.rows = [row for row in values.rows if row.number not in skipped]
