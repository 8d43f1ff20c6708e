"""An instance as the kernels see it: arrays in one set of units, with time starting near zero.

Node 0 is where open routes end or start, at no distance from anywhere. Depots follow, then stations, then
customers. A pace is time per distance. Energy is in litres, or in kWh for an electric vehicle.

A problem has the data of only the rules that it uses.
"""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.blocks import PER_NODE, Block, Count, Flag, FullFlag, unused
from gpusolve_kernels.records import (
    FloatCube,
    FloatMatrix,
    Floats,
    Index,
    IndexMatrix,
    IntegerMatrix,
    Integers,
    Mask,
    Record,
    Table,
)

OPEN_END = 0

# Rounding in sums of legs must not make a plan that is exactly on a limit break it. The judge allows the same.
SLACK = 1e-6
# Even a Unix timestamp holds a multiple of this exactly, so a plan costs the same on any clock.
TICK_S = 2.0**-21

UNROUNDED, NEAREST, TRUNCATED, UP, DOWN = range(5)
WHOLE = 1e-9  # A distance this little above a whole number is not rounded up: it is a product's error.


class Node(Record):
    demand: float  # The weight that fuel follows. The mean, if it is uncertain.
    service: float  # At a station, the time to refuel, or the fixed part of a charge.
    ready: float
    due: float  # The last start. At a charger, that of a charge of nothing.
    fee: float  # The price of a stop at a station.
    degree: int  # How many neighbours are listed.
    key: int  # Random bits that name this node in every subproblem.
    x: float
    y: float
    z: float
    variance: float
    ideal_from: float
    ideal_to: float
    early_rate: float  # Dissatisfaction per unit of time outside the ideal window.
    late_rate: float


class Order(Record):
    """What an order has beyond a demand and a window. A shipment's prize and priority stand at its pickup."""

    gain: float  # The weight on board after the stop, less that before it.
    release: float
    prize: float
    priority: int  # How much leaving it out ranks before any cost.
    mate: Index  # The other stop of its shipment, or zero.
    leader: Index  # The stop that stands for it and its alternatives, and has their prize and priority.
    next_option: Index  # A ring through those, or zero.
    whole: Index  # Above zero, and the same, for all the parts of a splittable order.
    location: Index  # Nodes that share one need no set-up between them. Depots have one too.
    turn: Index  # Its place among its vehicle's done and promised stops, from 1, or zero.
    reloaded_at: Index  # If it is done: the reload depot that its vehicle went to next, or zero.
    is_optional: bool
    is_pickup: bool  # Of a shipment.
    is_dropoff: bool
    is_backhaul: bool
    is_collected: bool  # Something goes from it to a depot.
    is_done: bool
    is_aboard: bool  # Then it is served before the vehicle reloads again.
    follows_reload: bool  # If it is done.


class VehicleType(Record):
    start: int
    end: int
    count: int
    capacity: float  # What it leaves the depot with, under uncertain demand.
    opens: float
    closes: float
    max_duration: float
    top_pace: float
    cruise_pace: float  # Best for fuel and wage together.
    slow_pace: float  # Best for fuel: to take longer, wait.
    start_pace: float  # Best at the start of a route, before speed limits.
    end_speed_up: float  # What the cube of the best speed gains from a route's start to its end.
    engine: float  # Litres per second.
    drag: float  # Litres per metre and squared speed.
    rolling: float  # Litres per metre and kilogram.
    top_energy: float  # Engine and drag, per metre at the top pace.
    curb_kg: float
    climbing: float  # Litres per kilogram and metre of height.
    regain: float  # The share of a descent's surplus that counts. Zero without a battery.
    energy_capacity: float
    fixed_cost: float
    per_energy: float
    per_second: float
    per_distance: float
    cruise_rate: float  # All that an empty vehicle pays per distance when cruising, but for the wage.
    least_rate: float  # The same at the slow pace.
    counts_energy: bool  # Otherwise it is a range.
    paid_from_opening: bool
    paid_ahead: float  # The time before its opening, whose wage is part of the fixed cost.
    minds_waiting: bool  # It leaves later if that makes its route shorter.
    resumes_at_depot: bool  # After its done stops, it reloads or ends.
    has_tolls: bool
    profile: int
    kind: int  # Its column in `services` and `setups`.
    slowness: float  # A factor on the roads' durations.
    per_driving: float  # The tariff, for a second of driving
    per_work: float  # and for one of set-up or service.
    leaves_by: float
    max_stops: int
    max_distance: float
    max_driving: float
    done: int  # How many stops.
    first_break: int
    breaks: int
    first_variant: int
    variants: int  # See `schedule.due_breaks`.
    leaves_after: float  # A variant leaves later than this,
    ends_before: float  # and ends sooner than this.
    rest_length: float  # Zero if it needs none.
    rest_driving: float  # The most between two rests,
    rest_work: float  # and the same with the work at stops.
    reloads: int
    reload_choices: int  # How many depots.
    reload_time: float
    unloads_last: bool  # Its last pickups need a stop at one of them before its end.
    is_electric: bool  # Its `energy_capacity` is the battery above the reserve.
    full_charges: bool
    used_at_start: float  # Of its energy capacity.
    kwh_per_unit: float  # Of energy.
    charging_time: float  # For a kWh, at its own highest power.
    quickest_charging: float  # For a unit of energy, at the best station.
    first_curve: int


@dataclass(frozen=True, kw_only=True, eq=False)
class BareProblem(Block):
    """A problem without the data that only one rule reads."""

    has_matrix: Flag  # Legs are looked up, rather than measured from coordinates.
    has_times: Flag  # The clock matters, for a limit or for a cost.
    has_roads: Flag  # Each leg has a least duration of its own.
    has_fuel: Flag  # The cost depends on load, speed or waiting.
    has_stations: Flag
    has_uncertainty: Flag
    has_max_duration: Flag
    dimensions: Count  # Of load.
    has_shortcuts: Flag = False  # Some customers may only be servable together.
    has_missing_roads: Flag = False  # Some legs are infinitely long. Test for that before any arithmetic on a leg.
    has_bridges: Flag = False  # In a subproblem: a missing road has the legs of a way round by stations. See `road`.
    is_checked: Flag = False  # Its kernels run in the checked build, and audit the plan after every move.
    prices_insertions: Flag  # Segments can miss a cost or a limit, so insertions are priced exactly.

    needs_schedule: FullFlag = False  # A rule reads each stop's times or load, so one pass cannot price a route.
    has_optional: FullFlag = False  # Customers differ in what it costs to leave them out.
    has_alternatives: FullFlag = False
    has_profiles: FullFlag = False
    has_tariff: FullFlag = False
    has_setups: FullFlag = False  # The work at a stop depends on the vehicle, or on the stop before.
    has_several_windows: FullFlag = False
    has_breaks: FullFlag = False
    has_due_breaks: FullFlag = False
    has_rests: FullFlag = False
    has_releases: FullFlag = False
    has_reloads: FullFlag = False
    has_unloading: FullFlag = False
    has_depot_choice: FullFlag = False
    has_splits: FullFlag = False
    has_shipments: FullFlag = False
    has_cargo: FullFlag = (
        False  # Then there are two columns for each dimension: all the deliveries', then the pickups'.
    )
    has_promises: FullFlag = False
    has_traffic: FullFlag = False
    has_batteries: FullFlag = False
    has_curves: FullFlag = False  # Charging slows down as a battery fills.
    has_surcharges: FullFlag = False  # Some chargers have a price of their own for a kWh.
    has_hills: FullFlag = False

    first_station: int
    first_customer: int
    node_count: int  # Any nodes past this many are not to be served.
    rounding: int
    scale: float  # On a sphere, the radius times the detour factor. On a plane, that factor.
    spherical: bool
    triangular: bool  # No detour is shorter than the direct leg.
    drives_on_empty: bool  # The classical rule for uncertain demand.
    quickest_refuel: float  # A bound on the time that any stop at a station adds.
    least_fee: float = 0.0
    least_surcharge: float = 0.0
    tries_all_stations: bool = False  # For each route, even as shortcuts. Only a tiny problem can afford that.
    has_close_stations: bool = False  # Then a route's stops can be estimated, and found only once it has changed.
    dissatisfaction_price: float = 0.0
    most_reloads: int = 0
    is_planar: bool = False  # Legs are straight lines, and nothing but their cost depends on them.
    may_wait: bool = True  # Otherwise no vehicle gains by leaving later than it could.
    has_late_hours: bool = False  # A window or a shift opens too late for float32.
    repeats_daily: bool = False  # The traffic.
    now: float = -math.inf  # No trip that is still to begin leaves sooner.

    nodes: Annotated[Table[Node], PER_NODE]
    vehicles: Table[VehicleType]
    amounts: Annotated[FloatMatrix, PER_NODE]  # [node, dimension]
    limits: FloatMatrix  # [vehicle type, dimension]
    # Each further profile adds as many `from` rows again to the matrices.
    distance: FloatMatrix  # [from, to]; infinite where there is no road
    inbound: FloatMatrix  # [to, from]: the same legs, so that those into one node are adjacent too
    duration: FloatMatrix  # [from, to]
    neighbours: IndexMatrix  # [node, rank]
    refills: Floats  # [mean load]: the exact expected returns to the depot, under Poisson demand

    halt: Integers = unused(np.int32)  # The one word that changes while a kernel runs: see `basis.halting`.
    bridges: FloatCube = unused(float, 3)  # [matrix and profile, from, station]: for the host, to make subproblems
    true_distance: FloatMatrix = unused(float, 2)  # [from, to], if it `has_bridges`

    orders: Annotated[Table[Order], PER_NODE] = unused(Order)
    reload_depots: IntegerMatrix = unused(np.int32, 2)  # [vehicle type, choice]
    depot_hours: FloatMatrix = unused(float, 2)  # [depot, ready or due]: for a reload
    tolls: FloatMatrix = unused(float, 2)  # [from, to]
    services: Annotated[FloatMatrix, PER_NODE] = unused(float, 2)  # [node, kind]. A node has the least.
    setups: Annotated[FloatMatrix, PER_NODE] = unused(float, 2)
    # [owner, window, ready or due], in order and padded with the last. A node has the hull of its windows.
    windows: Annotated[FloatCube, PER_NODE] = unused(float, 3)
    break_windows: FloatCube = unused(float, 3)
    break_lengths: Floats = unused(float)
    break_loads: FloatMatrix = unused(float, 2)  # [break, dimension]: the most on board while it is taken
    break_is_when_due: Mask = unused(bool)
    break_numbers: Integers = unused(np.int32)  # [break]: its place among all the breaks of its vehicle type
    variants: Table[VehicleType] = unused(VehicleType)
    period_ends: Floats = unused(float)  # The last is infinite.
    slowdowns: FloatMatrix = unused(float, 2)  # [class of road, period]: a leg's time, over its least
    road_classes: FloatMatrix = unused(float, 2)  # [from, to], if there are several
    charging_times: Annotated[Floats, PER_NODE] = unused(float)  # For a kWh. Zero where there is no charger.
    curve_kinds: Annotated[Integers, PER_NODE] = unused(np.int32)  # A charger's curve, after the vehicle's first.
    curves: FloatCube = unused(float, 3)  # [curve, step, top level or rate]. The last step has no top.
    surcharges: Annotated[Floats, PER_NODE] = unused(float)  # What a kWh costs there, less the usual price.
    elevations: Annotated[Floats, PER_NODE] = unused(float)
