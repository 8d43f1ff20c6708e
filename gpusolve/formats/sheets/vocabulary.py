"""The fields that a header may name."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from gpusolve.formats.sheets.shapes import Shape
from gpusolve.formats.sheets.units import Units
from gpusolve.formats.sheets.words import mentions, parts_of, squeezed, table, words_for

EXACT, AFFIXED, WEAK = range(3)  # How surely a header names a field.
POSITIONS = (("lon", "lat"), ("x", "y"), ("lat_lon",), ("lon_lat",))
ALTERNATIVES = (POSITIONS, (("from", "to", "finish_by"), ("window",)))
BRACKETED = re.compile(r"(.+?)\s*[(\[](?:in )?(.*)[)\]]")


class Meaning(NamedTuple):
    """A field that a column can hold. Unless its header is exact, the column must have one of the `shapes`, if any."""

    units: Units = MappingProxyType({})
    shapes: tuple[Shape, ...] = ()
    affixes: tuple[str, ...] = ()  # Tables of words that may stand around the field's own.


NO_FAMILIES: Mapping[str, Meaning] = MappingProxyType({})


class Assumed(NamedTuple):
    """The unit of a column that states none, and the range in which its usual value then lies."""

    unit: str
    least: float = 0.0
    most: float = math.inf


class Match(NamedTuple):
    rank: int
    field: str
    unit: str


def _split(header: str) -> Iterator[tuple[list[str], str, bool]]:
    """A header as words and a unit: whole, and then without a bracket or a last word. And if the unit is bracketed."""
    header = unicodedata.normalize("NFKC", header).strip(" *:")
    parts = parts_of(header)
    yield parts, "", False
    if bracket := BRACKETED.fullmatch(header):
        yield parts_of(bracket[1]), squeezed(bracket[2]), True
    elif len(parts) > 1:
        yield parts[:-2] if parts[-2] in ("in", "en", "em") else parts[:-1], parts[-1], False


def unit_in(header: str, units: Units) -> str:
    """What is in its brackets, or else the unit among its words."""
    *_, (_, last, is_bracketed) = _split(header)
    if is_bracketed or last in units:
        return last
    parts = parts_of(header)
    return next((part for part in parts if part in units and (len(part) > 1 or len(parts) == 1)), "")


def _cores(parts: list[str], affixes: frozenset[str]) -> Iterator[str]:
    """A header without its affixes. One that is joined on must leave a long word, or Netto would be 'to'."""
    core = "".join(part for part in parts if part not in affixes)
    yield core
    for affix in affixes:
        for rest in (core.removeprefix(affix), core.removesuffix(affix)):
            if len(rest) > 3 or rest >= "\u3040":
                yield rest


class Vocabulary:
    def __init__(
        self,
        name: str,
        meanings: Mapping[str, Meaning],
        families: Mapping[str, Meaning] = NO_FAMILIES,
        assumed: Mapping[str, Assumed] = MappingProxyType({}),
        usual: Mapping[str, str] = MappingProxyType({}),
    ) -> None:
        """A family has a field for each name that the user gives it, under a header such as `capacity: pallets`.

        The `usual` fields are offered as answers wherever they fit, each in these words.
        """
        self.assumed = assumed
        self.usual = usual
        self.fields = [*meanings, *(f"{family}/" for family in families)]
        self.name = name  # Of its table of words.
        self.meanings = meanings
        self.families = families

    def member(self, header: str) -> str:
        """The field of a family that a header names, as `capacity/pallets`. Empty if it names none."""
        family, _, name = (part.strip() for part in header.partition(":"))
        return f"{family.lower()}/{name}" if name and family.lower() in self.families else ""

    def meaning(self, field: str) -> Meaning:
        family, slash, _ = field.partition("/")
        return self.families[family] if slash else self.meanings[field]

    @staticmethod
    def taken_by(fields: Iterable[str]) -> set[str]:
        """These fields, and those that would say the same in another way."""
        taken = set(fields)
        for ways in ALTERNATIVES:
            if given := [way for way in ways if taken.intersection(way)]:
                taken.update(*(way for way in ways if way not in given))
        return taken

    def described(self, field: str) -> str:
        family, _, name = field.partition("/")
        return self.usual.get(field) or f"the {family.replace('_', ' ')}" + f" in {name}" * bool(name)

    def _named(self, parts: list[str]) -> Iterator[tuple[int, str]]:
        exact = table(self.name).get("".join(parts), [])
        yield from ((WEAK if word.is_weak else EXACT, word.field) for word in exact)
        for field, meaning in self.meanings.items():
            if meaning.affixes and field not in (word.field for word in exact):
                affixes = frozenset().union(*(words_for("affixes", name) for name in meaning.affixes))
                if not words_for(self.name, field, weak=False).isdisjoint(_cores(parts, affixes)):
                    yield AFFIXED, field

    def matches(self, header: str) -> list[Match]:
        """The fields that a header may name."""
        return [
            Match(rank, field, unit)
            for parts, unit, is_bracketed in _split(header)
            for rank, field in self._named(parts)
            if not unit or is_bracketed or unit in self.meanings[field].units
        ]

    def knows(self, header: str) -> set[str]:
        """The fields that it names with no affixes. This is quick enough for every cell near the top of a file."""
        return {word.field for parts, _, _ in _split(header) for word in table(self.name).get("".join(parts), [])}

    def hints_at(self, header: str, field: str) -> bool:
        """Whether a header mentions a field, or nearly spells it."""
        words = frozenset(word for word in words_for(self.name, field) if len(word) > 2 or not word.isascii())
        spellings = ("".join(parts) for parts, _, _ in _split(header))
        long = [word for word in words if len(word) > 3]
        return mentions(header, words) or any(difflib.get_close_matches(each, long, 1, 0.82) for each in spellings)
