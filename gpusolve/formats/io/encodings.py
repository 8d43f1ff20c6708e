"""Bytes as text, in the encoding that they mark or else in the likeliest."""

import codecs
import re
from collections.abc import Callable

from gpusolve.model.errors import InputError

Familiarity = Callable[[str], int]  # How much of a text is known words.

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_ENCODINGS = ["gb18030", "cp1252", "cp1250", "cp1251", "big5", "cp932", "cp949"]
FIRST_SMALL_CYRILLIC = 0xE0
FIRST_SYLLABLE, SYLLABLES = 0xAC00, 11_172  # Of Hangul: 19 initials, times 21 vowels, times 28 finals.
TENSE_INITIALS = (1, 4, 8, 10, 13)
USUAL_FINALS = (0, 1, 4, 8, 16, 17, 21)

INSIDE_A_WORD = re.compile(rb"(?<=[A-Za-z])[\xe0-\xff]{1,2}(?=[a-z])")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _is_korean(data: bytes) -> bool:
    """Whether bytes read well as Korean.

    Most Korean bytes are valid Chinese too. Chinese that is read as Korean has many rare syllables, or Hanja.
    """
    if not _decodes(data, "euc_kr"):
        return False
    letters = {ord(letter) - FIRST_SYLLABLE for letter in data.decode("euc_kr") if letter.isalpha() and letter > "\x7f"}
    usual = sum(0 <= at < SYLLABLES and at // 588 not in TENSE_INITIALS and at % 28 in USUAL_FINALS for at in letters)
    return len(letters) >= 6 and usual >= 0.85 * len(letters)


def _is_russian(data: bytes, runs: list[bytes]) -> bool:
    """Whether bytes read as Russian: whole words, mostly of small letters.

    The first byte of a common Chinese or Korean character is never one.
    """
    letters = b"".join(runs)
    small = sum(letter >= FIRST_SMALL_CYRILLIC for letter in letters)
    return len(letters) >= max(6, 3 * len(runs)) and small > 0.6 * len(letters) and _decodes(data, "cp1251")


def _by_bytes(data: bytes, runs: list[bytes]) -> str:
    """Guess an encoding from the bytes. Few samples are long enough for statistics, so those come last."""
    mostly_pairs = sum(map(len, runs)) > 2.5 * len(runs) and sum(len(run) % 2 for run in runs) < 0.2 * len(runs)
    if len(INSIDE_A_WORD.findall(data)) == len(runs) and _decodes(data, "cp1252"):
        return "cp1252"  # Two accented letters side by side are a Chinese character too.
    if _is_russian(data, runs):
        return "cp1251"
    if _is_korean(data):
        return "cp949"
    if _decodes(data, "gb2312") or (mostly_pairs and _decodes(data, "gbk")):
        return "gb18030"
    if sum(map(len, runs)) < 1.5 * len(runs) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(data, cp_isolation=LEGACY_ENCODINGS).best()
    if match is None:
        raise InputError("it is not text in a known encoding; save it as UTF-8, or give --encoding")
    return match.encoding


def _guess(data: bytes, familiarity: Familiarity | None) -> str:
    if familiarity is not None:
        known = {name: familiarity(data[:2000].decode(name, "ignore")) for name in LEGACY_ENCODINGS}
        best = max(known, key=known.__getitem__)
        if known[best] >= 2 and known[best] > familiarity(data[:2000].decode(errors="ignore")) and _decodes(data, best):
            return best
    runs = re.findall(rb"[\x80-\xff]+", data)
    broken = [run for run in runs if not _decodes(run, "utf-8")]
    if 2 * len(broken) < len(runs):
        line = next(row for row, text in enumerate(data.split(b"\n"), 1) if not _decodes(text, "utf-8"))
        raise InputError(f"line {line} is not UTF-8, though most of the file is; retype it, or give --encoding")
    return _by_bytes(data, runs)


def marked_encoding(data: bytes) -> str | None:
    """The encoding from a byte-order mark, or from the zeros of UTF-16."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        return "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    return encoding


def encoding_of(data: bytes, chosen: str | None, familiarity: Familiarity | None = None) -> tuple[str, list[str]]:
    """The encoding of some bytes, with a note, if it had to be guessed."""
    try:
        "".encode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {chosen!r} is unknown") from None
    if encoding := chosen or marked_encoding(data):
        return encoding, []
    if _decodes(data, "utf-8"):
        return "utf-8", []
    encoding = _guess(data, familiarity)
    return encoding, [f"The text is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding."]


def decode(data: bytes, encoding: str | None = None, familiarity: Familiarity | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    encoding, notes = encoding_of(data, encoding, familiarity)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"it is not {encoding} text: {error}") from None
    if "\0" in text:
        raise InputError("it is a binary file, of no kind that gpusolve reads")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes
