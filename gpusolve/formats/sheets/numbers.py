"""Numbers as people type them: decimal points or commas, grouped thousands, and units."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gpusolve.formats.sheets.cells import NO_VALUE, Content
from gpusolve.formats.sheets.units import Units
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.answers import Answer
from gpusolve.model.limits import LARGEST_NUMBER

BLANKS = ("", "-", "\u2013", "\u2014", "n/a", "na", "null", "none")
WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?)\s*(\D.*)?", re.ASCII | re.I)
SIMPLE = re.compile(r"-?\d+(\.(\d{1,2}|\d{4,}))?", re.ASCII)
WHOLE_NUMBER = re.compile(r"^(-?\d+)[.,]0+$")
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
HOLDS_ERROR = "holds an error, or a formula with no saved value"
COMPASS = re.compile(r"(\d+(?:[.,]\d+)?)(?:\W+(\d+(?:[.,]\d+)?)(?:\W+(\d+(?:[.,]\d+)?))?)?\W*([NSEW])")
HALVES = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "W": -1}}
OTHER_MARK = {".": ",", ",": "."}


class UnclearError(ValueError):
    """A cell that a setting would make clear."""

    def __init__(self, problem: str, answers: Iterable[Answer]) -> None:
        super().__init__(problem)
        self.answers = tuple(answers)


def is_blank(content: Content) -> bool:
    return isinstance(content, str) and content.lower() in BLANKS


def as_text(content: Content) -> str:
    return str(int(content)) if isinstance(content, float) and content.is_integer() else str(content)


def id_key(text: str) -> str:
    """What an id is matched by. An export may write the id 100 as 100.0."""
    return WHOLE_NUMBER.sub(r"\1", text)


def as_texts(contents: list[Content]) -> list[str]:
    return cast(list[str], contents) if {str}.issuperset(map(type, contents)) else list(map(as_text, contents))


def split_unit(content: str) -> tuple[str, str] | None:
    """The digits, and what follows them."""
    text = unicodedata.normalize("NFKC", content).replace("\u2212", "-").removeprefix("'")
    match = WITH_UNIT.fullmatch(re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", text))
    if match is None:
        return None
    unit = match[2] or ""
    return match[1], squeezed(unit) or unit.strip()


def compass_angle(content: Content, axis: str) -> float | None:
    """Degrees from a cell such as 51°30'40"N or 0.12 W, if its letter fits the axis."""
    match = COMPASS.fullmatch(content) if isinstance(content, str) and content[-1:].isalpha() else None
    if match is None or match[4] not in HALVES.get(axis, {}):
        return None
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:3])
    return HALVES[axis][match[4]] * (degrees + minutes / 60 + seconds / 3600) if max(minutes, seconds) < 60 else None


def decimal_marks(contents: Iterable[Content]) -> set[str]:
    """The marks that some cell can only be using as its decimal mark."""
    marks = set()
    for content in set(contents):
        parts = split_unit(content) if isinstance(content, str) else None
        found = re.findall(r"[.,]", parts[0]) if parts and not EITHER_WAY.fullmatch(parts[0]) else []
        if found:
            marks.add(found[-1] if found.count(found[-1]) == 1 else OTHER_MARK[found[-1]])
    return marks


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


class NumberStyle:
    """Reads one column. A value such as 1,234 follows the column's other cells, or else the whole table's."""

    def __init__(
        self,
        column: Iterable[Content],
        table_marks: set[str],
        separator: str,
        chosen: str | None,
        *,
        has_no_thousands: bool = False,
    ) -> None:
        self.chosen = chosen
        self.has_no_thousands = has_no_thousands  # As angles have not.
        own = decimal_marks(column)
        self.usual = {";": ",", ",": "."}.get(separator)
        self.sure = chosen or _only(own) or (self.usual if table_marks == {self.usual} else None)
        self.likely = "." if not table_marks and separator != ";" else _only(table_marks)

    def _mark(self, digits: str) -> str:
        either = EITHER_WAY.fullmatch(digits)
        if either and self.has_no_thousands:
            return self.chosen or either[1]
        if self.chosen or not either:
            return self.chosen or next(iter(decimal_marks([digits])), ".")
        if self.sure or self.likely == either[1]:
            return self.sure or either[1]
        marks = dict.fromkeys((self.likely or self.usual or ".", *OTHER_MARK))
        answers = (Answer(f"{mark!r}, as in 1{OTHER_MARK[mark]}234{mark}5", {"decimal": mark}) for mark in marks)
        raise UnclearError(f"{digits!r} could be a decimal or a thousand. Which is the decimal mark?", answers)

    def plain_numbers(self, contents: Sequence[Content]) -> NDArray[np.float64] | None:
        """Many cells at once, if each is blank or a bare number that `read` would take alike. A blank is NaN."""
        if {float}.issuperset(map(type, contents)):
            return np.array(contents, float)
        mark = self.sure or self.likely
        text = "\n".join(map(str, contents))
        others = text.encode().translate(None, f"-0123456789\n{mark or ''}".encode())
        if others or text.count("\n") != len(contents) - 1:
            return None
        try:
            cells = text.replace(",", ".").split("\n")
            return np.fromiter(map(float, [cell or "nan" for cell in cells] if "" in cells else cells), float)
        except ValueError:
            return None

    def scaled_numbers(self, contents: Sequence[Content], scale: float) -> list[float | None] | None:
        """What `read` gives for each cell, and None for an empty one, if all are bare numbers."""
        numbers = self.plain_numbers(contents)
        if numbers is None or (abs(numbers) > LARGEST_NUMBER).any():
            return None
        numbers *= scale
        scaled: list[float | None] = numbers.tolist()
        is_short = (abs(numbers) < 1e6) & (numbers.round(9) == numbers)  # It has at most 15 digits already.
        for index in np.flatnonzero(~is_short).tolist():
            scaled[index] = None if math.isnan(number := numbers.item(index)) else _scaled(number, 1.0)
        return scaled

    def read(self, content: Content, units: Units, scale: float) -> float:
        """The value times its own unit, if it has one, or else times `scale`. Raises `ValueError`."""
        if isinstance(content, int | float) and not isinstance(content, bool):
            return _scaled(content, scale)
        if isinstance(content, str) and self.chosen != "," and SIMPLE.fullmatch(content):  # Far quicker.
            return _scaled(float(content), scale)
        if content == NO_VALUE:
            raise ValueError(HOLDS_ERROR)
        parts = split_unit(content) if isinstance(content, str) else None
        if parts is None or (parts[1] and not units.get(parts[1]) and parts[1] != "°"):
            raise ValueError(f"{as_text(content)!r} is not a number")
        digits = parts[0]
        mark = self._mark(parts[0])
        whole, _, fraction = digits.partition(mark)
        if OTHER_MARK[mark] in whole and not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", whole):
            raise ValueError(f"{content!r} is not a number with the decimal mark {mark!r}")
        try:
            value = float(whole.replace(OTHER_MARK[mark], "") + "." * bool(fraction) + fraction)
        except ValueError:
            raise ValueError(f"{content!r} is not a number") from None
        return _scaled(value, units.get(parts[1], scale))


def _scaled(value: float, scale: float) -> float:
    """A number times its unit, at a spreadsheet's precision. So a workbook and its CSV agree: 0.2076 t is 207.6 kg."""
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(f"{value * scale:.15g}")
