"""Checks of single fields. Each yields the field's name, and what is wrong with it."""

import functools
from collections.abc import Iterator, Sequence
from itertools import pairwise
from numbers import Integral, Real
from typing import cast, get_args, get_type_hints

import numpy as np

from gpusolve.model import limits
from gpusolve.model.errors import suggest
from gpusolve.model.fields import Matrix, clock_text

Problems = Iterator[tuple[str, str]]


def is_number(value: object) -> bool:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        return False
    return bool(abs(cast(float, value)) <= limits.LARGEST_NUMBER)


def are_numbers(values: Sequence[object]) -> bool:
    """`is_number` of all, and quicker for many."""
    if {float}.issuperset(map(type, values)):
        return bool((np.abs(np.array(values, float)) <= limits.LARGEST_NUMBER).all())
    return all(map(is_number, values))


def not_a_number(value: object) -> str:
    return f"must be a finite number up to {limits.LARGEST_NUMBER:g}, not {value!r}"


def check_amounts(owner: object, names: Sequence[str], *, positive: bool = False) -> Problems:
    for name in names:
        value = getattr(owner, name)
        if value is None and getattr(type(owner), name) is None:
            continue
        if not is_number(value):
            yield name, not_a_number(value)
        elif value < 0 or (positive and value == 0):
            yield name, f"must be {'above zero' if positive else 'zero or more'}, not {value:g}"


@functools.cache
def _choices(owner: type, name: str) -> tuple[str, ...]:
    return get_args(get_type_hints(owner)[name])


def check_choice(owner: object, name: str) -> Problems:
    choices = _choices(cast(type, type(owner)), name)
    value = getattr(owner, name)
    if value not in choices:
        yield name, f"{value!r} is unknown; {suggest(str(value), choices)}"


def check_times(name: str, times: object, count: int, metric: bool) -> Problems:
    if times is None:
        return
    if not isinstance(times, tuple | list | np.ndarray) or len(times) != count:
        yield name, f"must be {count} times, not {times!r}"
        return
    times = times[:1] if count == 2 and times[1] is None else times
    wrong = [time for time in times if not is_number(time)]
    if wrong:
        yield name, not_a_number(wrong[0])
    elif min(times) < 0:
        yield name, f"must be zero or more, not {min(times):g}"
    elif list(times) != sorted(times):
        shown = [clock_text(time) if metric else f"{time:g}" for time in times]
        order = f"ends at {shown[1]}, before it starts at {shown[0]}"
        yield name, order if count == 2 else f"its four times must not decrease, but are {', '.join(shown)}"


def check_matrix(matrix: Matrix, name: str, ids: Sequence[str]) -> Problems:
    if len(matrix) != len(ids):
        yield name, f"has {len(matrix)} rows for {len(ids)} places (depots, then customers, then stations)"
        return
    wrong = ~((matrix >= 0) & ((matrix <= limits.LARGEST_NUMBER) | (matrix == np.inf)))
    for a, b in np.argwhere(wrong)[:5]:
        yield name, f"from {ids[a]!r} to {ids[b]!r} is {matrix[a, b]:g}; it must be zero or more, or null for no road"


def check_whole(owner: object, name: str, most: float = limits.LARGEST_NUMBER) -> Problems:
    value = getattr(owner, name)
    if value is None and getattr(type(owner), name) is None:
        return
    if isinstance(value, bool) or not (isinstance(value, Integral) and int(value) >= 0):
        yield name, f"must be a whole number, zero or more, not {value!r}"
    elif int(value) > most:
        yield name, f"must be at most {most:g}, not {value}"


def check_names(owner: object, *names: str) -> Problems:
    for name in names:
        value = getattr(owner, name)
        if not (isinstance(value, tuple) and all(isinstance(each, str) and each for each in value)):
            yield name, f"must be a list of names, not {value!r:.60}"


def check_labels(owner: object, *names: str) -> Problems:
    """Check fields that hold one name, or none."""
    for name in names:
        value = getattr(owner, name)
        if value is not None and not (isinstance(value, str) and value):
            yield name, f"must be text that is not empty, not {value!r:.60}"


def check_flags(owner: object, *names: str) -> Problems:
    for name in names:
        if not isinstance(value := getattr(owner, name), bool | np.bool_):
            yield name, f"must be true or false, not {value!r:.60}"


def check_table(owner: object, *names: str) -> Problems:
    """Check fields that hold numbers by name."""
    for name in names:
        table = getattr(owner, name)
        if table is not None and not (isinstance(table, dict) and all(isinstance(key, str) and key for key in table)):
            yield name, f"must be numbers by name, not {table!r:.60}"
            continue
        for key, value in (table or {}).items():
            if not (is_number(value) and value >= 0):
                yield name, f"{key} must be a number, zero or more, not {value!r}"


def check_windows(windows: object, metric: bool) -> Problems:
    if not isinstance(windows, tuple) or None in windows:
        yield "windows", f"must be a list of windows, not {windows!r:.60}"
    elif len(windows) > limits.WINDOWS:
        yield "windows", f"has {len(windows)} windows, and the limit is {limits.WINDOWS}"
    else:
        for window in windows:
            yield from check_times("windows", window, 2, metric)


def check_curve(curve: object) -> Problems:
    name = "charging_curve"
    if not (isinstance(curve, tuple) and all(isinstance(step, tuple) and len(step) == 2 for step in curve)):
        yield name, f"must be pairs of a share of the battery and kW, such as [[0.8, 100], [1, 40]], not {curve!r:.60}"
    elif wrong := [value for step in curve for value in step if not (is_number(value) and value > 0)]:
        yield name, f"must hold numbers above zero, not {wrong[0]!r}"
    elif len(curve) > limits.CURVE_STEPS:
        yield name, f"has {len(curve)} steps, and the limit is {limits.CURVE_STEPS}"
    elif curve and (curve[-1][0] != 1 or any(a[0] >= b[0] for a, b in pairwise(curve))):
        yield name, "its shares of the battery must rise, and end at 1"
    elif any(a[1] < b[1] for a, b in pairwise(curve)):
        yield name, "its power must not rise as the battery fills; give the lower one for both steps"
