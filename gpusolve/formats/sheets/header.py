"""A table under its header: which column holds which field, and the questions that are open about the others."""

import functools
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from gpusolve.formats.sheets.cells import Content, Grid, Row
from gpusolve.formats.sheets.choices import IGNORED, TEXT, Choice, as_settings
from gpusolve.formats.sheets.numbers import as_text
from gpusolve.formats.sheets.shapes import Profile
from gpusolve.formats.sheets.units import NAMES
from gpusolve.formats.sheets.vocabulary import Vocabulary, unit_in
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, InputError, Question

COLUMNS_SHOWN = 40
ROWS_LOOKED_AT = 30
SAMPLES = 3
UNITS_OFFERED = {"kg": "t", "m3": "l", "m": "km", "km": "mi", "min": "s", "h": "min"}  # Beside the assumed one.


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
    texts: list[Column] = field(default_factory=list)  # By the user's word.
    chosen: set[int] = field(default_factory=set)  # The positions of the columns that the user has named.
    asked: set[int] = field(default_factory=set)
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
        units = self.vocabulary.meaning(name).units
        unit = unit_in(column.header, units)
        self.unused.remove(column)
        self.columns[name] = column._replace(unit=unit if unit in units else "")

    def release(self, name: str) -> Column:
        """Make a field's column an unused one."""
        column = self.columns.pop(name)._replace(unit="")
        self.unused = sorted([*self.unused, column])
        return column

    def reference(self, column: Column) -> str:
        """What an option calls a column."""
        is_clear = self.row.at(column.position) != "" and self.headers.count(column.header) == 1
        return column.header if is_clear and column.header.isprintable() else str(column.position + 1)

    @property
    def carried(self) -> list[Column]:
        """The columns that are text for the driver."""
        return sorted([*self.unused, *self.texts])

    @property
    def open(self) -> list[Column]:
        """The unused columns about which nothing is known or asked yet."""
        return [column for column in self.unused if column.position not in self.outranked | self.asked]

    def position_of(self, reference: str) -> int | None:
        return Choice(self.sheet, TEXT, "", reference).position(self.headers)

    def samples(self, column: Column) -> tuple[str, ...]:
        """A column's first cells that differ."""
        return tuple(dict.fromkeys(as_text(content)[:60] for content in self.profile(column).contents))[:SAMPLES]

    def answer(self, key: str, column: Column, meaning: str) -> Answer:
        """The answer that reads a column as a field. `key` may have a unit, as in `weight:t`."""
        name, _, unit = key.partition(":")
        return Answer(meaning, as_settings([Choice(self.sheet, name, unit, self.reference(column))]))

    def option(self, key: str, column: Column) -> str:
        return shlex.join(self.answer(key, column, "").options)

    def unread(self, column: Column) -> list[Answer]:
        """The answers that any column can have."""
        other = self.answer("FIELD", column, "another field or unit, such as weight:lb")
        return [
            self.answer(TEXT, column, "only text, which is not planned on"),
            self.answer(IGNORED, column, "nothing: leave it out"),
            Answer(other.meaning, other.settings, blank="FIELD"),
        ]

    def in_each_unit(self, name: str, column: Column, first: Sequence[str] = ()) -> list[Answer]:
        units = dict.fromkeys(unit for unit in (*first, *NAMES) if unit in self.vocabulary.meaning(name).units)
        described = self.vocabulary.described(name)
        return [self.answer(f"{name}:{unit}", column, f"{described}, in {NAMES[unit]}") for unit in units]

    def as_field(self, name: str, column: Column) -> list[Answer]:
        """The answers that read a column as a field: in the unit that it states, or else in the usual two."""
        units = self.vocabulary.meaning(name).units
        assumed = self.vocabulary.assumed.get(name)
        is_bare = self.profile(column).looks_like("number") and unit_in(column.header, units) not in units
        if assumed is None or not is_bare or assumed.unit not in UNITS_OFFERED:
            return [self.answer(name, column, self.vocabulary.described(name))]
        return self.in_each_unit(name, column, (assumed.unit, UNITS_OFFERED[assumed.unit]))[:2]

    def question(self, column: Column, problem: str, answers: Sequence[Answer]) -> None:
        self.asked.add(column.position)
        samples = self.samples(column)
        asked = Question(
            problem, self.row.where, column.header, answers=tuple(answers), samples=samples, sheet=self.sheet
        )
        self.faults.append(asked)

    def ask(self, column: Column, problem: str, *likely: str, also: Sequence[str] = ()) -> None:
        """Ask what a column holds.

        The `likely` fields are offered first. Then come text, those that `also` names, and the usual ones that fit.
        """
        profile = self.profile(column)
        taken = self.vocabulary.taken_by(self.columns)
        fitting = [
            name
            for name in self.vocabulary.usual
            if name not in (*taken, *likely) and profile.looks_like(*self.vocabulary.meaning(name).shapes)
        ]
        hinted, others = (
            [each for name in names for each in self.as_field(name, column)] for names in (likely, [*also, *fitting])
        )
        text, *rest = self.unread(column)
        self.question(column, f"{problem}. What does it hold?", [*hinted, text, *others, *rest])

    def overview(self) -> tuple[str, ...]:
        read_as = {column.position: f"  (read as {name})" for name, column in self.columns.items()}
        fullest = max(self.body[:ROWS_LOOKED_AT], key=lambda row: len(row.filled), default=Row(0, []))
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
