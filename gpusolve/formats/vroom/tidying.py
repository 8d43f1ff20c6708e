"""A request without what VROOM's own parser passes over.

VROOM asks for the keys that it knows, and never sees the others. So clients send their own, and those are ignored here
too, with a warning. Only a key that is one slip away from a missing one is refused, as its value would be lost.
"""

import functools
import re
from collections.abc import Collection
from dataclasses import fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

from gpusolve.formats.vroom.request import DEFAULT_PROFILE, Job, Request, Van
from gpusolve.model.fields import Unchecked

PAIRS = ("location", "start", "end", "time_window")  # VROOM reads the first two entries of each.
KEYS_SHOWN = 12


def _bare(key: str) -> str:
    return re.sub(r"[\W_]", "", key).lower()


def _is_one_slip(a: str, b: str) -> bool:
    """Whether they differ by at most one letter that is added, left out, changed or swapped with the next."""
    first = next((at for at, (x, y) in enumerate(zip(a, b)) if x != y), min(len(a), len(b)))
    a, b = a[first:], b[first:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


@functools.lru_cache(maxsize=1024)
def _near_misses(key: str, kind: type) -> frozenset[str]:
    return frozenset(entry.name for entry in fields(kind) if _is_one_slip(_bare(key), _bare(entry.name)))


@functools.cache
def _hints(kind: type) -> dict[str, object]:
    return get_type_hints(kind)


class Tidier:
    def __init__(self) -> None:
        self.ignored: dict[str, None] = {}  # What was passed over, each kind once.

    def _pair(self, value: object, path: str) -> object:
        if not (isinstance(value, list) and len(value) > 2):
            return value
        self.ignored[f"all but the first two entries of {path}"] = None
        return value[:2]

    def _field(self, name: str, value: object, hint: object, path: str) -> object:
        if name in PAIRS:
            return self._pair(value, path)
        if name == "time_windows" and isinstance(value, list):
            return [self._pair(window, f"{path}[]") for window in value]
        inner = next((each for each in (hint, *get_args(hint)) if isinstance(each, type) and is_dataclass(each)), None)
        if inner is None:
            return value
        if get_origin(hint) is tuple and isinstance(value, list):
            return [self.entry(each, inner, f"{path}[].") for each in value]
        if get_origin(hint) is dict and isinstance(value, dict):
            return {key: self.entry(each, inner, f"{path}.{key}.") for key, each in value.items()}
        return self.entry(value, inner, f"{path}.")

    def _overruled(self, entry: Unchecked, kind: type, path: str) -> Collection[str]:
        """The keys that are not read, because of their value or of another key."""
        if kind is Job and "amount" in entry and ("delivery" in entry or "pickup" in entry):
            self.ignored[f"{path}amount beside a delivery or a pickup"] = None
            return ["amount"]
        if kind is Request and entry.get("matrices") and entry.get("matrix") is not None:
            self.ignored["matrix beside matrices"] = None
            return ["matrix"]
        return ()

    def entry(self, entry: object, kind: type, path: str = "") -> object:
        """One object of the request, for a dataclass. What is wrong with it stays, to be refused when that is built."""
        if not isinstance(entry, dict):
            return entry
        hints = _hints(kind)
        overruled = self._overruled(entry, kind, path)
        kept = {}
        for key, value in entry.items():
            if key in hints and key not in overruled:
                kept[key] = self._field(key, value, hints[key], path + key)
            elif key not in hints and _near_misses(key, kind) - entry.keys():
                kept[key] = value
            elif key not in hints:
                self.ignored[path + key] = None
        if kind is Van and kept.get("profile") == "":
            kept["profile"] = DEFAULT_PROFILE
        if kind is Request and kept.get("options") is None:
            kept["options"] = {}
        return kept

    def warnings(self) -> list[str]:
        names = [f"{name:.80}" for name in self.ignored]
        more = f", and {len(names) - KEYS_SHOWN} more" * (len(names) > KEYS_SHOWN)
        return [f"as in VROOM, these are ignored: {', '.join(names[:KEYS_SHOWN])}{more}"] if names else []
