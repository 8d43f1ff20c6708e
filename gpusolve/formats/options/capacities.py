"""An order sheet's amounts against a fleet's capacities."""

import statistics
from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.formats.sheets.doubts import ask_for_unit, bare_numbers
from gpusolve.formats.sheets.header import Header
from gpusolve.formats.sheets.order_columns import shaped
from gpusolve.formats.sheets.suspects import dimension_of
from gpusolve.formats.sheets.units import NAMES, WEIGHT
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.vehicles import Vehicle

HEAVIEST_PAYLOAD_KG = 60_000
LARGEST_VOLUME_M3 = 200
FAR_TOO_MUCH = 10  # Times the largest capacity. An order that is less may well be meant, and be split or left out.
NAMED_AMOUNTS = ("amounts", "pickup_amounts")


def _ask(header: Header, name: str, problem: str, *likely: str) -> None:
    ask_for_unit(header, name, problem, likely)
    raise InputError(header.faults[-1:])


def _require_fit(draft: Draft, orders: Header, fleet: Header | None, name: str, limit: str, most: float) -> None:
    """Ask for a unit that nobody stated, if the usual order is far more than any vehicle takes."""
    field = "demand" if name == "weight" else name
    amounts = [amount for customer in draft.customers[:1000] if (amount := getattr(customer, field))]
    if not amounts or not 0 < FAR_TOO_MUCH * most < (usual := statistics.median(amounts)):
        return
    unit = "kg" if name == "weight" else "m3"
    problem = f"names no unit, and the usual order would be {usual:g} {unit}, where no vehicle takes over {most:g}"
    if fleet and name == "weight" and most * 1e3 <= HEAVIEST_PAYLOAD_KG and bare_numbers(fleet, limit):
        _ask(fleet, limit, problem, "t")
    if bare_numbers(orders, name):
        _ask(orders, name, problem, "g", "l")


def _require_one_unit(orders: Header, fleet: Header) -> None:
    """Ask if one sheet states a unit other than kg, the other states none, and its numbers would suit that unit."""
    if "weight" not in orders.columns or "capacity" not in fleet.columns:
        return
    weight, capacity = orders.columns["weight"], fleet.columns["capacity"]
    could_fit = max(orders.profile(weight).numbers, default=0) <= max(fleet.profile(capacity).numbers, default=0)
    if could_fit and bare_numbers(orders, "weight") and WEIGHT.get(capacity.unit, 1) != 1:
        _ask(orders, "weight", f"names no unit, and the capacities are in {capacity.unit}", *_named(capacity.unit))
    if could_fit and bare_numbers(fleet, "capacity") and _named(weight.unit) == ["lb"]:
        _ask(fleet, "capacity", f"names no unit, and the orders' weights are in {weight.unit}", "lb")


def _named(unit: str) -> list[str]:
    """The usual spelling of a unit of weight, if it is one."""
    return [each for each in NAMES if each in WEIGHT and WEIGHT[each] == WEIGHT.get(unit)]


def _match_dimensions(draft: Draft, orders: Header) -> None:
    """Spell each named dimension as the fleet does, and ask about a column that a vehicle has a limit on."""
    spelt = {squeezed(name): name for vehicle in draft.vehicles for name in vehicle.capacities or ()}
    given = {field.partition("/")[2] for field in orders.columns if field.startswith(("amount/", "pickup/"))}
    for column in shaped(orders, "number"):
        name = spelt.get(squeezed(dimension_of(column)))
        if name and squeezed(name) not in map(squeezed, given) and any(orders.profile(column).numbers):
            orders.ask(column, f"is not read, and the fleet has a capacity in {name}", f"amount/{name.lower()}")
            raise InputError(orders.faults[-1:])
    if renamed := {name: spelt[squeezed(name)] for name in given - {*spelt.values()} if squeezed(name) in spelt}:
        for index, customer in enumerate(draft.customers):
            tables = {field: table for field in NAMED_AMOUNTS if (table := getattr(customer, field))}
            changes: Unchecked = {
                field: {renamed.get(name, name): each for name, each in table.items()}
                for field, table in tables.items()
            }
            draft.customers[index] = replace(customer, **changes)


def _largest(vehicles: list[Vehicle], name: str) -> float:
    """The largest of a limit. Zero, unless it is given for every vehicle."""
    limits = [getattr(vehicle, name) for vehicle in vehicles]
    return max(limits) if all(map(is_number, limits)) else 0.0


def examine(draft: Draft, orders: Header, fleet: Header | None, *, may_split: bool) -> None:
    """Raises `InputError` with a question, where the two sheets do not bear each other out."""
    _match_dimensions(draft, orders)
    if fleet is not None:
        _require_one_unit(orders, fleet)
        is_stated = "volume" in orders.columns and orders.columns["volume"].unit
        if is_stated and min(bare_numbers(fleet, "volume"), default=0) > LARGEST_VOLUME_M3:
            _ask(fleet, "volume", f"names no unit, and no vehicle holds over {LARGEST_VOLUME_M3} m3", "l")
    if not may_split and "splittable" not in orders.columns:
        for name, limit in (("weight", "capacity"), ("volume", "volume")):
            _require_fit(draft, orders, fleet, name, limit, _largest(draft.vehicles, limit))
