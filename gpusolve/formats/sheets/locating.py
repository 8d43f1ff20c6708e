"""Finding a sheet's header row."""

import statistics
from collections.abc import Sequence

from gpusolve.formats.sheets.assigning import assign
from gpusolve.formats.sheets.cells import Grid, Row
from gpusolve.formats.sheets.choices import ORDERS, UNREAD, Choice, Choices
from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.shapes import shape_of
from gpusolve.formats.sheets.vocabulary import Vocabulary
from gpusolve.model.errors import InputError

TITLE_ROWS = 30
LONGEST_HEADER = 100


def _named_fields(row: Row, vocabulary: Vocabulary, offered: Sequence[Choice]) -> int:
    """How well a row would do as the header."""
    texts = [content for content in row.filled if isinstance(content, str) and len(content) <= LONGEST_HEADER]
    texts = [text for text in texts if not text[0].isdigit()]
    fields = {min(known) for known in map(vocabulary.knows, texts) if known}
    fields |= {
        choice.field for choice in offered if not choice.header.isdecimal() and choice.position(texts) is not None
    }
    count = len(fields - {*UNREAD})
    return count if count > min(len(row.filled) - len(texts), 2) else 0


def _usual_width(grid: Grid) -> int:
    return statistics.median_high(len(row.filled) for row in grid.rows[: 2 * TITLE_ROWS])


def _by_words(grid: Grid, vocabulary: Vocabulary, offered: Sequence[Choice]) -> tuple[int, Row]:
    wide_enough = min(_usual_width(grid) / 2, 3)
    scored = (
        (_named_fields(row, vocabulary, offered) * (len(row.filled) >= wide_enough), row)
        for row in grid.rows[:TITLE_ROWS]
    )
    return max(scored, key=lambda each: each[0])


def _by_layout(grid: Grid) -> tuple[int, Row] | None:
    """The row of text over the first row with numbers, or else no header. And how many columns hold numbers."""
    usual = _usual_width(grid)
    wide = [row for row in grid.rows[: TITLE_ROWS + 1] if len(row.filled) >= max(2, usual / 2)]
    for above, row in zip([None, *wide], wide):
        if values := sum(shape_of(content) not in ("text", "timed") for content in row.filled):
            if above is not None and len(above.filled) >= len(row.filled) - 1:
                return values, above
            return values, Row(row.number - 1, [], "the top")
    return None


def _located(grid: Grid, vocabulary: Vocabulary, offered: Sequence[Choice], *, by_layout: bool) -> tuple[int, int, Row]:
    """A header, after how sure it is: by the fields that it names, and then by the numbers under it."""
    count, row = _by_words(grid, vocabulary, offered)
    if count >= 2:
        return count, 0, row
    found = _by_layout(grid) if by_layout else None
    return (0, 0, row) if found is None else (0, *found)


def candidates(
    grids: Sequence[Grid], vocabulary: Vocabulary, choices: Choices, sheet: str, *, by_layout: bool
) -> list[tuple[int, Grid, Row]]:
    """Each grid that has a table, the likeliest first, with the number of fields that its header names."""
    offered = choices.offered(sheet, vocabulary.fields)
    # A comma may also be a decimal mark, so the other separators win a tie.
    usable = sorted((grid for grid in grids if grid.rows), key=lambda grid: grid.separator == ",")
    located = [(_located(grid, vocabulary, offered, by_layout=by_layout), grid) for grid in usable]
    located.sort(key=lambda each: each[0][:2], reverse=True)
    found = [(named, grid, row) for (named, numbers, row), grid in located if named or numbers]
    if not found and (faults := next((grid.faults for grid in grids if grid.faults), None)):
        raise InputError(faults)
    return found


def _known_by(header: Header, file: str) -> list[str]:
    """What tells a sheet from those of another kind. With no headers, that is its file's name and its cells' shapes."""
    if header.row.filled:
        return header.headers
    shapes = (header.profile(Column(position, "")).shapes for position in range(header.width))
    return [file, *(f"{position} {sorted(each)}" for position, each in enumerate(shapes))]


def read_header(grid: Grid, row: Row, vocabulary: Vocabulary, choices: Choices, sheet: str) -> Header:
    if grid.faults:
        raise InputError(grid.faults)
    header = Header(grid, row, vocabulary, sheet)
    seen = choices.meet(sheet, header.headers, _known_by(header, choices.name))
    return assign(header, choices.take(vocabulary.fields, seen))


def find_header(
    grids: Sequence[Grid], vocabulary: Vocabulary, choices: Choices | None = None, sheet: str = ORDERS
) -> Header | None:
    """Find a sheet's header. Without `choices`, only a header that names two fields will do."""
    found = candidates(grids, vocabulary, choices or Choices(), sheet, by_layout=choices is not None)
    if not found:
        return None
    most, grid, row = found[0]
    rivals = [each.sheet for named, each, _ in found if each.sheet and named >= min(most, 3)]
    if len(rivals) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, rivals))} could each be meant; keep only one in the file")
    return read_header(grid, row, vocabulary, choices or Choices(), sheet)
