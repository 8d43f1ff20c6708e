"""Questions about a sheet, on a terminal."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from gpusolve_cli import session

if TYPE_CHECKING:
    from gpusolve import Answer, Question


def can_ask() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


@contextmanager
def _abortable() -> Iterator[None]:
    """End the command at any stopping signal, or at the end of the input. There is no plan to keep yet."""
    previous = {number: signal.signal(number, signal.default_int_handler) for number in session.stopping_signals()}
    try:
        yield
    except (KeyboardInterrupt, EOFError) as stop:
        session.say("\nThe question is not answered, so no file was changed.")
        raise typer.Exit(session.BAD_INPUT if isinstance(stop, EOFError) else session.INTERRUPTED) from None
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _typed(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    if not (line := sys.stdin.readline()):
        raise EOFError
    return line.strip()


def ask(question: "Question") -> "Answer":
    """Show a question with its answers, until the user has chosen one. None is the default."""
    answers = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    lines = ["", *question.lines(), *(f"  {number:>2}. {answer.meaning}" for number, answer in answers.items())]
    with _abortable():
        session.say("\n".join(map(session.printable, lines)))
        while True:
            answer = answers.get(_typed(f"Your answer, from 1 to {len(answers)}: "))
            try:
                if answer is not None:
                    return answer.filled(_typed(f"{answer.blank}: ")) if answer.blank else answer
            except ValueError as error:
                session.say(session.printable(str(error)))
