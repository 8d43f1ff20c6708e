"""Long lists of flat entries, such as customers and stops, read from JSON and written to it field by field.

Only text, numbers and pairs of numbers are handled. For anything else, and for any fault, these functions give None,
and `documents` or `dumping` takes the list entry by entry.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING
from itertools import chain, repeat
from json.encoder import encode_basestring
from operator import is_
from types import NoneType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from gpusolve.model.bulk import Entry, defaults_of, made
from gpusolve.model.fields import Unchecked

Column = list[Any]

NUMBERS = (float, float | None)
PAIRS = (tuple[float, float] | None, tuple[float, float | None] | None)

hints_of: Callable[[type], dict[str, Any]] = functools.cache(get_type_hints)


def _numbers(values: Column, may_lack: bool) -> Column | None:
    """The values as floats, if all are finite numbers. It is the same list if they are floats already."""
    kinds = set(map(type, values))
    if not kinds <= {int, float, NoneType if may_lack else float}:
        return None
    try:
        floats = [None if each is None else float(each) for each in values] if int in kinds else values
    except OverflowError:
        return None
    return floats if math.isfinite(sum(filter(None, floats))) else None


def _pairs(values: Column, may_be_open: bool) -> Column | None:
    given = [each for each in values if each is not None]
    if not ({list, tuple}.issuperset(map(type, given)) and {2}.issuperset(map(len, given))):
        return None
    both = list(chain.from_iterable(given))
    firsts, seconds = _numbers(both[::2], False), _numbers(both[1::2], may_be_open)
    if firsts is None or seconds is None:
        return None
    pairs = zip(firsts, seconds)
    return list(pairs) if len(given) == len(values) else [each and next(pairs) for each in values]


def _checked(hint: Any, values: Column) -> Column | None:
    if hint in NUMBERS:
        return _numbers(values, hint is not float)
    if hint in PAIRS:
        return _pairs(values, hint == PAIRS[1])
    is_text = {str}.issuperset(map(type, values))
    is_choice = is_text and get_origin(hint) is Literal and set(get_args(hint)).issuperset(values)
    return values if is_choice or (is_text and hint is str) else None


def read_columns(kind: type, entries: Sequence[Unchecked]) -> dict[str, Column] | None:
    """The fields that some parsed entries give, as the dataclass holds them. One that is lacking has its default."""
    defaults = defaults_of(kind)
    if not {dict}.issuperset(map(type, entries)):
        return None
    names = set().union(*entries, (name for name, default in defaults.items() if default is MISSING))
    columns = {}
    for name in names:
        given = list(map(dict.get, entries, repeat(name), repeat(defaults.get(name))))
        if (column := _checked(hints_of(kind).get(name), given)) is None:
            return None
        columns[name] = column
    return columns


def read_entries(kind: type[Entry], entries: Sequence[Unchecked]) -> list[Entry] | None:
    """Parsed entries as dataclasses, which may take their dicts over."""
    columns = read_columns(kind, entries)
    if columns is None:
        return None
    for name, column in columns.items():
        if hints_of(kind)[name] in (*NUMBERS, *PAIRS) and not all(
            map(is_, map(dict.get, entries, repeat(name)), column)
        ):
            for entry, value in zip(entries, column):
                entry[name] = value
    return made(kind, entries)


def _texts(values: Column) -> list[str] | None:
    """Values that are not None, as JSON."""
    kinds = set(map(type, values))
    if kinds <= {str}:
        return list(map(encode_basestring, values))
    if kinds <= {int, float}:
        return list(map(repr, values)) if _numbers(values, False) else None
    if kinds <= {tuple} and _pairs(values, True):
        return [f"[{first!r}, {'null' if second is None else repr(second)}]" for first, second in values]
    return None


def lines_of(columns: Mapping[str, Column], left_out: Mapping[str, object]) -> list[str] | None:
    """Each entry as a line of JSON. A field is written unless it is None, or has its value in `left_out`.

    The first field must be in every entry.
    """
    parts: list[Any] = []
    for name, column in columns.items():
        absent = left_out.get(name)
        present = [each for each in column if each is not None and each != absent]
        texts = _texts(present)
        if texts is None:
            return None
        label = f'{", " if parts else "{"}"{name}": '
        if len(present) == len(column):
            parts += [repeat(label), texts]
        elif present:
            own = iter(texts)
            parts.append(["" if each is None or each == absent else label + next(own) for each in column])
    return list(map("".join, zip(*parts, repeat("}")))) if parts else []
