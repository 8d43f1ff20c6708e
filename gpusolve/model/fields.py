"""Field types that say, in one place, how they are written in JSON and TOML."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
    from pydantic_core import CoreSchema

# Values by name that nobody has checked yet: a parsed file, or the keywords of a class that checks itself.
Unchecked = dict[str, Any]

DAY_S = 86_400
CLOCK = r"^\d{1,3}:[0-5]\d(:[0-5]\d(\.\d+)?)?$"


def clock_seconds(value: object) -> object:
    """Seconds since midnight, from "HH:MM" or "HH:MM:SS". Anything else comes back as it is."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    if isinstance(value, str) and re.match(CLOCK, value.strip()):
        return sum(float(part) * unit for part, unit in zip(value.split(":"), (3600, 60, 1)))
    return value


def is_timestamp(seconds: float) -> bool:
    """Whether a time counts from 1970, and not from midnight. No plan is a year long."""
    return seconds > 365 * DAY_S


def nearest_minute(seconds: float) -> int:
    """A time rounded to the minute, in seconds."""
    return 60 * round(seconds / 60)


def clock_text(seconds: float) -> str:
    """A time of day, or a UTC date and time if it is a Unix timestamp."""
    whole = round(seconds)
    if is_timestamp(whole):
        return str(np.datetime64(whole, "s")).replace("T", " ")
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}".removesuffix(":00")


def _id_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


@dataclass(frozen=True)
class _AlsoWritten:
    """A field that a file may also give in another form. Pydantic is imported only if one is read."""

    convert: Callable[[object], object]
    json_type: str
    pattern: str = ""

    def __get_pydantic_core_schema__(self, source: type, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(self.convert, handler(source))

    def __get_pydantic_json_schema__(self, schema: "CoreSchema", handler: "GetJsonSchemaHandler") -> dict[str, object]:
        other = {"type": self.json_type} | ({"pattern": self.pattern} if self.pattern else {})
        return {"anyOf": [handler(schema), other]}


class _Rows:
    def __get_pydantic_core_schema__(self, source: type, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        return handler.generate_schema(list[list[float | None]])


class NeverStored:
    """Marks a field that is not written to a file, and that no file may set. It also needs the metadata `UNSTORED`."""

    def __get_pydantic_core_schema__(self, source: type, handler: "GetCoreSchemaHandler") -> "CoreSchema":
        return handler.generate_schema(type(None))

    def __get_pydantic_json_schema__(self, schema: "CoreSchema", handler: "GetJsonSchemaHandler") -> dict[str, object]:
        from pydantic_core import PydanticOmit

        raise PydanticOmit


UNSTORED = {"is_stored": False}

Time = Annotated[float, _AlsoWritten(clock_seconds, "string", CLOCK)]
Id = Annotated[str, _AlsoWritten(_id_text, "integer")]
Whole = Annotated[int, _AlsoWritten(_whole, "number")]
Matrix = Annotated[NDArray[np.float64], _Rows()]
MatrixLike = NDArray[Any] | Sequence[Sequence[float | None]]  # What a class with a `Matrix` may be given.
Window = tuple[Time, Time | None]
Curve = Sequence[tuple[float, float]]  # For each step: the share of the battery up to which it holds, and the most kW.


class Strict:
    """A base for data that a file may not add unknown keys to."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}


def _frozen(value: object) -> object:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def freeze(owner: object, *names: str) -> None:
    """Make tuples of the lists in some fields of a frozen dataclass, so that it compares and hashes as if read."""
    for name in names:
        object.__setattr__(owner, name, _frozen(getattr(owner, name)))


def end_of(window: Window | None) -> float:
    return math.inf if window is None or window[1] is None else window[1]


def in_order(windows: Iterable[Window]) -> list[Window]:
    """The windows sorted, with those that overlap joined."""
    joined: list[Window] = []
    for window in sorted(windows, key=lambda window: window[0]):
        if joined and window[0] <= end_of(joined[-1]):
            joined[-1] = (joined[-1][0], max(window, joined[-1], key=end_of)[1])
        else:
            joined.append(window)
    return joined
