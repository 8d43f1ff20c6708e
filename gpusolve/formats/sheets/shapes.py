"""What a column's cells look like, whatever its header says."""

import datetime
import itertools
import re
import statistics
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from gpusolve.formats.sheets import times
from gpusolve.formats.sheets.cells import Content
from gpusolve.formats.sheets.numbers import as_text, is_blank, split_unit
from gpusolve.formats.sheets.units import LENGTH, TIME, VOLUME, WEIGHT
from gpusolve.formats.sheets.words import squeezed, table, words_for

Shape = Literal[
    "number",
    "degrees",
    "weight",  # A number with such a unit.
    "volume",
    "duration",
    "clock",
    "date",
    "dated",  # A date with a time.
    "weekdays",
    "window",  # Two times.
    "span",  # Two bare numbers, as in 480-600.
    "timed",  # Text with a time in it, as in "before 12:00".
    "pair",  # Two angles.
    "flag",
    "kind",
    "fuel",
    "text",
]

SAMPLE = 200
TELLING_SHARE = 0.3  # Of times or pairs among a column's cells, where the rest may be remarks such as "any time".
ANGLE = r"([-+]?\d{1,3}(?:[.,]\d+)?)°?"
PAIR = re.compile(
    rf"(POINT\s*\(|\[|\()?\s*{ANGLE}(?:\s*[;/\uff0c]\s*|\s*,\s+|\s+|(?<=\.\d),|(?<=\d\d),(?=-?\d+\.)){ANGLE}\s*[)\]]?",
    re.I,
)
TIME_IN_TEXT = re.compile(r"\b\d\d?(:[0-5]\d|:\d:\d|\s?[ap]m\b|h[0-5]\d\b)", re.I)
UNIT_SHAPES: dict[Shape, Iterable[str]] = {
    "number": ("", "°", *LENGTH),
    "weight": WEIGHT,
    "volume": VOLUME,
    "duration": TIME,
}


def pair_of(content: Content) -> tuple[float, float] | None:
    """Two angles in one cell, in the order in which they are written."""
    match = PAIR.fullmatch(content) if isinstance(content, str) else None
    if match is None:
        return None
    return float(match[2].replace(",", ".")), float(match[3].replace(",", "."))


def rough_number(content: Content) -> float | None:
    """A cell's number, near enough to tell what a column holds."""
    if isinstance(content, int | float):
        return float(content)
    parts = split_unit(content) if isinstance(content, str) else None
    if parts is None:
        return None
    whole, _, fraction = parts[0].replace(",", ".").rpartition(".")
    try:
        return float(f"{whole.replace('.', '')}.{fraction}" if whole else parts[0].replace(",", "."))
    except ValueError:
        return None


def _time_shape(content: Content) -> Shape | None:
    is_text = isinstance(content, str)
    if is_text and len(ends := times.ends_of(str(content))) > 1:
        if sum(bool(re.match(r"\W*\d", end)) for end in ends) > 1 and any(map(times.plain_moment, ends)):
            return "window"
        if len(ends) == 2 and all(re.fullmatch(r"\d{1,5}(\.\d+)?", end) for end in ends):
            return "span"
    if (is_text and (times.DATE.fullmatch(str(content)) or times.spelt_date(str(content)))) or type(
        content
    ) is datetime.date:
        return "date"
    moment = times.plain_moment(content)
    if moment is None:
        return None
    return "clock" if moment.day is None else "dated" if moment.seconds else "date"


def shape_of(content: Content) -> Shape:
    if isinstance(content, int | float):
        return "text" if isinstance(content, bool) else "number"
    pair = pair_of(content)
    if pair and max(map(abs, pair)) <= 180 and any(angle % 1 for angle in pair):
        return "pair"
    try:
        if shape := _time_shape(content):
            return shape
    except ValueError:  # As in 25:61.
        return "text"
    if times.ISO_DURATION.fullmatch(str(content)):
        return "duration"
    parts = split_unit(str(content))
    otherwise: Shape = "timed" if TIME_IN_TEXT.search(str(content)) else "text"
    return next((shape for shape, units in UNIT_SHAPES.items() if parts and parts[1] in units), otherwise)


def _are_degrees(numbers: list[float]) -> bool:
    """Whether numbers look like degrees: finely written, or close together and far from zero."""
    if max(map(abs, numbers)) > 180:
        return False
    decimals = statistics.median_high(len(f"{number:.7f}".rstrip("0").partition(".")[2]) for number in numbers)
    spread = max(numbers) - min(numbers)
    return decimals >= 4 or (decimals >= 2 and spread < 2 and abs(numbers[0]) > 1 + 3 * spread)


class Profile:
    """Of the first cells of a column that hold values."""

    def __init__(self, column: Iterable[Content]) -> None:
        self.contents = list(itertools.islice((content for content in column if not is_blank(content)), SAMPLE))
        self.words = {squeezed(as_text(content)) for content in self.contents}
        self.numbers = [number for number in map(rough_number, self.contents) if number is not None]
        self.shapes = self._shapes() if self.contents else set()

    def _shapes(self) -> set[Shape]:
        counts = Counter(map(shape_of, self.contents))
        telling: tuple[Shape, ...] = ("clock", "dated", "window", "timed", "pair")
        shapes = {shape for shape in telling if counts[shape] >= TELLING_SHARE * len(self.contents)}
        shapes |= {shape for shape, count in counts.items() if 2 * count >= len(self.contents)}
        if "number" in shapes and self.numbers and _are_degrees(self.numbers):
            shapes.add("degrees")
        if self.words <= words_for("cells", "yes") | words_for("cells", "no"):
            shapes.add("flag")
        if self.words <= table("kinds").keys() and self.words & (
            words_for("kinds", "depot") | words_for("kinds", "pickup")
        ):
            shapes.add("kind")
        if 2 * sum(squeezed(as_text(content)) in table("fuels") for content in self.contents) > len(self.contents):
            shapes.add("fuel")
        if all(isinstance(content, str) and times.weekdays_in(content) for content in self.contents):
            shapes.add("weekdays")
        return shapes or {"text"}

    def looks_like(self, *shapes: Shape) -> bool:
        return not self.shapes.isdisjoint(shapes)

    @property
    def is_counter(self) -> bool:
        """Whether it only numbers the rows."""
        return len(self.numbers) > 1 and all(b == a + 1 for a, b in itertools.pairwise(self.numbers))

    @property
    def is_mark(self) -> bool:
        """Whether it says yes in one row only."""
        yes = words_for("cells", "yes")
        return self.looks_like("flag") and sum(squeezed(as_text(content)) in yes for content in self.contents) == 1
