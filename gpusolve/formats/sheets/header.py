"""Finding the header row, and the column that each field is in."""

import functools
import shlex
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.formats.sheets.cells import Content, Grid, Row, cells_at
from gpusolve.formats.sheets.choices import ORDERS, Choice, Choices
from gpusolve.formats.sheets.numbers import BLANKS, as_text, as_texts
from gpusolve.formats.sheets.shapes import Profile, shape_of
from gpusolve.formats.sheets.vocabulary import AFFIXED, EXACT, WEAK, Match, Vocabulary, unit_in
from gpusolve.formats.sheets.words import words_for
from gpusolve.model.errors import Fault, InputError, suggest

TITLE_ROWS = 30
LONGEST_HEADER = 100
COLUMNS_SHOWN = 40
LABELS = ("id", "name", "driver", "plate")  # Any of several columns would do for these, so the first is taken.


class Column(NamedTuple):
    position: int
    header: str
    unit: str = ""


@dataclass
class Header:
    grid: Grid
    row: Row  # With no contents, if the table has no header.
    vocabulary: Vocabulary
    sheet: str  # Its part in the instance, as `choices` names it.
    columns: dict[str, Column] = field(default_factory=dict)
    unused: list[Column] = field(default_factory=list)  # But not ignored.
    outranked: set[int] = field(default_factory=set)  # Unused, as another column names its field better.
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    profiles: dict[int, Profile] = field(default_factory=dict)

    @functools.cached_property
    def body(self) -> list[Row]:
        """The rows under it. A page's repeated header is none of them."""
        return [row for row in self.grid.rows if row.number > self.row.number and row.contents != self.row.contents]

    @functools.cached_property
    def width(self) -> int:
        first = self.row if self.row.filled else self.body[0]
        last = max(position for position, content in enumerate(first.contents) if content != "")
        return last + 1 if self.row.filled else len(first.contents)

    @functools.cached_property
    def headers(self) -> list[str]:
        width = self.width if self.grid.separator else max(len(row.contents) for row in (self.row, *self.body))
        return [as_text(self.row.at(position)) or f"column {position + 1}" for position in range(width)]

    def cells(self, column: Column) -> Iterator[Content]:
        """The cells of a column that are not empty."""
        position = column.position
        return (
            row.contents[position] for row in self.body if position < len(row.contents) and row.contents[position] != ""
        )

    def profile(self, column: Column) -> Profile:
        if column.position not in self.profiles:
            self.profiles[column.position] = Profile(self.cells(column))
        return self.profiles[column.position]

    def take(self, name: str, column: Column) -> None:
        """Read an unused column as a field."""
        units = self.vocabulary.meanings[name].units
        unit = unit_in(column.header, units)
        self.unused.remove(column)
        self.columns[name] = column._replace(unit=unit if unit in units else "")

    def reference(self, column: Column) -> str:
        """What an option calls a column."""
        is_clear = self.row.at(column.position) != "" and self.headers.count(column.header) == 1
        return column.header if is_clear and column.header.isprintable() else str(column.position + 1)

    def mapping(self, name: str, column: Column) -> dict[str, object]:
        """The setting that reads a column as a field. With no name, it is ignored."""
        sheet = "" if self.sheet == ORDERS else f"{self.sheet}."
        reference = self.reference(column)
        return {"columns": {sheet + name: reference}} if name else {"ignore": [sheet + reference]}

    def option(self, name: str, column: Column) -> str:
        sheet = "" if self.sheet == ORDERS else f"{self.sheet}."
        reference = self.reference(column)
        return shlex.join(["--column", f"{sheet}{name}={reference}"] if name else ["--ignore", sheet + reference])

    def refuse(self, column: Column, problem: str, name: str) -> None:
        """Add a fault whose remedy is to read the column as a field, or to ignore it."""
        self.faults.append(Fault(problem, self.row.where, column.header, remedy=self.mapping(name, column)))

    def overview(self) -> tuple[str, ...]:
        read_as = {column.position: f"  (read as {name})" for name, column in self.columns.items()}
        fullest = max(self.body[:TITLE_ROWS], key=lambda row: len(row.filled), default=Row(0, []))
        lines = []
        for position, header in enumerate(self.headers[:COLUMNS_SHOWN]):
            samples = [fullest.at(position), *self.profile(Column(position, header)).contents[:1]]
            sample = next((repr(as_text(content)[:40]) for content in samples if content != ""), "empty")
            lines.append(f"{position + 1}. {header!r:.60}: {sample}{read_as.get(position, '')}")
        return tuple(lines)

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Show the columns in any refusal."""
        try:
            yield
        except InputError as error:
            error.columns = error.columns or self.overview()
            raise


def _fits(header: Header, column: Column, match: Match) -> bool:
    shapes = header.vocabulary.meanings[match.field].shapes
    if match.field == "id" and header.vocabulary.name == ORDERS:
        return sum(map(BLANKS.__contains__, map(str.lower, as_texts(cells_at(header.body, column.position))))) <= 1
    return not shapes or header.profile(column).looks_like(*shapes)


def _best_match(header: Header, column: Column) -> Match | None:
    matches = header.vocabulary.matches(column.header)
    fitting = [match for match in matches if _fits(header, column, match)]
    by_cells = [match for match in fitting if header.vocabulary.meanings[match.field].shapes]
    exact = [match for match in matches if match.rank == EXACT]
    if exact and not (len(exact) == 1 and by_cells and not header.vocabulary.meanings[exact[0].field].shapes):
        return exact[0]
    return min(by_cells or fitting, default=None)


def _set(header: Header, name: str, column: Column, unit: str) -> None:
    units = header.vocabulary.meanings[name].units
    if unit and units and unit not in units and "" not in units:
        advice = f"{suggest(unit, filter(str.isascii, units))} (give it as in --column {name}:UNIT=HEADER)"
        problem = f"the unit {unit!r} is unknown; {advice}"
        is_count = unit in words_for("others", "counted")  # The vehicles' limit is then in the same things.
        remedy = header.mapping(f"{name}:{next(iter(units))}", column) if is_count else None
        header.faults.append(Fault(problem, header.row.where, column.header, remedy=remedy))
    header.columns[name] = column._replace(unit=unit if unit in units else "")


def _settle(header: Header, name: str, rivals: list[tuple[Match, Column]]) -> None:
    """Give a field the column that names it best."""
    if name in LABELS:
        rivals.sort(key=lambda rival: (rival[0].rank != EXACT, rival[0].rank != WEAK))
    else:
        rivals.sort(key=lambda rival: rival[0].rank)
    is_chosen = name in header.columns
    if not is_chosen:
        (best, column), *rivals = rivals
        _set(header, name, column, best.unit)
        tied = [other for match, other in rivals if match.rank == best.rank and name not in LABELS]
        if tied:
            both = f"both {column.header!r} and {tied[0].header!r} could be the {name}"
            header.refuse(column, f"{both}; choose, as with {header.option(name, column)}", name)
    header.unused += [column for _, column in rivals]
    is_settled = is_chosen or name in LABELS
    header.outranked |= {other.position for match, other in rivals if is_settled or match.rank != AFFIXED}


def _assign(header: Header, chosen: dict[int, Choice]) -> Header:
    meanings = header.vocabulary.meanings
    rivals: dict[str, list[tuple[Match, Column]]] = {}
    for column in map(Column._make, ((position, text, "") for position, text in enumerate(header.headers))):
        is_titled = header.row.at(column.position) != ""
        if choice := chosen.get(column.position):
            if choice.field:
                _set(header, choice.field, column, choice.unit or unit_in(column.header, meanings[choice.field].units))
        elif is_titled and (match := _best_match(header, column)):
            rivals.setdefault(match.field, []).append((match, column))
        elif (member := header.vocabulary.member(column.header)) and member not in header.columns:
            header.columns[member] = column
        elif is_titled or header.profile(column).contents:
            header.unused.append(column)
    for name, columns in rivals.items():
        _settle(header, name, columns)
    header.unused.sort()
    return header


def _named_fields(row: Row, vocabulary: Vocabulary, offered: Sequence[Choice]) -> int:
    """How well a row would do as the header."""
    texts = [content for content in row.filled if isinstance(content, str) and len(content) <= LONGEST_HEADER]
    texts = [text for text in texts if not text[0].isdigit()]
    fields = {min(known) for known in map(vocabulary.knows, texts) if known}
    fields |= {
        choice.field for choice in offered if not choice.header.isdecimal() and choice.position(texts) is not None
    }
    count = len(fields - {""})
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
    offered = choices.offered(sheet, vocabulary.meanings)
    # A comma may also be a decimal mark, so the other separators win a tie.
    usable = sorted((grid for grid in grids if grid.rows), key=lambda grid: grid.separator == ",")
    located = [(_located(grid, vocabulary, offered, by_layout=by_layout), grid) for grid in usable]
    located.sort(key=lambda each: each[0][:2], reverse=True)
    found = [(named, grid, row) for (named, numbers, row), grid in located if named or numbers]
    if not found and (faults := next((grid.faults for grid in grids if grid.faults), None)):
        raise InputError(faults)
    return found


def read_header(grid: Grid, row: Row, vocabulary: Vocabulary, choices: Choices, sheet: str) -> Header:
    if grid.faults:
        raise InputError(grid.faults)
    header = Header(grid, row, vocabulary, sheet)
    return _assign(header, choices.take(sheet, vocabulary.meanings, header.headers))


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
