"""The data that only some rules read, in the card's numbering and units: see `tables.cuh`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.features import dimensions_of
from gpusolve_kernels.cuda.units import (
    LARGEST_SUM,
    NEVER,
    SKIPPING_MARGIN,
    Scales,
    last_opening,
    rounded_down,
    rounded_up,
)
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, Records, columns
from gpusolve_kernels.scoring.vectorised.legs import distances

# By their names in `structs.Tables`. Whole numbers become 32 bits, unless they are bytes or unsigned.
Tables = dict[str, NDArray[np.generic] | float]

BACKHAUL, FROM_DEPOT, TO_DEPOT, DONE, ABOARD, FOLLOWS_RELOAD = (1 << bit for bit in range(6))
NEAR_STATIONS = 4
BLOCK_LEGS = 1 << 20
STEEPEST = 1e6  # A soft window's dissatisfaction for a tick.


@dataclass(frozen=True)
class Source:
    """A problem, and how the card sees it."""

    problem: Problem
    nodes: Integers  # [node on the card]: its number in the problem
    on_card: Integers  # The other way round.
    scales: Scales

    def order(self, field: str) -> NDArray[np.int64]:
        """A field of each node's order."""
        return columns(self.problem.orders)[field][self.nodes]

    def ticks(self, seconds: Floats) -> Longs:
        return rounded_up(np.maximum(seconds, 0.0), self.scales.time)

    def last_tick(self, seconds: Floats) -> Longs:
        return rounded_down(seconds, self.scales.time, NEVER)

    def windows(self, given: Floats) -> Longs:
        return np.stack([self.ticks(given[..., READY]), self.last_tick(given[..., DUE])], axis=-1)


def _records(kind: type, **fields: NDArray[np.generic]) -> Records:
    records: Records = np.zeros(len(next(iter(fields.values()))), np.dtype(kind))
    for name, column in fields.items():
        records[name] = column
    return records


def _roles(source: Source) -> Tables:
    flags = {BACKHAUL: "is_backhaul", TO_DEPOT: "is_collected", DONE: "is_done", ABOARD: "is_aboard"}
    roles = sum(bit * source.order(field) for bit, field in (flags | {FOLLOWS_RELOAD: "follows_reload"}).items())
    if source.problem.has_goods:
        roles += FROM_DEPOT * columns(source.problem.goods)["is_from_depot"][source.nodes]
    return {"roles": np.asarray(roles)}


def unassigned(source: Source) -> Tables:
    """What leaving each order out counts. Without optional orders, each is required."""
    problem = source.problem
    if not problem.has_optional:
        is_order = source.nodes >= problem.first_customer
        if problem.has_shipments:
            is_order &= source.order("is_dropoff") == 0
        return {"prizes": np.zeros(len(is_order), np.float32), "priorities": is_order.astype(float)}
    leaders = source.order("leader")
    worth = columns(problem.orders)[leaders]
    next_options = np.where(source.order("next_option") > 0, source.order("next_option"), source.nodes)
    return {
        "prizes": worth["prize"].astype(np.float32),
        "priorities": worth["priority"].astype(float),
        "leaders": source.on_card[leaders],
        "next_options": source.on_card[next_options],
    }


def _cargo(source: Source) -> Tables:
    problem = source.problem
    collected = (problem.amounts[:, : dimensions_of(problem)] + problem.gains)[source.nodes]
    # A drop-off takes off just what its pickup has put on.
    amounts = np.sign(collected).astype(np.int64) * rounded_up(np.abs(collected), source.scales.loads)
    return {"collected": amounts, "unit_weight": 1 / source.scales.loads[0]}


def _shipments(source: Source) -> Tables:
    return {"mates": source.on_card[source.order("mate")] * np.where(source.order("is_dropoff"), -1, 1)}


def _goods(source: Source) -> Tables:
    goods = columns(source.problem.goods)[source.nodes]
    return {"goods": np.column_stack([goods["kind"], goods["foes"]]).astype(np.uint64)}


def _skills(source: Source) -> Tables:
    return {"allowed": source.problem.allowed[source.nodes]}


def _habits(source: Source) -> Tables:
    return {"change_prices": source.problem.change_prices[source.nodes].astype(np.float32)}


def _ties(source: Source) -> Tables:
    problem = source.problem
    members = columns(problem.members)[source.nodes]
    by_group = np.argsort(members["group"], kind="stable")
    ring = np.empty(len(members), np.int32)
    for group in np.split(by_group, np.flatnonzero(np.diff(members["group"][by_group])) + 1):
        ring[group] = np.roll(group, -1)
    fields = np.column_stack([members["group"], members["rank"], members["needs"], ring]).astype(np.int32)
    return {"members": fields, "ties": problem.ties[source.nodes], "most_members": problem.ties.shape[1]}


def _promises(source: Source) -> Tables:
    return {"turns": source.order("turn").astype(np.int32), "reloaded_at": source.order("reloaded_at").astype(np.int32)}


def _balance(source: Source) -> Tables:
    return {"workloads": source.problem.workloads[source.nodes].astype(np.float32)}


def _reloads(source: Source) -> Tables:
    problem = source.problem
    depots = problem.reload_depots
    choices = np.arange(depots.shape[1]) % columns(problem.vehicles)["reload_choices"][:, None]
    return {
        "reload_depots": np.take_along_axis(depots, choices, axis=1),
        "reload_choices": depots.shape[1],
        "depot_hours": source.windows(problem.depot_hours),
    }


def _releases(source: Source) -> Tables:
    now = source.ticks(np.array(source.problem.now))
    return {"releases": source.ticks(columns(source.problem.orders)["release"][source.nodes]), "now": int(now)}


def _setups(source: Source) -> Tables:
    problem = source.problem
    work = source.ticks(np.stack([problem.services, problem.setups], axis=-1)[source.nodes])
    return {"work": work, "kinds": work.shape[1], "locations": source.order("location").astype(np.int32)}


def _splits(source: Source) -> Tables:
    return {"wholes": source.order("whole").astype(np.int32)}


def _rides(source: Source) -> Tables:
    return {"max_rides": source.last_tick(source.problem.max_rides[source.nodes])}  # type: ignore[attr-defined]


def _several_windows(source: Source) -> Tables:
    windows = source.windows(source.problem.windows[source.nodes])
    return {"windows": windows, "most_windows": windows.shape[1]}


def _breaks(source: Source) -> Tables:
    problem = source.problem
    vehicles = columns(problem.vehicles)
    per_work = np.repeat(vehicles["per_work"], vehicles["breaks"])
    own = slice(len(per_work))  # Those of the variants come after them.
    windows = problem.break_windows[own]
    is_when_due = problem.break_is_when_due[own]
    breaks = _records(
        structs.Break,
        length=source.ticks(problem.break_lengths[own]),
        skipped_from=np.where(is_when_due, source.ticks(windows[:, 0, READY] + SKIPPING_MARGIN), NEVER),
        skipped_until=np.where(is_when_due, source.last_tick(windows[:, -1, DUE] - SKIPPING_MARGIN), -1),
        fee=is_when_due * per_work * problem.break_lengths[own],
    )
    return {
        "breaks": breaks,
        "break_windows": source.windows(windows),
        "most_break_windows": windows.shape[1],
        "break_loads": rounded_down(problem.break_loads[own], source.scales.loads, LARGEST_SUM),
    }


def _traffic(source: Source) -> Tables:
    problem = source.problem
    tables: Tables = {
        "period_ends": source.last_tick(problem.period_ends),
        "slowdowns": problem.slowdowns.astype(np.float32),
        "periods": len(problem.period_ends),
    }
    if len(problem.road_classes) > 1:
        tables["road_classes"] = problem.road_classes[np.ix_(source.nodes, source.nodes)].astype(np.int32)
    return tables


def _nearest_stations(problem: Problem, nodes: Integers, stations: Longs) -> Longs:
    """For each node, the stations with the shortest way there and back, as [node, rank]. Zeros fill a short list."""
    nearest = np.zeros((len(nodes), NEAR_STATIONS), np.int64)
    count = BLOCK_LEGS // max(len(stations), 1) + 1
    for first in range(0, len(nodes), count):
        some = nodes[first : first + count, None]
        there, back = distances(problem, some, stations), distances(problem, stations, some)
        ways = np.where(np.isinf(there + back), np.minimum(there, back) * 3, there + back)
        ways[some == stations] = np.inf
        nearest[first : first + count, : len(stations)] = stations[np.argsort(ways, axis=1)[:, :NEAR_STATIONS]]
    return nearest


def _stations(source: Source) -> Tables:
    problem = source.problem
    places = columns(problem.nodes)[: problem.first_customer]
    charging = problem.charging_times[: len(places)] if problem.has_batteries else np.zeros(len(places))
    is_open = (np.arange(len(places)) >= problem.first_station) & (places["due"] >= places["ready"])
    kinds = [np.flatnonzero(is_open & ((charging > 0) == is_charger)) for is_charger in (False, True)]
    return {
        "stations": np.column_stack([places["fee"], charging * source.scales.time]).astype(np.float32),
        "near_stations": np.stack([_nearest_stations(problem, source.nodes, each) for each in kinds], axis=1),
    }


def _uncertainty(source: Source) -> Tables:
    nodes = columns(source.problem.nodes)[source.nodes]
    time = source.scales.time
    times = {name: nodes[name] * time for name in ("ideal_from", "ideal_to")}
    rates = {name: np.minimum(nodes[name] / time, STEEPEST) for name in ("early_rate", "late_rate")}
    return {
        "wishes": _records(structs.Wish, variance=nodes["variance"], **times, **rates),
        "refills": source.problem.refills.astype(np.float32),
        "exact_refills": len(source.problem.refills),
    }


BY_FLAG: dict[str, Callable[[Source], Tables]] = {
    "needs_schedule": _roles,
    **{
        f"has{table.__name__}": table
        for table in (
            *(_cargo, _shipments, _goods, _skills, _ties, _promises, _balance, _reloads, _releases, _setups, _splits),
            *(_habits, _rides, _several_windows, _breaks, _traffic, _stations, _uncertainty),
        )
    },
}


def tables_of(source: Source) -> Tables:
    """The tables of the rules that a problem has."""
    tables: Tables = {"horizon": int(source.ticks(np.array(last_opening(source.problem))))}
    for flag, table in BY_FLAG.items():
        if getattr(source.problem, flag):
            tables |= table(source)
    return tables
