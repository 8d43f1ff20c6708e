"""What is shown and asked while files are read."""

import threading
import time
from typing import TYPE_CHECKING, Self

import typer

import gpusolve
from gpusolve_cli import asking
from gpusolve_cli.session import INTERRUPTED, say

if TYPE_CHECKING:
    from gpusolve import Answer, Progress, Question


class Steps:
    """Shows the steps of reading. `seconds` is the time for streets and questions, which no time limit counts."""

    def __init__(self, quiet: bool = False, cancel: threading.Event | None = None) -> None:
        self.seconds = 0.0
        self._display = gpusolve.Display(quiet)
        self._cancel = cancel or threading.Event()
        self._preparing_at: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._display.close()

    def ask(self, question: "Question") -> "Answer":
        self._display.close()
        self._preparing_at = None
        started = time.perf_counter()
        answer = asking.ask(question)
        self.seconds += time.perf_counter() - started
        return answer

    def __call__(self, progress: "Progress") -> None:
        if self._cancel.is_set():
            say("Interrupted before there was a plan, so no file was changed.")
            raise typer.Exit(INTERRUPTED)
        now = time.perf_counter()
        self.seconds += now - (self._preparing_at or now)
        self._preparing_at = now if progress.preparing else None
        self._display(progress)
