"""The words of an address in one spelling, whatever their case, accents and abbreviations."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

# The first of each line stands for the others. Where an abbreviation has several meanings, they are not told apart.
SPELLINGS = """
    st street saint sankt san sint
    ste sainte
    strasse str
    gass gasse
    dr drive doktor doctor docteur
    prof professor
    rd road
    av ave avenue avenida avda
    bd blvd boul boulevard
    ln lane
    ct court
    sq square
    pl place platz plaza piazza
    cres crescent
    terr terrace
    hwy highway
    pkwy parkway
    gdns gardens
    rte route
    chemin ch chem
    impasse imp
    n north
    s south
    e east
    w west
    ul ulica ulitsa улица ул
    jl jalan
"""
USUAL = {word: line.split()[0] for line in SPELLINGS.splitlines() for word in line.split()}
ENDINGS = {"str": "strasse", "gasse": "gass", "platz": "pl"}  # Of words such as Landstr.
ARTICLES = frozenset(["the", "de", "la", "le", "les", "du", "des", "d", "l"])
LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "a", "œ": "o", "\u0131": "i"})
BEFORE_NUMBER = re.compile(r"\b(?:no|nr|num|n°|nº)\.?\s*(?=\d)")
WORD = re.compile(r"\d+(?: ?(?:bis|ter)\b|(?:er|st|nd|rd|th)\b|[a-z]\b)?|[^\W\d_]+")


class Word(NamedTuple):
    text: str
    written: str
    part: int  # Parts lie between commas.

    @property
    def is_number(self) -> bool:
        return self.text[0].isdecimal()


def _plain(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", BEFORE_NUMBER.sub(" ", text.casefold())).translate(LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _usual(word: str) -> str:
    """A word in its usual spelling. An umlaut and its spelling with an e come out alike."""
    if word in USUAL:
        return USUAL[word]
    ending = next((ending for ending in ENDINGS if word.endswith(ending)), "")
    return re.sub(r"(?<=[aou])e", "", word.removesuffix(ending)) + ENDINGS.get(ending, "")


def words_of(text: str) -> list[Word]:
    parts = enumerate(re.split(r"[,;\n]", _plain(text)))
    written = ((word.replace(" ", ""), part) for part, each in parts for word in WORD.findall(each))
    return [Word(_usual(word), word, part) for word, part in written]


def letters_of(words: Iterable[Word]) -> str:
    """A name as it is written. A slip is sought here too, as one in `Avenue` hides the usual spelling."""
    return "".join(word.written for word in words)


def joined(words: Iterable[Word]) -> str:
    """The key of a name. It has no spaces, as `Eschner Strasse` and `Eschnerstrasse` are one street."""
    return "".join(word.text for word in words if word.text not in ARTICLES)


def key_of(name: str) -> str:
    return joined(words_of(name))


def address_key(address: str) -> str:
    """What two spellings of one address have in common. Numbers stay apart."""
    return "".join(f" {word.text} " if word.is_number else joined([word]) for word in words_of(address))


def numbers_in(tag: str) -> list[str]:
    """The house numbers that a tag such as `12a`, `1;3` or `4-8` stands for."""
    numbers = [word.text for word in words_of(re.sub(r"(?<=\d) (?=[a-zA-Z]\b)", "", tag)) if word.is_number]
    span = re.fullmatch(r"(\d{1,5}) ?[-\u2013] ?(\d{1,5})", tag.strip())
    if span and 0 < int(span[2]) - int(span[1]) <= 20:
        step = 2 - (int(span[2]) - int(span[1])) % 2
        return list(map(str, range(int(span[1]), int(span[2]) + 1, step)))
    return numbers


def slips_allowed(key: str) -> int:
    """How many letters of a name may be wrong, missing, added or swapped."""
    return (len(key) >= 4) + (len(key) >= 15)
