"""Reading until no question is open. Each gets a saved answer or the user's, or else all are listed."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from gpusolve.formats.options import remembering
from gpusolve.formats.options.settings import Settings, answered, changes_between
from gpusolve.formats.roads.routing import is_streets
from gpusolve.formats.sheets.choices import Choices
from gpusolve.model.answers import Answer, options_for
from gpusolve.model.errors import InputError, Question
from gpusolve.model.instance import Instance

Ask = Callable[[Question], Answer]
Attempt = Callable[[Choices, Callable[[], str]], Instance]  # The second gives the note on saved answers.

ROUNDS = 8


def _without_streets(settings: Settings) -> Settings:
    """Settings for a trial, which measures no streets and looks up no address on a server."""
    is_needless = settings.roads and is_streets(settings.roads) and not (settings.profiles or settings.road_profile)
    offline = replace(settings, nominatim=None, addresses=settings.extract)
    return replace(offline, roads=None) if is_needless else offline


def _subject(question: Question) -> object:
    return question.sheet, question.field or question.problem


def _look_ahead(error: InputError, choices: Choices, attempt: Attempt) -> None:
    """Give an error the questions that its own would hide. They are found by trying the first answer to each."""
    first = tried = _without_streets(choices.settings)
    questions = error.questions
    has_blanks = False
    for _ in range(ROUNDS):
        before = tried
        for answer in (question.answers[0] for question in questions):
            has_blanks |= bool(answer.blank)
            if answer.example or not answer.blank:
                tried = answered(tried, (answer.filled(answer.example) if answer.blank else answer).settings)
        if tried == before:
            return
        try:
            attempt(Choices(tried, choices.name), str)
        except InputError as again:
            questions = again.questions
            known = set(map(_subject, error.questions))
            error.faults += tuple(question for question in questions if _subject(question) not in known)
        else:
            if not has_blanks:
                changes = changes_between(first, tried)
                error.options = tuple(options_for(changes))
                error.settings = {name: getattr(tried, name) for name in changes}
            return


class Dialogue:
    """`settings` grow with each answer."""

    def __init__(self, settings: Settings, name: str, ask: Ask | None) -> None:
        self.choices = Choices(settings, name)
        self.ask = ask
        self.asked = settings if settings.remember else Settings()  # What is to be saved.
        self.recalled = Settings()

    def note(self) -> str:
        return remembering.described(self.choices, self.recalled)

    def _keep(self) -> None:
        if self.choices.settings.remember is not False and self.asked != Settings():
            remembering.keep(self.asked, self.choices)

    def _answers(self, questions: Sequence[Question]) -> Iterator[Mapping[str, object]]:
        """A saved answer to one of the questions, or else the user's to each."""
        saved = (remembering.recalled(question, self.choices) for question in questions)
        if answer := next(filter(None, saved), None):
            self.recalled = answered(self.recalled, answer)
            yield answer
            return
        for given in map(self.ask, questions) if self.ask else ():
            if given.blank:
                raise InputError(f"the answer needs a value for {given.blank}; see `Answer.filled`")
            self.asked = answered(self.asked, given.settings)
            self._keep()
            yield given.settings

    def read(self, attempt: Attempt) -> Instance:
        while True:
            try:
                instance = attempt(self.choices, self.note)
            except InputError as error:
                self._keep()
                settings = functools.reduce(answered, self._answers(error.questions), self.choices.settings)
                if settings == self.choices.settings:
                    error.remembered = error.remembered or self.note()
                    _look_ahead(error, self.choices, attempt)
                    raise
                self.choices = Choices(settings, self.choices.name)
            else:
                self._keep()
                return instance
