"""Typed records in NumPy arrays.

Compiled code passes a record as one pointer, and a table of records keeps a stop's fields in one
cache line. A record class only declares the layout: it is never instantiated.
"""

import functools
import math
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Indices = NDArray[np.uint32]

# Unsigned, so that compiled code skips the test for a negative index. Never subtract two of them.
Index = Annotated[int, np.uint32]

CACHE_LINE = 64


class Record:
    """Fields are `float`, `int`, `Index` or `bool`. Their names must not be attributes of `np.record`."""


Row = TypeVar("Row", bound=Record)


class Table(Protocol[Row]):
    """An array of records."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int) -> Row: ...
    def __setitem__(self, index: int, record: Row) -> None: ...


@functools.cache
def layout(record: Any) -> np.dtype[Any]:
    kinds = {float: np.float64, int: np.int64, bool: np.bool_, Index: np.uint32}
    fields = [(name, kinds[kind]) for name, kind in get_type_hints(record, include_extras=True).items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def table(record: Any, *shape: int) -> Any:
    """Zeroed records that start on a cache line."""
    size = math.prod(shape) * layout(record).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -memory.__array_interface__["data"][0] % CACHE_LINE
    return memory[skip : skip + size].view(layout(record)).reshape(shape)


def columns(records: Table[Any]) -> NDArray[Any]:
    """The same table, typed for NumPy's access by field name."""
    return np.asarray(records)
