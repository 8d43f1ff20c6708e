"""Columns that a header names, and whose cells do not bear it out."""

import itertools
import statistics
from collections.abc import Collection

from gpusolve.formats.sheets.header import Column, Header
from gpusolve.formats.sheets.shapes import shape_of
from gpusolve.formats.sheets.units import NAMES
from gpusolve.formats.sheets.words import squeezed, words_for

SERIAL_NUMBERS = 10_000  # No order weighs so much.


def bare_numbers(header: Header, name: str) -> list[float]:
    """The first numbers of a field that are not zero, if neither its header nor a cell states a unit."""
    column = header.columns.get(name)
    if column is None or column.unit or column.position in header.asked:
        return []
    profile = header.profile(column)
    is_bare = all(shape_of(content) == "number" for content in profile.contents)
    return [abs(number) for number in profile.numbers if number] if is_bare else []


def ask_for_unit(header: Header, name: str, problem: str, likely: Collection[str] = ()) -> None:
    column = header.columns[name]
    answers = [*header.in_each_unit(name, column, list(likely)), *header.unread(column)]
    header.question(column, f"{problem}. What does it hold?", answers)


def ask_about_units(header: Header, settled: Collection[str] = ()) -> None:
    """Ask for the unit of each column that states none, and whose usual value is odd in the assumed one."""
    for name, (unit, least, most) in header.vocabulary.assumed.items():
        numbers = [] if name in settled else bare_numbers(header, name)
        if numbers and not least <= (usual := statistics.median(numbers)) <= most:
            sizes = header.vocabulary.meaning(name).units
            likely = [each for each in NAMES if least <= usual * sizes.get(each, 0) / sizes[unit] <= most]
            ask_for_unit(header, name, f"names no unit, and {usual:g} {NAMES[unit]} is unusual", likely)


def _doubtable(header: Header, name: str) -> Column | None:
    column = header.columns.get(name)
    return None if column is None or column.position in header.chosen | header.asked else column


def _ask_about_ids(header: Header) -> None:
    """Ask about ids that look like amounts, in a sheet that has none: they are fractions, or round and in no order."""
    column = _doubtable(header, "id")
    if column is None or "weight" in header.columns or not header.profile(column).looks_like("number"):
        return
    numbers = [number for number in header.profile(column).numbers if number]
    is_rising = all(a < b for a, b in itertools.pairwise(numbers))
    is_round = all(number % 10 == 0 for number in numbers)
    is_repeated = len(set(numbers)) < len(numbers)
    has_fractions = any(number % 1 for number in numbers)
    is_ambiguous = squeezed(column.header) in words_for("others", "ordered")
    is_serial = is_rising or max(numbers) - min(numbers) < len(numbers) or min(numbers) >= SERIAL_NUMBERS
    if (has_fractions and not is_rising) or (is_ambiguous and numbers and (is_round or is_repeated or not is_serial)):
        answers = [*header.as_field("weight", column), header.answer("id", column, "the order's id")]
        header.question(column, "may be ids, or what was ordered. What does it hold?", answers + header.unread(column))


def _ask_about_money(header: Header) -> None:
    column = _doubtable(header, "weight")
    if column is not None and squeezed(column.header) in words_for("others", "sum"):
        numbers = bare_numbers(header, "weight")
        if any(round(number, 1) != number == round(number, 2) for number in numbers):
            header.ask(column, "has two decimals, as money has", "weight")


def _ask_about_flags(header: Header) -> None:
    """Ask about ones and zeros under a header such as `open`. They would be read as fractions of a day."""
    for name in ("from", "to"):
        column = _doubtable(header, name)
        if (
            column
            and not column.unit
            and header.profile(column).looks_like("flag")
            and "1" in header.profile(column).words
        ):
            header.ask(column, "holds ones and zeros, under the header of a time")


def ask_about_orders(header: Header, *, has_service: bool) -> None:
    """`has_service` says that a setting gives the service time."""
    _ask_about_ids(header)
    _ask_about_money(header)
    _ask_about_flags(header)
    ask_about_units(header, ["service"] * has_service)
