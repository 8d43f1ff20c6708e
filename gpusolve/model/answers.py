"""The answers to a question about an input, as settings and as options of the command line."""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

# The options that are not spelt as their settings are.
OPTIONS = {"columns": "--column", "types": "--type", "batteries": "--battery", "depot_at": "--depot", "pins": "--pin"}
POSITIONS = ("LON,LAT", "X,Y")


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _values(name: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={_text(each)}" for key, each in value.items()]
    return list(value) if isinstance(value, list | tuple) and name != "depot_at" else [_text(value)]


def options_for(settings: Mapping[str, Any]) -> Iterator[str]:
    """The words of a command line that give these settings."""
    for name, value in settings.items():
        option = OPTIONS.get(name, f"--{name.replace('_', '-')}")
        if value is True:
            yield option
            continue
        for text in _values(name, value):
            yield from [f"{option}={text}"] if text.startswith("-") else [option, text]


def _typed(blank: str, text: str) -> object:
    """The value that a user has typed for a blank. Raises `ValueError`."""
    if blank not in (*POSITIONS, "KWH", "N"):
        if not text:
            raise ValueError(f"{blank} must not be empty")
        return text
    try:
        numbers = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 1 + (blank in POSITIONS) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{blank} takes {'two numbers' if blank in POSITIONS else 'a number'}, not {text!r}")
    if blank == "N" and not numbers[0].is_integer():
        raise ValueError(f"N takes a whole number, not {text!r}")
    return numbers if blank in POSITIONS else int(numbers[0]) if blank == "N" else numbers[0]


@dataclass(frozen=True)
class Answer:
    """One way to answer a `Question`: its `meaning` in words, and the `settings` that say so, as keywords of `read`.

    An answer with a `blank`, such as `LON,LAT`, needs a value from the user: see `filled`.
    """

    meaning: str
    settings: Mapping[str, Any] = field(hash=False)
    blank: str = ""
    example: str = field(default="", compare=False, repr=False)  # For the blank, to find the questions that follow.
    plausible: Container[Any] | None = field(default=None, compare=False, repr=False)  # Of remembered values.

    @property
    def options(self) -> tuple[str, ...]:
        """The settings as words of the command line."""
        return tuple(options_for(self.settings))

    def filled(self, text: str) -> "Answer":
        """This answer with the user's text in its blank. Raises `ValueError` if the text does not suit it."""
        value = _typed(self.blank, text.strip())

        def put(given: Any) -> object:
            if isinstance(given, Mapping):
                return {
                    key.replace(self.blank, text.strip()) if self.blank == "FIELD" else key: put(each)
                    for key, each in given.items()
                }
            return value if given == self.blank != "FIELD" else given

        return replace(self, settings={name: put(given) for name, given in self.settings.items()}, blank="")
