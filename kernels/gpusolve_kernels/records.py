"""Typed arrays, and typed records in them.

Compiled code passes a record as one pointer, and a table of records keeps a stop's fields in one
cache line. A record class only declares the layout: it is never instantiated.
"""

import ctypes
import functools
import math
from collections.abc import Callable
from typing import Annotated, NamedTuple, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.jit import inlined


class Axes(NamedTuple):
    """How many axes an array has in compiled code. Without this mark, it has one."""

    number: int


Floats = NDArray[np.float64]
Float32s = NDArray[np.float32]
Integers = NDArray[np.int32]
Shorts = NDArray[np.int16]
Indices = NDArray[np.uint32]
Longs = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Records = NDArray[np.void]

FloatMatrix = Annotated[Floats, Axes(2)]
Float32Matrix = Annotated[Float32s, Axes(2)]
IntegerMatrix = Annotated[Integers, Axes(2)]
IndexMatrix = Annotated[Indices, Axes(2)]
LongMatrix = Annotated[Longs, Axes(2)]
ByteMatrix = Annotated[Bytes, Axes(2)]
FloatCube = Annotated[Floats, Axes(3)]

# A field that is unsigned, so that compiled code skips the test for a negative index. Never subtract two of them.
Index = Annotated[int, np.uint32]

Float32 = Annotated[float, np.float32]

CACHE_LINE = 64


class Record:
    """Fields are `float`, `Float32`, `int`, `Index` or `bool`. Their names must not be attributes of `np.record`."""


Row = TypeVar("Row", bound=Record)


class Table(Protocol[Row]):
    """An array of records."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Table[Row]": ...
    def __setitem__(self, index: int, record: Row) -> None: ...


@inlined
def copy_record(source: Table[Row], target: Table[Row], index: int) -> None:
    """Copy a record. Left to itself, CUDA would do this a byte at a time."""
    target[index] = source[index]


def _layout(record: type) -> np.dtype[np.void]:
    kinds = {float: np.float64, Float32: np.float32, int: np.int64, bool: np.bool_, Index: np.uint32}
    fields = [(name, kinds[kind]) for name, kind in get_type_hints(record, include_extras=True).items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


layout: Callable[[type], np.dtype[np.void]] = functools.cache(_layout)


def address_of(array: NDArray[np.generic]) -> int:
    """Where a contiguous array's first byte is."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # It is read-only or empty. This way takes four times as long.
        return array.ctypes.data


def aligned_bytes(size: int) -> Bytes:
    """Zeroed memory that starts on a cache line."""
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -address_of(memory) % CACHE_LINE
    return memory[skip : skip + size]


def table(record: type[Row], *shape: int) -> Table[Row]:
    """Zeroed records that start on a cache line."""
    memory = aligned_bytes(math.prod(shape) * layout(record).itemsize)
    return as_table(memory.view(layout(record)).reshape(shape), record)


def single(record: type[Row]) -> Row:
    """One zeroed record that compiled code can write to."""
    return table(record, 1)[0]


def overwrite(record: Record, **values: float) -> None:
    """Set some fields of a `single` record, and all the others to zero."""
    fields = cast(np.record, record)
    cast(Records, fields.base).view(np.uint8)[:] = 0
    for name, value in values.items():
        fields[name] = value


def columns(records: Table[Row]) -> Records:
    """The same table, typed for NumPy's access by field name."""
    return np.asarray(records)


def as_table(records: Records, record: type[Row]) -> Table[Row]:
    """The same array, typed for access by record."""
    assert records.dtype.names == layout(record).names
    return cast(Table[Row], records)
