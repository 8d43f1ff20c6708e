"""The timetable of an electric vehicle's route: its speeds and its charges.

Speed costs energy, and energy costs time at a station. So the vehicle is held to a pace, the charges are chosen for
that pace, and it then eases off wherever it has time. The pace is the first that is on time: the one that spares the
charging, that of cruising, or the top pace. It is slower on a stretch that the battery would otherwise not last.
"""

from gpusolve_kernels.basis.legs import consumption
from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.charges import choose_charges
from gpusolve_kernels.schedule.entries import GIVEN, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry, legal_pace
from gpusolve_kernels.schedule.timetable import Leaving, Timetable, timetable
from gpusolve_kernels.schedule.traffic import timetable_in_traffic

BISECTIONS = 24
ROUNDS = 4  # In traffic, the charges change the times, and so the speeds and the energy.
MARGIN = 0.002  # On the energy, if a round left the battery short.


@inlined
def use_in(vehicle: VehicleType, entry: ScheduleEntry, seconds: float) -> float:
    return consumption(vehicle, entry.metres, seconds, entry.load, entry.rise)


@inlined
def seconds_at(entry: ScheduleEntry, pace: float) -> float:
    return entry.least if entry.free == GIVEN else larger(entry.free, entry.metres * pace)


@inlined
def lasts(vehicle: VehicleType, schedule: Table[ScheduleEntry], first: int, end: int, pace: float) -> bool:
    """Whether the battery lasts between two entries. It is full at a charger."""
    used = most = vehicle.used_at_start if first == 0 else 0.0
    for index in range(first + 1, end + 1):
        used = larger(used + use_in(vehicle, schedule[index], seconds_at(schedule[index], pace)), 0.0)
        most = larger(most, used)
    return most <= vehicle.energy_capacity


@inlined
def lasting_pace(vehicle: VehicleType, schedule: Table[ScheduleEntry], first: int, end: int, fast: float) -> float:
    """The quickest pace, from `fast` on, at which the battery lasts between two entries. If none does, `fast`."""
    slow = vehicle.slow_pace
    if slow <= fast or lasts(vehicle, schedule, first, end, fast) or not lasts(vehicle, schedule, first, end, slow):
        return fast
    for _ in range(BISECTIONS):
        middle = 0.5 * (fast + slow)
        if lasts(vehicle, schedule, first, end, middle):
            slow = middle
        else:
            fast = middle
    return slow


@kernel_function
def hold(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, pace: float) -> None:
    """Make each leg take at least as long as at this pace, and set what it then uses."""
    first = 0
    while first < last:
        end = first + 1
        while end < last and schedule[end].rate == 0.0:
            end += 1
        lasting = lasting_pace(vehicle, schedule, first, end, pace)
        for index in range(first + 1, end + 1):
            entry = schedule[index]
            entry.least = entry.held = seconds_at(entry, lasting)
            entry.used = use_in(vehicle, entry, entry.least)
        first = end


@inlined
def battery_excess(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """The most by which the level falls below the reserve."""
    used = vehicle.used_at_start
    most = 0.0
    for index in range(1, last + 1):
        used = larger(used + schedule[index].used, 0.0)
        most = larger(most, used)
        used -= schedule[index].charge
    return most - vehicle.energy_capacity if most > vehicle.energy_capacity + SLACK else 0.0


@inlined
def energy_spilt(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """What descents would give back, and a full battery cannot take."""
    used = vehicle.used_at_start
    spilt = 0.0
    for index in range(1, last + 1):
        used += schedule[index].used
        spilt += larger(-used, 0.0)
        used = larger(used, 0.0) - schedule[index].charge
    return spilt


@kernel_function
def drive_on(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    optimises: bool,
) -> Timetable:
    """Time a route with the charges as they are. Leaves what each leg uses."""
    if problem.has_traffic:
        return timetable_in_traffic(problem, vehicle, schedule, last, leaving, optimises)
    table = timetable(problem, vehicle, schedule, last, leaving, optimises)
    for index in range(1, last + 1):
        entry = schedule[index]
        entry.used = use_in(vehicle, entry, seconds_into(entry, entry.pace))
    return table


@inlined
def keeps_hours(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, table: Timetable) -> bool:
    driving = 0.0
    for index in range(1, last + 1):
        driving += schedule[index].least
    is_short = table.least_duration <= vehicle.max_duration + SLACK and driving <= vehicle.max_driving + SLACK
    return table.lateness <= SLACK and is_short


@inlined
def keep_speeds(schedule: Table[ScheduleEntry], last: int) -> None:
    for index in range(1, last + 1):
        entry = schedule[index]
        entry.least = entry.held = seconds_into(entry, entry.pace)


@kernel_function
def drive_at(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving, pace: float
) -> Timetable:
    """Time a route that is driven no quicker than this pace.

    Once the speeds are known, the charges are chosen again for what is really used.
    """
    eases_off = problem.has_fuel and pace < vehicle.slow_pace
    hold(vehicle, schedule, last, pace)
    choose_charges(problem, vehicle, schedule, last, leaving)
    table = drive_on(problem, vehicle, schedule, last, leaving, eases_off)
    if eases_off:
        keep_speeds(schedule, last)
    for number in range(ROUNDS if problem.has_traffic else int(eases_off)):
        is_on_time = keeps_hours(vehicle, schedule, last, table)
        if number > 0 and is_on_time and battery_excess(vehicle, schedule, last) == 0.0:
            break
        for index in range(1, last + 1 if number > 0 else 0):
            schedule[index].used += MARGIN * abs(schedule[index].used)
        hours = Leaving(table.departure, table.departure) if problem.has_traffic and is_on_time else leaving
        choose_charges(problem, vehicle, schedule, last, hours)
        table = drive_on(problem, vehicle, schedule, last, hours, False)
    return table


@inlined
def slowest_charger(schedule: Table[ScheduleEntry], last: int) -> float:
    """The rate of the route's slowest charger, or zero if it has none."""
    rate = 0.0
    for index in range(1, last):
        rate = larger(rate, schedule[index].rate)
    return rate


@inlined
def sparing_pace(vehicle: VehicleType, rate: float) -> float:
    """The best pace, if each kWh also costs the wage for charging it at this rate."""
    if vehicle.per_second * rate * vehicle.drag == 0.0:
        return vehicle.cruise_pace
    kwh_for_a_second = vehicle.per_second / (vehicle.per_energy + vehicle.per_second * rate)
    return legal_pace(vehicle, (2.0 * vehicle.drag / (vehicle.engine + kwh_for_a_second)) ** (1.0 / 3.0))


@inlined
def time_and_energy_cost(vehicle: VehicleType, table: Timetable) -> float:
    return vehicle.per_energy * table.moving_energy + vehicle.per_second * table.paid


@kernel_function
def timetable_on_battery(
    problem: BareProblem,
    vehicle: VehicleType,
    schedule: Table[ScheduleEntry],
    last: int,
    leaving: Leaving,
    optimises: bool,
) -> Timetable:
    """The cheapest timetable of an electric vehicle. The schedule is left with its paces, charges and breaks."""
    rate = slowest_charger(schedule, last)
    unslowed_cost = 0.0
    if rate == 0.0:
        table = drive_on(problem, vehicle, schedule, last, leaving, optimises)
        if not optimises or table.lateness > SLACK or battery_excess(vehicle, schedule, last) == 0.0:
            return table
        if not lasts(vehicle, schedule, signed(0), last, vehicle.slow_pace):
            return table
        unslowed_cost = time_and_energy_cost(vehicle, table)
    pace = sparing_pace(vehicle, rate)
    while True:
        table = drive_at(problem, vehicle, schedule, last, leaving, pace)
        if pace == vehicle.top_pace or keeps_hours(vehicle, schedule, last, table):
            break
        pace = vehicle.cruise_pace if pace > vehicle.cruise_pace else vehicle.top_pace
    if rate == 0.0:
        schedule[0].slowing_cost = time_and_energy_cost(vehicle, table) - unslowed_cost
    return table
