"""Parameters that check themselves."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Self, TypeVar, cast

from gpusolve.model.errors import Fault, InputError, suggest

TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


Number = TypeVar("Number", int, float)


def between(low: float, high: float = 1e9, *, default: Number) -> Number:
    return field(default=default, metadata={"bounds": (low, high)})


def probability(default: float) -> float:
    return between(0, 1, default=default)


def unused(names: Iterable[str], reason: str, applies: bool) -> dict[str, str]:
    """Say why some parameters have no effect, if that is so. See `Parameters.idle`."""
    return dict.fromkeys(names if applies else (), reason)


def _converted(value: object, kind: type, bounds: tuple[float, float]) -> object:
    if kind is bool:
        if str(value).lower() not in TRUTHS:
            raise ValueError(f"must be true or false, not {value!r}")
        return TRUTHS[str(value).lower()]
    try:
        number = math.nan if isinstance(value, bool) else float(cast(float, value))
    except (TypeError, ValueError):
        number = math.nan
    if not bounds[0] <= number <= bounds[1] or (kind is int and not number.is_integer()):
        raise ValueError(
            f"must be a {'whole ' * (kind is int)}number from {bounds[0]:g} to {bounds[1]:g}, not {value!r}"
        )
    return kind(number)


@dataclass(frozen=True)
class Parameters:
    """The base of each algorithm's parameters. They are checked when they are made, and raise `InputError`."""

    def __post_init__(self) -> None:
        faults = []
        for entry in fields(self):
            try:
                value = _converted(getattr(self, entry.name), type(entry.default), entry.metadata.get("bounds", (0, 1)))
                object.__setattr__(self, entry.name, value)
            except ValueError as error:
                faults.append(Fault(str(error), f"parameter {entry.name}"))
        if faults:
            raise InputError(faults)

    def idle(self) -> dict[str, str]:
        """Return the parameters that have no effect while the others are as they are, each with the reason."""
        return {}

    def changes(self) -> dict[str, object]:
        """Return the values that are not the defaults, by name."""
        values = {entry: getattr(self, entry.name) for entry in fields(self)}
        return {entry.name: value for entry, value in values.items() if value != entry.default}

    @classmethod
    def given(cls, values: Mapping[str, object]) -> Self:
        """Return the defaults, with some changed. Names and values may be written as on the command line."""
        known = [entry.name for entry in fields(cls)]
        names = {typed: typed.replace("-", "_") for typed in values}
        unknown = [typed for typed, name in names.items() if name not in known]
        faults = [Fault(f"is unknown; {suggest(typed, known)}", f"parameter {typed}") for typed in unknown]
        try:
            made = cls(**{name: values[typed] for typed, name in names.items() if name in known})
        except InputError as error:
            raise InputError([*faults, *error.faults]) from None
        if faults:
            raise InputError(faults)
        return made
