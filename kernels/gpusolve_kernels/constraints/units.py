"""All the units as one. A new constraint is added to the three lists at the top."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from gpusolve_kernels.constraints import (
    backhauls,
    battery,
    cargo,
    duration,
    limits,
    load,
    promises,
    shipments,
    skills,
    tank,
    trips,
    windows,
)
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import Floats

# Repairs run in this order: a late customer must go in any case, and may leave room enough.
UNITS = (windows.UNIT, load.UNIT, duration.UNIT, tank.UNIT)
# One flag skips all of these, in a problem that has none of the day's rules.
DAY_UNITS = (
    skills.UNIT,
    backhauls.UNIT,
    shipments.UNIT,
    cargo.UNIT,
    trips.UNIT,
    limits.UNIT,
    promises.UNIT,
    battery.UNIT,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitData(cargo.Data, tank.Data, skills.Data, backhauls.Data, limits.Data, promises.Data):
    """The basis of a problem, with each unit's data."""


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitSummaries(
    load.Summaries,
    duration.Summaries,
    cargo.Summaries,
    shipments.Summaries,
    trips.Summaries,
    limits.Summaries,
    promises.Summaries,
):
    """The basis of a workspace, with each unit's summaries."""


Answer = TypeVar("Answer")
Hook = Callable[..., Answer]


def _in_turn(first: Hook[None], second: Hook[None]) -> Hook[None]:
    def in_turn(*arguments: object) -> None:
        first(*arguments)
        second(*arguments)

    return inlined(in_turn)


def _both(first: Hook[bool], second: Hook[bool]) -> Hook[bool]:
    def both(*arguments: object) -> bool:
        return first(*arguments) & second(*arguments)  # No branch: the answers are as good as random.

    return inlined(both)


def _either(first: Hook[bool], second: Hook[bool]) -> Hook[bool]:
    def either(*arguments: object) -> bool:
        return first(*arguments) | second(*arguments)

    return inlined(either)


def _sum(first: Hook[float], second: Hook[float]) -> Hook[float]:
    def added(*arguments: object) -> float:
        return first(*arguments) + second(*arguments)

    return inlined(added)


def _most(first: Hook[float], second: Hook[float]) -> Hook[float]:
    def most(*arguments: object) -> float:
        return max(first(*arguments), second(*arguments))

    return inlined(most)


def _joined(
    join: Callable[[Hook[Answer], Hook[Answer]], Hook[Answer]], hooks: Iterable[Hook[Answer] | None]
) -> Hook[Answer]:
    return functools.reduce(join, [hook for hook in hooks if hook is not None])


def _if_day_rules(hook: Hook[None]) -> Hook[None]:
    def if_day_rules(*arguments: Any) -> None:
        if arguments[0].has_day_rules:
            hook(*arguments)

    return inlined(if_day_rules)


def _holds_or_no_day_rules(hook: Hook[bool]) -> Hook[bool]:
    def holds(*arguments: Any) -> bool:
        return hook(*arguments) if arguments[0].has_day_rules else True

    return inlined(holds)


def _step(name: str) -> Hook[None]:
    """The day's units go first."""
    of_day = _if_day_rules(_joined(_in_turn, (getattr(unit, name) for unit in DAY_UNITS)))
    return _joined(_in_turn, [of_day, *(getattr(unit, name) for unit in UNITS)])


def _test(name: str) -> Hook[bool]:
    of_day = _holds_or_no_day_rules(_joined(_both, (getattr(unit, name) for unit in DAY_UNITS)))
    return _joined(_both, [*(getattr(unit, name) for unit in UNITS), of_day])


begin = _step("begin")
extend = _test("extend")
finish = _test("finish")
has_room = _test("has_room")
is_too_far = _joined(_either, (unit.is_too_far for unit in UNITS))
admits = _test("admits")
insert = _joined(_in_turn, (unit.insert for unit in UNITS))
repair = _step("repair")
copy = _step("copy")
copy_stop = _step("copy_stop")
fullness = _joined(_most, (unit.fullness for unit in UNITS))
excess = _joined(_sum, (unit.excess for unit in UNITS))
excess_as_driven = _joined(_sum, (unit.excess_as_driven for unit in UNITS))
day_excess = _joined(_sum, (unit.day_excess for unit in (*UNITS, *DAY_UNITS)))

# Parts of the excess, for those who want them apart.
lateness = windows.excess
load_excess = load.excess
cargo_excess = cargo.day_excess

# For moves that change a route in more than one place.
serve = windows.serve
reaches = windows.reaches
leave_with = trips.leave_with
count_reloads = trips.count_reloads
carries = cargo.carries

# For pricing.
haul_from = cargo.haul_from
added_haul = cargo.added_haul
bar_breaks = cargo.bar_breaks


def summaries_for(problem: UnitData, slots: int, stops: int) -> dict[str, Floats]:
    allocations = [unit.allocate(problem, slots, stops) for unit in (*UNITS, *DAY_UNITS) if unit.allocate is not None]
    return {name: array for arrays in allocations for name, array in arrays.items()}
