"""Dataclasses as JSON text. A long list is written entry by entry, so that no copy of it is ever whole."""

import functools
import json
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import MISSING, fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from gpusolve.formats.io.flat import lines_of
from gpusolve.model.bulk import Columns
from gpusolve.model.fields import UNSTORED

BATCH = 500  # Entries of a long list.
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False)


class _Fields(NamedTuple):
    names: tuple[str, ...]
    defaults: tuple[object, ...]
    values_of: Callable[[object], tuple[object, ...]]  # With one more at the end, so that it is always a tuple.


@functools.cache
def _fields_of(kind: type) -> _Fields:
    stored = [entry for entry in fields(kind) if entry.metadata != UNSTORED]
    names = tuple(entry.name for entry in stored)
    defaults = (entry.default if entry.default_factory is MISSING else entry.default_factory() for entry in stored)
    return _Fields(names, tuple(defaults), attrgetter(*names, "__class__"))


class Lines(list[str]):
    """Entries of a list that are JSON already."""


def _entries(entries: Sequence[Any], brief: bool) -> Iterator[object]:
    """A long list of dataclasses as JSON values, or as `Lines` where they are flat."""
    kind: type = type(entries[0])
    names, defaults, _ = _fields_of(kind)
    for first in range(0, len(entries), BATCH):
        batch = Columns(entries[first : first + BATCH])
        written = (
            name for name, default in zip(names, defaults) if name in batch.used or not (brief or default is None)
        )
        lines = lines_of({name: batch.values(name) for name in written}, dict(zip(names, defaults)) if brief else {})
        yield from (_plain_fields(entry, brief, ()) for entry in batch) if lines is None else [Lines(lines)]


def _plain_fields(value: object, brief: bool, lazy: Collection[str]) -> dict[str, object]:
    kind: type = type(value)
    names, defaults, values_of = _fields_of(kind)
    values: dict[str, object] = {}
    item: Any
    for name, default, item in zip(names, defaults, values_of(value)):
        if item is None or (brief and default is not None and item == default):
            continue
        if type(item) is str or (type(item) is float and math.isfinite(item)):
            values[name] = item
        elif name in lazy and item:
            values[name] = _entries(item, brief)
        else:
            values[name] = plain(item, brief=brief)
    return values


def plain(value: object, *, brief: bool = False, lazy: Collection[str] = ()) -> Any:
    """A dataclass as JSON values. Fields that are None are left out, and if `brief` all that have their default.

    The `lazy` fields are lists of dataclasses. Each that is not empty becomes an iterator.
    """
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, (str, int)) or value is None:
        return value
    if isinstance(value, (tuple, list)):
        return [plain(item, brief=brief) for item in value]
    if isinstance(value, (np.ndarray, np.generic)):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item, brief=brief) for key, item in value.items()}
    return _plain_fields(value, brief, lazy)


def _has_entries(value: object) -> bool:
    """Whether a list or a dict is not empty. An iterator stands for a list that has some."""
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], (dict, list, str))
    return hasattr(value, "__next__")


def _is_flat(value: object) -> bool:
    return not (any(map(_has_entries, value.values())) if isinstance(value, dict) else _has_entries(value))


def _parts(value: Any, indent: str) -> Iterator[str]:
    """The parts of a dict or a list that is spread over lines."""
    inner = indent + "  "
    if type(value) is Lines:
        value = [value]
    is_dict = isinstance(value, dict)
    labelled = (
        ((f"{json.dumps(key)}: ", item) for key, item in value.items()) if is_dict else (("", item) for item in value)
    )
    yield "{" if is_dict else "["
    separator = "\n"
    for label, item in labelled:
        if type(item) is Lines and not is_dict:
            yield separator + inner + f",\n{inner}".join(item)
        elif _is_flat(item):
            yield f"{separator}{inner}{label}{_ENCODER.encode(item)}"
        else:
            yield f"{separator}{inner}{label}"
            yield from _parts(item, inner)
        separator = ",\n"
    yield f"\n{indent}" + ("}" if is_dict else "]")


def json_parts(document: dict[str, Any]) -> Iterator[str]:
    """JSON text in parts, indented down to lists of flat entries. A stop, a customer or a matrix row gets a line."""
    yield from _parts(document, "")
    yield "\n"


def dump_json(document: dict[str, Any]) -> str:
    return "".join(json_parts(document))
