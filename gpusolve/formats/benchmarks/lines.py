"""Benchmark text as numbered lines of words."""

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from gpusolve.model.errors import Fault, InputError

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def is_number(word: str) -> bool:
    return NUMBER.fullmatch(word) is not None


class Line(NamedTuple):
    row: int
    text: str
    words: list[str]

    @property
    def where(self) -> str:
        return f"line {self.row}"

    def error(self, problem: str, field: str = "") -> InputError:
        return InputError([Fault(problem, self.where, field)])

    def number(self, word: str, field: str) -> float:
        if not is_number(word) or not math.isfinite(float(word)):
            raise self.error(f"{word!r} is not a number", field)
        return float(word)

    def whole(self, word: str, field: str) -> int:
        value = self.number(word, field)
        if value < 0 or not value.is_integer():
            raise self.error(f"{word!r} is not a whole number, zero or more", field)
        return int(value)

    def expect(self, *fields: str) -> None:
        if len(self.words) != len(fields):
            cut = "; the file may be cut short" if len(self.words) < len(fields) else ""
            raise self.error(f"has {len(self.words)} values, and needs {len(fields)}: {', '.join(fields)}{cut}")

    def numbers(self, *fields: str) -> list[float]:
        self.expect(*fields)
        return [self.number(word, field) for word, field in zip(self.words, fields)]


def lines_of(text: str) -> list[Line]:
    """All but blank lines, and comments that start with #."""
    numbered = ((row, line.strip()) for row, line in enumerate(text.split("\n"), 1))
    return [Line(row, line, line.split()) for row, line in numbered if line and not line.startswith("#")]


def split_parameters(
    lines: list[Line], meanings: Mapping[str, str], optional: Collection[str] = ()
) -> tuple[dict[str, float], list[Line]]:
    """The values of lines such as `Q the tank /60/`, by name, and the other lines."""
    values = {}
    others = []
    for line in lines:
        if match := re.fullmatch(r"(\w+)\s.*/\s*(\S*?)\s*/", line.text):
            if match[1] not in (*meanings, *optional) or match[1] in values:
                raise line.error(f"the parameter {match[1]} is repeated or unknown")
            values[match[1]] = line.number(match[2], match[1])
            if values[match[1]] <= 0:
                raise line.error("must be above zero", match[1])
        else:
            others.append(line)
    for name, meaning in meanings.items():
        if name not in values:
            raise lines[-1].error(f"the file ends with no line for {name}, {meaning}: it may be cut short")
    return values, others
