"""The ways in which the words of an address can be a street, a house number, a town and a postcode."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusolve.streets.addresses.index import Index, near_names
from gpusolve.streets.addresses.spelling import ARTICLES, Word, joined
from gpusolve.streets.addresses.towns import Locality, Towns

LONGEST_NAME = 7  # In words.
LONGEST_ADDRESS = 40
SHORT_NUMBER = re.compile(r"\d{1,3}(\D|$)")
HARMLESS = frozenset(["flat", "apt", "apartment", "unit", "suite", "floor", "stock", "etage", "top", "room", "haus"])


class Reading(NamedTuple):
    street: str  # Its key.
    slips: int
    number: str
    locality: Locality
    beside: tuple[str, ...]  # Unexplained words next to the street's name, which may be a part of it.
    before: tuple[str, ...]  # Those in earlier parts, such as a firm's name.
    after: tuple[str, ...]


def _spans(words: Sequence[Word], free: Sequence[int]) -> Iterator[range]:
    """Each run of free words within one part, the longest first."""
    for length in range(LONGEST_NAME, 0, -1):
        for first in free:
            span = range(first, first + length)
            if set(span) <= set(free) and words[first].part == words[span[-1]].part:
                yield span


def _number(words: Sequence[Word], street: range, towns: Towns) -> int | None:
    """The position of the house number. It stands next to the street, in its part or in one of its own."""

    def is_house(at: int) -> bool:
        if not 0 <= at < len(words) or not words[at].is_number:
            return False
        is_short = SHORT_NUMBER.match(words[at].text) is not None
        if words[at].part == words[street[0]].part:
            return is_short or words[at].text not in towns.postcodes
        return is_short and all(word.is_number for word in words if word.part == words[at].part)

    earlier = street[0] - 1
    later = street[-1] + 1
    found = [at for at in (later, earlier) if is_house(at)]
    found.sort(key=lambda at: (words[at].part != words[street[0]].part, not SHORT_NUMBER.match(words[at].text)))
    return next(iter(found), None)


def _locality(words: Sequence[Word], free: list[int], towns: Towns) -> Locality:
    """Take the words that name a postcode, a town or a country out of `free`."""
    postcode = ""
    named: list[str] = []
    for is_exact in (True, False):
        for span in list(_spans(words, free)):
            key = joined(words[at] for at in span)
            if not set(span) <= set(free) or not key:
                continue
            if is_exact and key in towns.postcodes:
                postcode = key
            elif is_exact and key in towns.names:
                named.append(key)
            elif (
                not is_exact
                and not named
                and key.isalpha()
                and (near := near_names([words[at] for at in span], towns.names, towns.written))
            ):
                named += [town for town, slips in near if slips == min(count for _, count in near)]
            elif not (is_exact and key in towns.countries):
                continue
            free[:] = [at for at in free if at not in span]
    narrow = [town for town in named if town not in towns.countries]  # As in Vaduz, Liechtenstein.
    return Locality(tuple(narrow or named), postcode)


def _is_letter_of(words: Sequence[Word], number: int, free: Sequence[int]) -> bool:
    """Whether the word after a house number belongs to it, as in `12 b`."""
    after = number + 1
    return after in free and words[after].part == words[number].part and words[after].written in tuple("abcdefgh")


def _reading(words: Sequence[Word], span: range, street: str, slips: int, towns: Towns) -> Reading | None:
    number = _number(words, span, towns)
    free = [at for at in range(len(words)) if at not in span and at != number]
    house = "" if number is None else words[number].text
    if number is not None and _is_letter_of(words, number, free):
        house += words[number + 1].written
        free.remove(number + 1)
    locality = _locality(words, free, towns)
    if number is None and (street in towns.names or any(SHORT_NUMBER.match(words[at].text) for at in free)):
        return None  # It is the town, or else the number belongs to a street that is not known.
    beside = [at for at in free if at in (span[0] - 1, span[-1] + 1) and words[at].part == words[span[0]].part]
    beside = [at for at in beside if not words[at].is_number and words[at].text not in ARTICLES]
    others = [at for at in free if at not in beside and len(words[at].text) > 2 and words[at].text not in HARMLESS]
    others = [at for at in others if not SHORT_NUMBER.match(words[at].text)]

    def texts(positions: Iterator[int] | list[int]) -> tuple[str, ...]:
        return tuple(words[at].text for at in positions)

    before, after = texts(at for at in others if at < span[0]), texts(at for at in others if at > span[0])
    return Reading(street, slips, house, locality, texts(beside), before, after)


def readings(words: Sequence[Word], index: Index, *, with_slips: bool) -> Iterator[Reading]:
    """The readings whose street is spelt as in the extract, or else those in which it has a slip."""
    words = words[:LONGEST_ADDRESS]
    for span in _spans(words, range(len(words))):
        key = joined(words[at] for at in span)
        streets = [(key, 0)] * (key in index.known)
        if with_slips:
            streets = (
                []
                if words[span[0]].text.isdecimal() or words[span[-1]].text.isdecimal()
                else near_names(words[span[0] : span[-1] + 1], index.keys, index.written)
            )
        yield from filter(None, (_reading(words, span, street, slips, index.towns) for street, slips in streets))
