"""Which problems strips can hold, and the memory for one."""

from typing import Any

import numpy as np

from gpusolve_kernels.pricing.sequences import Memo, scratch_for
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Narrows, Table, aligned_bytes, columns, single, table
from gpusolve_kernels.search.cruise import HASTE
from gpusolve_kernels.strips.layout import BLINKS, Rates, Route, Strips, StripState, Visit
from gpusolve_kernels.vectors import WIDTH

FLOAT32_ERROR = 1e-6  # Of a sum of times, as a share of it.
LATEST_TIME = 1e6  # Seconds. Float32 cannot tell later ones apart well enough.
GROWTH = 2  # A route may become this many times the longest, within one epoch.
USUAL_PACE = 0.072  # Seconds a metre, at 50 km/h. On roads a vehicle has no pace of its own.

HOUR_COLUMNS = ("ready", "due", "service", "leave", "latest")
CRUISE_COLUMNS = ("demand", "elapsed", "driven", "carried", "head_ready", "head_due", "tail_ready", "tail_due", "wait")


def fits_strips(problem: Problem) -> bool:
    """Whether loads, windows, fuel and close stations are all that it has."""
    is_hard_to_quote = problem.prices_insertions and not problem.has_close_stations
    if problem.has_day_rules or is_hard_to_quote or problem.has_shortcuts:
        return False
    times = np.concatenate([columns(problem.nodes)["ready"], columns(problem.vehicles)["opens"]])
    return bool((np.abs(times[np.isfinite(times)]) < LATEST_TIME).all())


def _lenient(limits: Floats) -> Floats:
    """A plan that is exactly on time must not look late."""
    return limits * (1 + FLOAT32_ERROR * np.sign(limits))


def _visits(problem: Problem) -> Table[Visit]:
    nodes = columns(problem.nodes)
    visits = table(Visit, len(nodes))
    for name in ("ready", "service", "demand"):
        columns(visits)[name] = nodes[name]
    columns(visits)["due"] = _lenient(nodes["due"])
    return visits


def reach_of(problem: Problem) -> Floats:
    """[vehicle type]: about how far a full tank goes. Litres are those of cruising with half a load."""
    vehicles = columns(problem.vehicles)
    pace = np.where(vehicles["cruise_pace"] > 0, vehicles["cruise_pace"], USUAL_PACE)
    load = np.where(np.isfinite(vehicles["capacity"]), vehicles["capacity"] / 2, 0.0)
    litres = vehicles["engine"] * pace + vehicles["drag"] / pace**2 + vehicles["rolling"] * (vehicles["curb_kg"] + load)
    return vehicles["tank"] / np.where(vehicles["tank_in_litres"], litres, 1.0)


def _rates(problem: Problem) -> Table[Rates]:
    """Where no vehicle can wait, a limit on its duration is a closing time."""
    vehicles = columns(problem.vehicles)
    opens = vehicles["opens"]
    per_litre = vehicles["per_litre"]
    may_wait = columns(problem.nodes)["ready"][problem.first_customer :].max(initial=0.0) > opens
    closes = np.minimum(vehicles["closes"], np.where(may_wait, np.inf, opens + vehicles["max_duration"]))
    is_steady = vehicles["top_pace"] == vehicles["cruise_pace"]
    on_roads = vehicles["per_distance"] + per_litre * vehicles["rolling"] * vehicles["curb_kg"]
    values = {
        "opens": opens,
        "last_start": np.where(vehicles["paid_from_opening"], opens, np.inf),
        "closes": _lenient(closes),
        "longest": np.where(is_steady, _lenient(opens + vehicles["max_duration"]) - opens, np.inf),
        "top_pace": vehicles["top_pace"],
        "pace": vehicles["cruise_pace"],
        "per_distance": on_roads if problem.has_roads else vehicles["cruise_rate"],
        "per_engine": per_litre * vehicles["engine"],
        "per_drag": per_litre * vehicles["drag"],
        "per_haul": per_litre * vehicles["rolling"],
        "per_second": vehicles["per_second"],
        "reach": reach_of(problem),
        "fill_time": problem.quickest_refuel,
        "fill_fee": problem.least_fee,
        "haste": HASTE * (vehicles["per_second"] + per_litre * vehicles["engine"]),
    }
    rates = table(Rates, len(vehicles))
    for name, column in values.items():
        columns(rates)[name] = column
    return rates


def _matrices(problem: Problem) -> dict[str, Any]:
    distance = problem.distance.astype(np.float32)
    duration = problem.duration.astype(np.float32)
    is_symmetric = problem.inbound is problem.distance and not problem.has_roads
    return {
        "is_symmetric": is_symmetric,
        "distance": distance,
        "inbound": distance if is_symmetric else problem.inbound.astype(np.float32),
        "duration": duration,
        "inbound_duration": np.ascontiguousarray(duration.T),
    }


def _column(entries: int) -> Narrows:
    return aligned_bytes(4 * entries).view(np.float32)


def _columns(problem: Problem, entries: int) -> dict[str, Any]:
    is_used = {
        "leg": True,
        "road": problem.has_roads,
        **dict.fromkeys(HOUR_COLUMNS, problem.has_times),
        **dict.fromkeys(CRUISE_COLUMNS, problem.has_fuel),
    }
    unused = _column(1)
    floats = {name: _column(entries) if used else unused for name, used in is_used.items()}
    return {"site": _column(entries).view(np.int32), **floats}


def allocate_strips(problem: Problem, routes: int, longest: int, labels: int, memo: Table[Memo]) -> Strips:
    """For up to `routes` routes, of which the longest now has `longest` customers. The problem needs a matrix."""
    nodes = len(problem.nodes)
    slots = routes + 1
    padded = -(-slots // WIDTH) * WIDTH
    most_legs = min(GROWTH * longest + WIDTH, nodes)
    width = (most_legs // (2 * WIDTH) + 2) * 2 * WIDTH  # Whole cache lines.
    return Strips(
        state=single(StripState),
        width=width,
        most_legs=width - WIDTH,
        is_mixed=len(problem.vehicles) > 1,
        **_matrices(problem),
        visits=_visits(problem),
        rates=_rates(problem),
        alone=np.zeros((nodes, len(problem.vehicles))),
        least_alone=np.zeros(nodes),
        steps=_column(nodes),
        routes=table(Route, slots),
        room=np.zeros((slots, problem.dimensions)),
        kept_routes=table(Route, slots),
        kept_room=np.zeros((slots, problem.dimensions)),
        slot_of=np.zeros(nodes, np.uint32),
        place_of=np.zeros(nodes, np.uint32),
        in_use=np.zeros(len(problem.vehicles), np.int32),
        **_columns(problem, (2 * slots + 1) * width),
        touched=np.zeros(slots, np.uint32),
        pending=np.zeros(nodes, np.uint32),
        ordered=np.zeros(nodes, np.uint32),
        keys=_column(nodes + WIDTH),
        turns=np.zeros(nodes + WIDTH, np.int32),
        hints=_column(nodes * padded).reshape(nodes, padded),
        looked_at=np.zeros(nodes, np.int32),
        changed_at=_column(padded).view(np.int32),
        closed=_column(padded),
        spare=_column(problem.dimensions * padded).reshape(-1, padded),
        ceilings=_column(nodes),
        blinks=_column(BLINKS + WIDTH),
        scratch=scratch_for(problem, width, labels),
        memo=memo,
        row=np.zeros(nodes + slots, np.int32),
        best_row=np.zeros(nodes + slots, np.int32),
    )
