"""Rows of a table that are no entries: totals and comments."""

import math
import re
from collections.abc import Sequence

from gpusolve.formats.sheets.cells import Row
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.shapes import rough_number
from gpusolve.formats.sheets.values import ERRORS, Values
from gpusolve.formats.sheets.words import squeezed, words_for


def is_total(row: Row) -> bool:
    """Whether its first cell says so, as in `Total` or `Total (3 vans)`."""
    return squeezed(re.split("[(:]", as_text(row.filled[0]))[0]) in words_for("cells", "total")


def _adds_up(values: Values, row: Row, name: str) -> bool:
    if row is not values.rows[-1] or len(values.rows) < 3:
        return False
    *others, total = (rough_number(values.raw(each, name)) or 0.0 for each in values.rows)
    return math.isclose(sum(others), total, rel_tol=1e-4)


def entries(values: Values, marks: Sequence[str], notes: list[str]) -> list[Row]:
    """The other rows. A row that is called Total is an entry if it has one of the `marks`, unless that is a sum too."""
    kept = []
    for row in values.rows:
        first = as_text(row.filled[0])
        given = [name for name in marks if values.has(row, name) and values.raw(row, name) != row.filled[0]]
        if first.startswith("#") and len(row.filled) == 1 and first not in ERRORS:
            notes.append(f"{row.where.capitalize()} is a comment, and is skipped.")
        elif is_total(row) and (not given or _adds_up(values, row, given[0])):
            notes.append(f"{row.where.capitalize()} is a total, and is skipped.")
        else:
            kept.append(row)
    return kept
