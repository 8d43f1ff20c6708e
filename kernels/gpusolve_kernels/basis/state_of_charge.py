"""A battery along a route, as a function: how soon the vehicle can be at a stop with each level (Froger et al., 2019).

A label has charged as little as it can. What its last charger could still add is its `spare`, which is drawn only when
a leg needs it. At the next charger, the label must settle on an amount. With concave charging curves only a few amounts
can be best, and each starts a label of its own (Baum et al., 2015).
"""

import math

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.stations import HAIR, charge_within, charging_time, curve_step, surcharge_at
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.records import Record

BEFORE_ALL = -1.0  # As the amount after which `next_switch` looks.


class ChargeLabel(Record):
    room: float  # In the battery, or in a tank.
    clock: float
    spare: float
    charger: int  # The last one.
    plug_level: float  # On leaving it.
    idle: float  # The waits since then, which more charging would only shorten.
    charging: float  # All the time at chargers' plugs,
    surcharge: float  # and what their own prices have added.
    alive: bool


@inlined
def set_out(vehicle: VehicleType, label: ChargeLabel, departure: float) -> None:
    label.room = vehicle.used_at_start
    label.clock = departure
    label.spare = label.plug_level = label.idle = label.charging = label.surcharge = 0.0
    label.charger = 0
    label.alive = True


@inlined
def copy_charge(source: ChargeLabel, target: ChargeLabel) -> None:
    target.room = source.room
    target.clock = source.clock
    target.spare = source.spare
    target.charger = source.charger
    target.plug_level = source.plug_level
    target.idle = source.idle
    target.charging = source.charging
    target.surcharge = source.surcharge


@inlined
def time_to_draw(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, amount: float) -> float:
    return charging_time(problem, vehicle, label.charger, label.plug_level, amount) if amount > 0.0 else 0.0


@inlined
def draw(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, amount: float) -> None:
    """Charge more at the last charger."""
    seconds = time_to_draw(problem, vehicle, label, amount)
    label.room -= amount
    label.spare -= amount
    label.plug_level += amount
    label.charging += seconds
    label.surcharge += amount * surcharge_at(problem, label.charger)
    label.clock += larger(seconds - label.idle, 0.0)
    label.idle = larger(label.idle - seconds, 0.0)


@inlined
def use_up(label: ChargeLabel, amount: float) -> None:
    """Take an amount from the battery. One below zero is put in, as far as it fits."""
    label.room = larger(label.room + amount, 0.0)
    label.spare = smaller(label.spare, label.room)


@inlined
def drive_leg(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, used: float, seconds: float) -> float:
    """Drive a leg, with the charge that it needs. Returns what is lacking even with all the spare, or else zero."""
    use_up(label, used)
    label.clock += seconds
    lacking = label.room - vehicle.energy_capacity
    if lacking > label.spare + SLACK:
        return lacking - label.spare
    if lacking > 0.0:
        draw(problem, vehicle, label, smaller(lacking, label.spare))
    return 0.0


@inlined
def keep_window(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, ready: float, due: float) -> None:
    """Wait for a window, and give up the spare that would make the vehicle late for it."""
    label.idle += larger(ready - label.clock, 0.0)
    label.clock = larger(label.clock, ready)
    if label.spare > 0.0 and due < math.inf:
        seconds = larger(due - label.clock, 0.0) + label.idle
        label.spare = smaller(label.spare, charge_within(problem, vehicle, label.charger, label.plug_level, seconds))


@inlined
def plug_in(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, charger: int) -> None:
    """Make this charger the label's last."""
    label.charger = charger
    label.plug_level = vehicle.energy_capacity - label.room
    label.spare = label.room
    label.idle = 0.0
    if vehicle.full_charges:
        draw(problem, vehicle, label, label.spare)


@inlined
def free_spare(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel) -> float:
    """The part of the spare that costs no time."""
    if label.idle == 0.0 or label.spare == 0.0:
        return 0.0
    return smaller(charge_within(problem, vehicle, label.charger, label.plug_level, label.idle), label.spare)


@inlined
def piece_from(
    problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, free: float, amount: float
) -> tuple[float, float]:
    """The linear piece of the spare that goes on from an amount: where it ends, and its delay for a unit of energy."""
    if amount < free:
        return free, 0.0
    top, rate = curve_step(problem, vehicle, label.charger, label.plug_level + amount)
    return smaller(top - label.plug_level, label.spare), rate


@kernel_function
def next_switch(problem: BareProblem, vehicle: VehicleType, label: ChargeLabel, charger: int, after: float) -> float:
    """The least amount above `after` that is worth drawing before going on at a new charger. Infinite if none is.

    That is one where the last charger ceases to be the quicker of the two, or the cheaper.
    """
    free = free_spare(problem, vehicle, label)
    saving = surcharge_at(problem, charger) - surcharge_at(problem, label.charger)
    level = vehicle.energy_capacity - label.room
    was_quicker = was_cheaper = True
    amount = 0.0
    while amount < label.spare:
        end, rate = piece_from(problem, vehicle, label, free, amount)
        gain = curve_step(problem, vehicle, charger, level + amount)[1] - rate
        loses_money = problem.has_surcharges and was_cheaper and vehicle.per_second * gain + saving <= 0.0
        if amount > after and (loses_money or (was_quicker and gain <= 0.0)):
            return amount
        if problem.has_curves:
            gain = curve_step(problem, vehicle, charger, level + end - 2.0 * HAIR)[1] - rate
        was_quicker = gain > 0.0
        was_cheaper = problem.has_surcharges and vehicle.per_second * gain + saving > 0.0
        amount = end
    return amount if amount > after and (was_quicker or was_cheaper) else math.inf


@inlined
def matches_at(
    problem: BareProblem, vehicle: VehicleType, a: ChargeLabel, b: ChargeLabel, amount: float, lead: float
) -> bool:
    """Whether `a` can have as much in its battery as `b` has once it draws this amount, as soon and as cheaply."""
    lacking = larger(a.room - (b.room - amount), 0.0)
    if lacking > a.spare + HAIR:
        return False
    if problem.has_surcharges:
        paid = b.surcharge + amount * surcharge_at(problem, b.charger)
        if a.surcharge + lacking * surcharge_at(problem, a.charger) > paid + HAIR:
            return False
    mine = time_to_draw(problem, vehicle, a, smaller(lacking, a.spare))
    theirs = time_to_draw(problem, vehicle, b, amount)
    if a.charging + mine > b.charging + theirs + lead + HAIR:
        return False
    return a.clock + larger(mine - a.idle, 0.0) <= b.clock + larger(theirs - b.idle, 0.0) + HAIR


@kernel_function
def covers(problem: BareProblem, vehicle: VehicleType, a: ChargeLabel, b: ChargeLabel, lead: float) -> bool:
    """Whether `a` is as good as `b` at every level. It may charge for longer than `b` only by `lead`.

    Both functions are convex, so the ends of `b`'s pieces decide.
    """
    if not (matches_at(problem, vehicle, a, b, b.spare, lead) and matches_at(problem, vehicle, a, b, 0.0, lead)):
        return False
    free = free_spare(problem, vehicle, b)
    amount = 0.0
    while amount < b.spare:
        amount, _ = piece_from(problem, vehicle, b, free, amount)
        if amount < b.spare and not matches_at(problem, vehicle, a, b, amount, lead):
            return False
    return True
