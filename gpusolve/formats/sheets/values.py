"""A recognised table's cells, read by field. Faults are collected with their row and column."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import NO_VALUE, Content, Row, cells_at
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.numbers import (
    HOLDS_ERROR,
    NumberStyle,
    UnclearError,
    as_text,
    as_texts,
    decimal_marks,
    is_blank,
)
from gpusolve.formats.sheets.units import ANGLE, NAMES
from gpusolve.formats.sheets.words import squeezed, words_for
from gpusolve.model.answers import Answer
from gpusolve.model.errors import Fault, InputError, Question

Value = TypeVar("Value")

EVIDENCE_ROWS = 5000
DITTO_MARKS = ('"', "''", "〃", "\u201d", "\u201e", "同上")
ERRORS = (NO_VALUE, "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")


class Values:
    """`rows` may be narrowed to those that are to be read. The methods that take no row read all of those."""

    def __init__(self, header: Header, decimal: str | None) -> None:
        self.header = header
        self.columns = header.columns
        self.meanings = {name: header.vocabulary.meaning(name) for name in (*header.vocabulary.meanings, *self.columns)}
        self.faults = [*header.grid.faults, *header.faults]
        self.sources: dict[str, str] = {}  # Of a view: the header's field for each of its own.
        self.questions: list[Question] = []
        self.faulty: dict[str, int] = {}  # The number of each row that has a fault, by where it is.
        self.rows = list(self.aligned(header.body))
        numeric = {
            name: cells_at(self.rows[:EVIDENCE_ROWS], column.position)
            for name, column in self.columns.items()
            if self.meanings[name].units
        }
        marks = decimal_marks(content for contents in numeric.values() for content in contents)
        self.styles = {
            name: NumberStyle(
                contents, marks, header.grid.separator, decimal, has_no_thousands=self.meanings[name].units is ANGLE
            )
            for name, contents in numeric.items()
        }

    def aligned(self, rows: list[Row]) -> Iterator[Row]:
        """Yield the rows, checked against the header.

        A row with more cells than the header has slipped, and a short last one may have been cut.
        """
        grid = self.header.grid
        width = self.header.width
        for row in rows:
            if len(row.contents) == width:
                yield row
            elif grid.separator and any(content != "" for content in row.contents[width:]):
                cause = f"is there a {grid.separator!r} in a cell that is not in quotes?"
                self.fault(row, "", f"has {len(row.contents)} cells under a header of {width}: {cause}")
            elif grid.ends_abruptly and row.number == grid.rows[-1].number and 1 < len(row.contents) < width:
                self.fault(
                    row, "", f"has {len(row.contents)} cells under a header of {width}: the file may be cut short"
                )
            else:
                yield row

    def fault(self, row: Row, name: str, problem: str) -> None:
        header = self.columns[name].header if name in self.columns else name
        self.faults.append(Fault(problem, row.where, header))
        self.faulty[row.where] = row.number

    def ask(self, row: Row, name: str, problem: str, answers: Iterable[Answer]) -> None:
        """Ask about a row, unless an earlier one has raised a question with the same answers."""
        answers = tuple(answers)
        if not any(question.answers == answers for question in self.questions):
            column = self.columns.get(name)
            samples = self.header.samples(column) if column else ()
            title = column.header if column else name
            asked = Question(problem, row.where, title, answers=answers, samples=samples, sheet=self.header.sheet)
            self.questions.append(asked)
        self.faulty[row.where] = row.number

    def require_sound(self) -> None:
        if self.faults or self.questions:
            raise InputError(self.faults_by_row())

    def faults_by_row(self) -> list[Fault]:
        """All that was found. Where no cell of a column can be read, one question stands for its faults."""
        header = self.header
        faults = list(dict.fromkeys(self.faults))
        counts = Counter(fault.field for fault in faults if not isinstance(fault, Question))
        for name, column in self.columns.items():
            is_unread = counts[column.header] > 1 and column.position not in header.chosen | header.asked
            if is_unread and counts[column.header] == sum(self.has(row, name) for row in self.rows):
                own = [fault for fault in faults if fault.field == column.header]
                header.ask(column, f"its cells are no {name.replace('_', ' ')}: {own[0].problem}")
                faults = [header.faults[-1], *(fault for fault in faults if fault.field != column.header)]
        return sorted(faults + self.questions, key=lambda fault: self.faulty.get(fault.where, -1))

    def view(self, fields: Mapping[str, str]) -> "Values":
        """The same rows, in which each key of `fields` is read from the column of its value. Faults are shared."""
        view = copy.copy(self)
        given = {name: source for name, source in fields.items() if source in self.columns}
        view.columns = {name: self.columns[source] for name, source in given.items()}
        view.styles = {name: self.styles[source] for name, source in given.items() if source in self.styles}
        view.meanings = self.meanings | {name: self.meanings[source] for name, source in given.items()}
        view.sources = given
        return view

    def cells(self, name: str) -> list[Content]:
        column = self.columns.get(name)
        return [""] * len(self.rows) if column is None else cells_at(self.rows, column.position)

    def each(self, names: Sequence[str], read: Callable[[Row], Value]) -> list[Value]:
        """Read every row by a function that looks only at these fields.

        Rows that have the same cells there share one value, unless it has a fault, which each of them then gets.
        """
        given = [name for name in names if name in self.columns]
        if not given:
            return [read(row) for row in self.rows[:1]] * len(self.rows)
        columns = [self.cells(name) for name in given]
        is_merged = not {self.columns[name].position for name in given}.isdisjoint(
            position for _, position in self.header.grid.merged
        )
        if is_merged or any(bool in set(map(type, cells)) for cells in columns):  # To a dict, True is 1.
            return list(map(read, self.rows))
        known: dict[tuple[Content, ...], Value] = {}

        def first(row: Row, cells: tuple[Content, ...]) -> Value:
            faults = len(self.faults)
            value = read(row)
            if len(self.faults) == faults:
                known[cells] = value
            return value

        return [known[cells] if cells in known else first(row, cells) for row, cells in zip(self.rows, zip(*columns))]

    def texts(self, name: str) -> list[str]:
        """`text` of every row."""
        texts = as_texts(self.cells(name))
        is_plain = {*ERRORS, *DITTO_MARKS}.isdisjoint(texts)
        return texts if is_plain else [self.text(row, name) for row in self.rows]

    def numbers(self, name: str, read: Callable[[Row], float | None], assumed: float = 1.0) -> list[float | None]:
        """A number of every row: all at once if they are bare, and otherwise by `read`."""
        plain = None
        if name in self.columns and not self.header.grid.merged:
            plain = self.styles[name].scaled_numbers(self.cells(name), self.scale(name, assumed))
        return self.each([name], read) if plain is None else plain

    def amounts(self, name: str, assumed: float = 1.0) -> list[float | None]:
        """`amount` of every row."""
        return self.numbers(name, lambda row: self.amount(row, name, assumed), assumed)

    def raw(self, row: Row, name: str) -> Content:
        column = self.columns.get(name)
        return "" if column is None else row.at(column.position)

    def has(self, row: Row, name: str) -> bool:
        return not is_blank(self.raw(row, name))

    def text(self, row: Row, name: str) -> str:
        text = as_text(self.raw(row, name))
        if text in ERRORS:
            self.fault(row, name, HOLDS_ERROR)
        elif text in DITTO_MARKS:
            self.fault(row, name, "is a ditto mark; write the value out")
        return text

    def read(self, row: Row, name: str, parse: Callable[[Content], Value]) -> Value | None:
        """Read one cell. None for a blank cell, and for a faulty one."""
        content = self.raw(row, name)
        if is_blank(content):
            return None
        try:
            if content in ERRORS:
                raise ValueError(HOLDS_ERROR)
            return parse(content)
        except UnclearError as error:
            self.ask(row, name, str(error), error.answers)
        except (ValueError, OverflowError) as error:
            self.fault(row, name, str(error))
        return None

    def scale(self, name: str, assumed: float) -> float:
        return self.meanings[name].units.get(self.columns[name].unit) or assumed

    def number(self, row: Row, name: str, assumed: float = 1.0) -> float | None:
        """Read a number in its unit. `assumed` is the unit's size where neither header nor cell gives one."""
        return self.read(
            row,
            name,
            lambda content: self.styles[name].read(content, self.meanings[name].units, self.scale(name, assumed)),
        )

    def amount(self, row: Row, name: str, assumed: float = 1.0) -> float | None:
        """A number that adds up over rows."""
        if name in self.columns and (row.number, self.columns[name].position) in self.header.grid.merged:
            self.fault(row, name, "is merged with the cell above, so it could be for each row or for all; unmerge it")
        return self.number(row, name, assumed)

    def duration(self, row: Row, name: str, assumed: float, *, in_minutes_and_seconds: bool = False) -> float | None:
        def parse(content: Content) -> float:
            scale = self.scale(name, assumed)
            return times.duration(content, self.styles[name], scale, in_minutes_and_seconds=in_minutes_and_seconds)

        return self.read(row, name, parse)

    def share(self, row: Row, name: str) -> float | None:
        """A fraction, unless the cell or its header has a percent sign."""

        def parse(content: Content) -> float:
            number = content.removesuffix("%").strip() if isinstance(content, str) else content
            has_sign = number != content or "%" in self.columns[name].header
            return self.styles[name].read(number, {}, 0.01 if has_sign else self.scale(name, 1.0))

        return self.read(row, name, parse)

    def flag(self, row: Row, name: str) -> bool:
        """Yes or no, in any of the known languages. A blank cell is no."""
        text = self.text(row, name)
        word = squeezed(text.removesuffix(".0"))
        if word and word not in words_for("cells", "yes") | words_for("cells", "no"):
            self.fault(row, name, f"must be yes or no, not {text!r}")
        return word in words_for("cells", "yes")

    def names(self, row: Row, name: str) -> list[str]:
        """A list in one cell."""
        return [part.strip() for part in re.split(r"[;,|\n]", self.text(row, name)) if part.strip()]

    def whole(self, row: Row, name: str) -> float | None:
        """An int, unless it has a fraction, which validation then names."""
        number = self.number(row, name)
        return int(number) if number is not None and number.is_integer() else number

    def members(self, family: str, read: Callable[[str], float | None]) -> dict[str, float] | None:
        """A row's values in a family's columns, by the user's names. `read` takes a field."""
        fields = (field for field in self.columns if field.startswith(f"{family}/"))
        return {field.partition("/")[2]: value for field in fields if (value := read(field)) is not None} or None

    def notes(self, assumed: Mapping[str, str], others: str = "Not used") -> list[str]:
        """What each column was taken for. `assumed` names the units that differ from the vocabulary's."""
        assumed = {name: NAMES[each.unit] for name, each in self.header.vocabulary.assumed.items()} | dict(assumed)
        read = [
            f"'{column.header}' as {name}" + (f" in {unit}" if (unit := column.unit or assumed.get(name)) else "")
            for name, column in sorted(self.columns.items(), key=lambda item: item[1].position)
        ]
        notes = [f"Read {', '.join(read)}.", *self.header.grid.notes]
        unused = [f"'{column.header}'" for column in self.header.carried]
        return notes + ([f"{others}: {', '.join(unused)}."] if unused else [])
