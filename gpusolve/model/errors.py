"""Errors that a user can put right."""

import difflib
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from gpusolve.model.answers import Answer

FAULTS_SHOWN = 12
HOW_TO_ANSWER = (
    "Answer each with one of its options, and give --remember to keep the answers. On a terminal, gpusolve asks."
)


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with an input: the `problem`, `where` it is, and in which `field`."""

    problem: str
    where: str = ""
    field: str = ""
    section: str = ""
    index: int = 0

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.where, self.field) if part)
        return f"{place}: {self.problem}" if place else self.problem

    @property
    def remedy(self) -> Mapping[str, object] | None:
        """For programs of earlier releases: the settings of a question's first answer, unless it has a blank."""
        return self.answers[0].settings if isinstance(self, Question) and not self.answers[0].blank else None


@dataclass(frozen=True, kw_only=True)
class Question(Fault):
    """Something about an input that only its user can say. `problem` asks it, and one of the `answers` settles it.

    `field` is the header of the column that it is about, if any, and `samples` are that column's first cells.
    `sheet` is the part that the file plays: `orders`, `places`, `depots`, `fleet`, `roads` or `traffic`.
    """

    answers: tuple[Answer, ...]
    samples: tuple[str, ...] = ()
    sheet: str = "orders"

    def lines(self) -> Iterator[str]:
        """The question and its samples, without the answers."""
        yield str(self) if self.sheet == "orders" else f"the {self.sheet}, {self}"
        if self.samples:
            yield f"Its first cells: {', '.join(map(repr, self.samples))}"


def _with_options(number: int, question: Question) -> list[str]:
    asked, *samples = question.lines()
    width = max(len(answer.meaning) for answer in question.answers)
    options = (f"  {answer.meaning:{width}}  {shlex.join(answer.options)}" for answer in question.answers)
    return [f"Question {number}: {asked}", *(f"  {line}" for line in (*samples, *options))]


class InputError(ValueError):
    """A file, an instance or an option is wrong, or leaves `questions` open. The message names all that was found.

    `columns` shows a sheet's headers, and `remembered` the saved answers that were used.
    `settings` and `options` are for programs of earlier releases. They hold the first answer to each question, if the
    file is then read. That is a guess, which gpusolve itself never uses or shows.
    """

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        self.columns: tuple[str, ...] = ()
        self.remembered = ""
        self.options: tuple[str, ...] = ()
        self.settings: dict[str, object] = {}
        super().__init__(self.faults, source)

    @property
    def questions(self) -> tuple[Question, ...]:
        """The faults that an answer would settle."""
        return tuple(fault for fault in self.faults if isinstance(fault, Question))

    def __str__(self) -> str:
        questions = self.questions
        faults = [fault for fault in self.faults if not isinstance(fault, Question)]
        prefix = f"{self.source}: " if self.source else ""
        counts = {"fault": len(faults), "open question": len(questions)}
        title = " and ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
        lines = [f"{prefix}{title}", *(f"  {fault}" for fault in faults[:FAULTS_SHOWN])]
        if len(faults) == 1 and not questions:
            lines = [f"{prefix}{faults[0]}"]
        if len(faults) > FAULTS_SHOWN:
            lines.append(f"  and {len(faults) - FAULTS_SHOWN} more")
        if self.columns:
            lines += ["The columns, each with a value:", *(f"  {column}" for column in self.columns)]
        for number, question in enumerate(questions, 1):
            lines += _with_options(number, question)
        return "\n".join(filter(None, [*lines, self.remembered, HOW_TO_ANSWER * bool(questions)]))

    def explained(self, command: Iterable[str]) -> str:
        """For programs of earlier releases: the message, which holds no command."""
        return str(self)


class RoutingError(InputError):
    """A router cannot be used, or has no road near a place."""


class InputWarning(UserWarning):
    """An input can be planned on, but is probably not what was meant."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    valid = list(valid)
    close = difflib.get_close_matches(name.lower(), valid, n=1) or difflib.get_close_matches(name, valid, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(valid)}"
