"""Blocks: many arrays and numbers that compiled code reaches through one pointer.

In Python, a block is a frozen dataclass. In compiled code it is the address of its header, a run of 64-bit words:

- A number takes one word.
- A record takes one word: its offset in bytes from the header.
- An array takes such an offset, and then a word for the length of each axis.
- A block within a block takes its own header's words.

A header is never written while a kernel runs, so the compiler may keep its words in registers.
"""

import dataclasses
import functools
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, NamedTuple, Self, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.lanes import Share
from gpusolve_kernels.records import CACHE_LINE, Axes, Bytes, Longs, Record, Table, address_of, aligned_bytes, layout

WORD = 8

# A feature is a value in the general build, and a constant in a build that is specialised to it.
FEATURE = "feature"
Flag = Annotated[bool, FEATURE]
Count = Annotated[int, FEATURE]

# A flag that only the full library is compiled with. Such code doubles a compilation, and many runs need none of it.
FULL_ONLY = "full only"
FullFlag = Annotated[bool, FEATURE, FULL_ONLY]

# An array that has an entry for each node, which a subproblem cuts down to its own nodes.
PER_NODE = "per node"

Array = NDArray[np.generic]
Features = tuple[tuple[str, int], ...]
Locate = Callable[[Array], int]  # Where an array's first byte is.


class Field(NamedTuple):
    """How one value is laid out in a header."""

    word: int  # Its first.
    words: int
    kind: type  # bool, int, float, np.ndarray, Share, or a subclass of Record or of Block
    dtype: np.dtype[np.generic] | None = None
    marks: tuple[object, ...] = ()

    @property
    def axes(self) -> int:
        return self.words - 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Block:
    """Change one with `dataclasses.replace`, which shares its arrays."""

    @functools.cached_property
    def header(self) -> Longs:
        """For the arrays as they lie in this process, which the block keeps alive."""
        header = np.zeros(header_words(type(self)), np.int64)
        header[:] = self.words(address_of(header), address_of)
        return header

    @functools.cached_property
    def address(self) -> int:
        return address_of(self.header)

    @functools.cached_property
    def features(self) -> Features:
        return tuple((name, int(getattr(self, name))) for name in marked(type(self), FEATURE))

    def __getstate__(self) -> dict[str, object]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def assign(self, **numbers: float) -> None:
        """Change numbers in place, while no kernel runs. That spares a block that is used again a new header."""
        for name, number in numbers.items():
            field = fields_of(type(self))[name]
            assert field.dtype is None
            assert FEATURE not in field.marks
            object.__setattr__(self, name, number)
            [self.header[field.word]] = words_of(number, field, 0, address_of)

    def words(self, origin: int, locate: Locate) -> list[int]:
        """The header, if it starts at `origin`."""
        words: list[int] = []
        for name, field in fields_of(type(self)).items():
            words += words_of(getattr(self, name), field, origin, locate)
        return words

    def arrays(self) -> Iterator[Array]:
        for name, field in fields_of(type(self)).items():
            value = getattr(self, name)
            if isinstance(value, Block):
                yield from value.arrays()
            elif field.dtype is not None:
                yield checked(value, field)

    def packed(self) -> Bytes:
        """The header and copies of the arrays in one run of bytes, which holds at any address and on any device."""
        distinct = {id(array): array for array in self.arrays()}
        starts = {}
        size = WORD * header_words(type(self))
        for key, array in distinct.items():
            starts[key] = size + -size % CACHE_LINE
            size = starts[key] + array.nbytes
        memory = aligned_bytes(size + -size % CACHE_LINE)
        header = np.array(self.words(0, lambda array: starts[id(array)]), np.int64)
        memory[: header.nbytes] = header.view(np.uint8)
        for key, array in distinct.items():
            memory[starts[key] : starts[key] + array.nbytes] = array.reshape(-1).view(np.uint8)
        return memory

    @classmethod
    def within(cls, memory: Bytes) -> Self:
        """The block that is packed at the start of `memory`. Its arrays are views."""
        return cls(**{name: _value(memory, field) for name, field in fields_of(cls).items()})


def unused(element: type, axes: int = 1) -> Any:
    """The default of an array that only some problems need: one entry, which no kernel reads."""
    dtype = layout(element) if issubclass(element, Record) else element
    return dataclasses.field(default_factory=lambda: np.zeros((1,) * axes, dtype))


Kind = TypeVar("Kind", bound=Block)


def reader_of(kind: type[Kind]) -> Callable[[Bytes], Kind]:
    """A kernel function that reads packed bytes as a block."""

    def read(memory: Bytes) -> Kind:
        return kind.within(memory)

    READERS[read] = kind
    return read


READERS: dict[Callable[..., Block], type[Block]] = {}


def _field(hint: object, word: int) -> Field:
    marks: Sequence[object] = ()
    if get_origin(hint) is Annotated:
        hint, *marks = get_args(hint)
    if isinstance(hint, type) and issubclass(hint, Block):
        return Field(word, header_words(hint), hint)
    if isinstance(hint, type) and issubclass(hint, Record):
        return Field(word, 1, hint, layout(hint), tuple(marks))
    if hint is Share:
        return Field(word, len(Share._fields), Share)
    if hint in (bool, int, float):
        return Field(word, 1, cast(type, hint), marks=tuple(marks))
    element = get_args(hint)[-1]
    if get_origin(hint) is Table:
        dtype = layout(element)
    else:
        dtype = np.dtype(next(iter(get_args(element)), element))  # NumPy spells it as dtype[X], or as X.
    axes = next((mark.number for mark in marks if isinstance(mark, Axes)), 1)
    return Field(word, 1 + axes, np.ndarray, dtype, tuple(marks))


def lay_out(hints: Mapping[str, object], *, as_arguments: bool = False) -> dict[str, Field]:
    """Annotated values, one after another. As a launcher's argument, a block takes one word."""
    laid: dict[str, Field] = {}
    for name, hint in hints.items():
        field = _field(hint, sum(each.words for each in laid.values()))
        laid[name] = field._replace(words=1) if as_arguments and issubclass(field.kind, Block) else field
    return laid


def arguments_of(kernel: Callable[..., object]) -> dict[str, Field]:
    hints = get_type_hints(kernel, include_extras=True)
    return lay_out({name: hint for name, hint in hints.items() if name != "return"}, as_arguments=True)


def features_among(arguments: Sequence[object]) -> Features:
    return sum([value.features for value in arguments if isinstance(value, Block)], ())


def _fields_of(kind: type) -> dict[str, Field]:
    return lay_out(get_type_hints(kind, include_extras=True))


fields_of: Callable[[type], dict[str, Field]] = functools.cache(_fields_of)


def _header_words(kind: type) -> int:
    return sum(field.words for field in fields_of(kind).values())


def _marked(kind: type, mark: str) -> tuple[str, ...]:
    """The names of a block's fields that carry a mark."""
    return tuple(name for name, field in fields_of(kind).items() if mark in field.marks)


header_words: Callable[[type], int] = functools.cache(_header_words)
marked: Callable[[type, str], tuple[str, ...]] = functools.cache(_marked)


def checked(value: object, field: Field) -> Array:
    """Compiled code trusts the declared layout, so a wrong array must stop here."""
    is_record = field.kind is not np.ndarray
    array = getattr(value, "base", None) if is_record else value
    if not isinstance(array, np.ndarray) or array.dtype != field.dtype or not array.flags.c_contiguous:
        raise TypeError(f"a kernel needs a contiguous array of {field.dtype}, not {value!r:.200}")
    if (array.size != 1) if is_record else (array.ndim != field.words - 1):
        raise TypeError(f"a kernel needs {field.axes} axes, and was given the shape {array.shape}")
    return array


def words_of(value: object, field: Field, origin: int, locate: Locate) -> Sequence[int]:
    """One value's part of the header that starts at `origin`."""
    if field.kind is np.ndarray:
        array = checked(value, field)
        return (locate(array) - origin, *array.shape)
    if field.kind is bool or field.kind is int:
        return (int(value),)  # type: ignore[call-overload]
    if field.kind is float:
        return struct.unpack("q", struct.pack("d", value))
    if field.kind is Share:
        return cast(Share, value)
    if field.dtype is None:
        return cast(Block, value).words(origin + WORD * field.word, locate)
    return (locate(checked(value, field)) - origin,)


def argument_words(value: object, field: Field) -> Sequence[int]:
    """A launcher's argument, as words whose offsets count from address zero. A block is its header's address."""
    if not issubclass(field.kind, Block):
        return words_of(value, field, 0, address_of)
    if type(value) is not field.kind:
        raise TypeError(f"a kernel needs a {field.kind.__name__}, not {value!r:.200}")
    return [value.address]


def _value(memory: Bytes, field: Field) -> object:
    start = WORD * field.word
    if field.kind is float:
        return struct.unpack_from("d", memory.data, start)[0]
    if issubclass(field.kind, Block):
        return field.kind.within(memory[start:])
    first, *shape = struct.unpack_from(f"{field.words}q", memory.data, start)
    if field.dtype is None:
        return bool(first) if field.kind is bool else first
    array: Array = np.ndarray(shape or [1], field.dtype, memory, first)
    return array if shape else array[0]


def feature_symbol(name: str) -> str:
    """The constant in compiled code that says whether a feature is fixed, and to what."""
    return f"gpusolve_feature_{name}"
