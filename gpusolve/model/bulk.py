"""Making and reading millions of small objects."""

import functools
import gc
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields
from itertools import chain, compress, repeat
from operator import attrgetter, is_not, ne
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Entry = TypeVar("Entry")
Answer = TypeVar("Answer")

MANY = 10_000  # From so many entries on, memory matters.


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector.

    The collector of cycles would walk the new objects again and again, and find nothing.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _defaults_of(kind: type) -> dict[str, Any]:
    """A dataclass's fields in their order, with their defaults. One that has no fixed default has `MISSING`."""
    return {entry.name: entry.default for entry in fields(kind)}


defaults_of: Callable[[type], dict[str, Any]] = functools.cache(_defaults_of)


@uncollected()
def made(kind: type[Entry], entries: Sequence[dict[str, Any]]) -> list[Entry]:
    """Frozen dataclasses from the values of their fields, ten times as fast as their constructor and with no check.

    Of `MANY` entries, each takes its dict over, and leaves the defaults to its class.
    """
    if len(entries) < MANY:
        defaults = {name: value for name, value in defaults_of(kind).items() if value is not MISSING}
        entries = [defaults | entry for entry in entries]
    objects: list[Entry] = list(map(object.__new__, repeat(kind, len(entries))))
    for each, entry in zip(objects, entries):
        object.__setattr__(each, "__dict__", entry)
    return objects


@uncollected()
def made_of(kind: type[Entry], columns: Mapping[str, Iterable[Any]]) -> list[Entry]:
    """`made`, from a column for each field."""
    return made(kind, list(map(dict, map(zip, repeat(tuple(columns)), zip(*columns.values())))))


def _differ(values: Sequence[Any], default: object) -> Iterator[bool]:
    if default is None or np.ndarray in map(type, values):
        return map(is_not, values, repeat(default))
    return map(ne, values, repeat(default))


class Columns(tuple[Entry, ...]):
    """A tuple of dataclasses of one kind, which can also be read field by field. What is read is remembered."""

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> Self:
        """Return the entries as columns, with no copy if they are so already."""
        return entries if isinstance(entries, cls) else cls(entries)

    def __reduce__(self) -> tuple[type, tuple[tuple[Entry, ...]]]:
        return type(self), (tuple(self),)

    @functools.cached_property
    def _answers(self) -> dict[Hashable, object]:
        return {}

    @functools.cached_property
    def used(self) -> frozenset[str]:
        """The fields that are not at their default in some entry."""
        defaults = defaults_of(type(self[0])) if self else {}
        held = set().union(*map(vars, self)).intersection(defaults)
        firsts = type(self)(self[:1]).used if len(self) > MANY else frozenset()  # That settles most.
        return firsts.union(name for name in held - firsts if any(_differ(self._read(name), defaults[name])))

    def _read(self, name: str) -> list[Any]:
        return list(map(attrgetter(name), self))

    def remembered(self, key: Hashable, find: Callable[[], Answer]) -> Answer:
        """What `find` says of these entries, which is asked only once for each key. It must not be changed."""
        if key not in self._answers:
            self._answers[key] = find()
        return cast(Answer, self._answers[key])

    def values(self, name: str) -> list[Any]:
        """A field of every entry."""
        return self.remembered(("values", name), lambda: self._read(name))

    def floats(self, name: str) -> NDArray[np.float64]:
        """A field that holds numbers, with NaN for None."""
        return self.remembered(("floats", name), lambda: np.array(self._read(name), float))

    def windows(self, name: str) -> NDArray[np.float64]:
        """A field that holds windows, as [entry, start or end]. What is open or absent is infinite."""

        def find() -> NDArray[np.float64]:
            pairs = (window or (None, None) for window in self._read(name))
            bounds = np.array(list(chain.from_iterable(pairs)), float).reshape(-1, 2)
            return np.where(np.isnan(bounds), (-math.inf, math.inf), bounds)

        return self.remembered(("windows", name), find)

    def sets(self, *names: str) -> NDArray[np.bool_]:
        """For each entry, whether any of these fields is not at its default."""
        marks = np.zeros(len(self), bool)
        for name in self.used.intersection(names):
            marks |= np.fromiter(_differ(self._read(name), defaults_of(type(self[0]))[name]), np.bool_, len(self))
        return marks

    def having(self, *names: str) -> list[Entry]:
        """The entries in which any of these fields is not at its default."""
        return [] if self.used.isdisjoint(names) else list(compress(self, self.sets(*names).tolist()))
