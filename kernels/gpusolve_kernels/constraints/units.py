"""All the units as one. A new constraint is added to the three lists at the top, and the search needs no change."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from gpusolve_kernels.constraints import duration, load, tank, windows
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.records import FloatMatrix

# Repairs run in this order: a late customer must go in any case, and may leave room enough.
UNITS = (windows.UNIT, load.UNIT, duration.UNIT, tank.UNIT)


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitData(load.Data, tank.Data, duration.Data):
    """The basis of a problem, with each unit's data."""


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitSummaries(load.Summaries, duration.Summaries):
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


begin = _joined(_in_turn, (unit.begin for unit in UNITS))
extend = _joined(_both, (unit.extend for unit in UNITS))
finish = _joined(_both, (unit.finish for unit in UNITS))
has_room = _joined(_both, (unit.has_room for unit in UNITS))
is_too_far = _joined(_either, (unit.is_too_far for unit in UNITS))
admits = _joined(_both, (unit.admits for unit in UNITS))
insert = _joined(_in_turn, (unit.insert for unit in UNITS))
repair = _joined(_in_turn, (unit.repair for unit in UNITS))
copy = _joined(_in_turn, (unit.copy for unit in UNITS))
fullness = _joined(_most, (unit.fullness for unit in UNITS))
excess = _joined(_sum, (unit.excess for unit in UNITS))
excess_as_driven = _joined(_sum, (unit.excess_as_driven for unit in UNITS))

# Two parts of the excess, for those who want them apart.
lateness = windows.excess
load_excess = load.excess


def summaries_for(problem: UnitData, slots: int) -> dict[str, FloatMatrix]:
    allocations = [unit.allocate(problem, slots) for unit in UNITS if unit.allocate is not None]
    return {name: array for arrays in allocations for name, array in arrays.items()}
