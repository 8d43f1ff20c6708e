"""The words of `words.toml`, and how text is compared with them."""

import functools
import itertools
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from importlib import resources
from typing import NamedTuple

CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum())
DIGIT = re.compile(r"\d")
CHANGE_OF_SCRIPT = re.compile(r"(?<=[\u3040-\u9fff])(?=[A-Za-z])|(?<=[A-Za-z])(?=[\u3040-\u9fff])")


class Word(NamedTuple):
    field: str
    is_weak: bool


@functools.lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Lower-case letters and digits alone, with no accents."""
    if text.isascii():  # Far quicker.
        return text.encode().translate(None, PUNCTUATION).decode().lower()
    return "".join(letter for letter in unicodedata.normalize("NFKD", text).casefold() if letter.isalnum())


def spelling(texts: Iterable[str], words: frozenset[str]) -> set[str]:
    """The texts that are one of these words, which have no digits. This is quick enough for a whole column."""
    return {text for text in set(itertools.filterfalse(DIGIT.search, texts)) if squeezed(text) in words}


def parts_of(header: str) -> list[str]:
    """A header's words, each squeezed: `readyTime_min` has three."""
    spaced = CHANGE_OF_SCRIPT.sub(" ", CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", header)))
    return [squeezed(part) for part in re.findall(r"[^\W_]+", spaced)]


@functools.cache
def _file() -> dict[str, dict[str, dict[str, str]]]:
    return tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text(encoding="utf-8"))


@functools.cache
def table(name: str) -> dict[str, list[Word]]:
    """What each squeezed word can mean."""
    meanings: dict[str, list[Word]] = {}
    for field, languages in _file()[name].items():
        for word in " ".join(languages.values()).split():
            meanings.setdefault(squeezed(word), []).append(Word(field, word.startswith("?")))
    return meanings


@functools.cache
def words_for(name: str, field: str, *, weak: bool = True) -> frozenset[str]:
    wanted = {Word(field, False), Word(field, weak)}
    return frozenset(word for word, meanings in table(name).items() if wanted.intersection(meanings))


def mentions(header: str, words: frozenset[str]) -> bool:
    """Whether a word is a part of the header. Long words, and those of scripts without spaces, may be inside a part."""
    whole = squeezed(header)
    inside = (word for word in words if len(word) > 5 or (len(word) > 1 and word[0] >= "\u3040"))
    return not words.isdisjoint(parts_of(header)) or any(word in whole for word in inside)


def known_words(text: str) -> int:
    """How many words of a text are in the file, leaving out those that any encoding spells alike."""
    found = {squeezed(word) for word in re.findall(r"[^\W\d_]{2,}", text) if not word.isascii()}
    return sum(len(found & table(name).keys()) for name in _file())
