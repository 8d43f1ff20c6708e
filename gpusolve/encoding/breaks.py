"""Breaks as the kernels' tables, and the variants of a vehicle type that skip those that are not due."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.loads import Loads
from gpusolve.encoding.orders import window_table
from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Break, Vehicle
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import as_table, columns
from gpusolve_kernels.schedule.timetable import NUDGE

TABLES = ("break_windows", "break_lengths", "break_loads", "break_is_when_due", "break_numbers")


class Variant(NamedTuple):
    """Hours, and the numbers of the breaks that a route within them still takes."""

    leaves_after: float
    ends_before: float
    taken: tuple[int, ...]

    def is_needless_beside(self, other: "Variant") -> bool:
        is_narrower = self.leaves_after >= other.leaves_after and self.ends_before <= other.ends_before
        return self != other and self.taken == other.taken and is_narrower


def break_fields(vehicles: Sequence[Vehicle], loads: Loads, origin: float) -> Unchecked:
    breaks = [rule for vehicle in vehicles for rule in vehicle.breaks]
    most = [[(rule.max_loads or {}).get(each.name, math.inf) for each in loads.dimensions] for rule in breaks]
    return {
        "has_breaks": True,
        "break_windows": window_table([rule.windows for rule in breaks], origin),
        "break_lengths": np.array([rule.duration for rule in breaks], float),
        "break_loads": np.array(most, float),
        "break_is_when_due": np.array([rule.when_due for rule in breaks], bool),
        "break_numbers": np.array([number for each in vehicles for number in range(len(each.breaks))], np.int32),
    }


def _all_variants(breaks: Sequence[Break]) -> Iterator[Variant]:
    spans = {number: rule.span for number, rule in enumerate(breaks) if rule.when_due}
    departures = sorted({-math.inf, *(opens for opens, _ in spans.values())})
    ends = sorted({math.inf, *(closes for _, closes in spans.values())})
    for after, before in itertools.product(departures, ends) if spans else ():
        skipped = {number for number, (opens, closes) in spans.items() if opens <= after or closes >= before}
        yield Variant(after, before, tuple(number for number in range(len(breaks)) if number not in skipped))


def variants_of(breaks: Sequence[Break]) -> list[Variant]:
    """The ways to skip breaks that are not due, those that take the fewest first. None if all are always taken."""
    found = list(_all_variants(breaks))
    needed = (each for each in found if not any(map(each.is_needless_beside, found)))
    return sorted(needed, key=lambda variant: len(variant.taken))


def with_variants(problem: Problem, vehicles: Sequence[Vehicle], origin: float) -> Problem:
    """A problem with the variants of its vehicle types. Those are copies, so the types must be complete."""
    variants = [variants_of(vehicle.breaks) for vehicle in vehicles]
    if not any(variants):
        return problem
    types = columns(problem.vehicles)
    types["variants"] = list(map(len, variants))
    types["first_variant"] = np.cumsum(types["variants"]) - types["variants"]
    records = np.repeat(types, types["variants"])
    break_rows = list(range(len(problem.break_lengths)))
    for record, variant in zip(records, itertools.chain(*variants)):
        own = [record["first_break"] + number for number in variant.taken]
        record["first_break"], record["breaks"] = len(break_rows), len(own)
        record["leaves_after"], record["ends_before"] = variant.leaves_after - origin, variant.ends_before - origin
        record["closes"] = min(record["closes"], record["ends_before"] - NUDGE)
        record["fixed_cost"] += record["per_work"] * problem.break_lengths[own] @ problem.break_is_when_due[own]
        break_rows += own
    tables = {name: getattr(problem, name)[break_rows] for name in TABLES}
    return replace(problem, has_due_breaks=True, variants=as_table(records, VehicleType), **tables)
