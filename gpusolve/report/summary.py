"""A result in words."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress
from typing import Any

from gpusolve.model.fields import clock_text, nearest_minute
from gpusolve.model.result import Change, Result, Route, Visit
from gpusolve.model.stop_table import stop_values
from gpusolve.model.totals import Totals
from gpusolve.model.vehicles import REST

LISTED = 10
LISTED_STOPS = 30
COSTS = {
    "fuel": "fuel_cost",
    "electricity": "electricity_cost",
    "wages": "wage_cost",
    "vehicles": "fixed_cost",
    "per km": "distance_cost",
    "refuelling": "refuel_cost",
    "carbon": "carbon_cost",
}
DISTANCE_UNITS = {"metric": (1000.0, " km"), "miles-minutes": (1.0, " miles"), "abstract": (1.0, "")}


def cost_split(totals: Totals) -> dict[str, float]:
    return {label: getattr(totals, name) for label, name in COSTS.items() if getattr(totals, name)}


def _of_stops(result: Result, field: str, kind: str) -> Iterator[Any]:
    """A field of all the stops of one kind."""
    return compress(stop_values(result.routes, field), map(kind.__eq__, stop_values(result.routes, "kind")))


def headline(result: Result) -> str:
    required = sum(customer.required for customer in result.unserved)
    served = len(set(_of_stops(result, "id", kind="customer")))
    if result.feasible:
        optional = sum(bool(customer.optional) for customer in result.unserved)
        return f"feasible, {served:,} customers served" + f", and {optional:,} optional ones left out" * bool(optional)
    faults = [f"{required:,} customers left out"] * bool(required) + [
        f"{len(result.violations):,} rules broken"
    ] * bool(result.violations)
    return f"infeasible, {' and '.join(faults)}"


def front_axes(result: Result) -> tuple[str, str]:
    across = result.objective_name if result.simulation is None else f"expected {result.objective_name}"
    return across, "kg of CO2" if result.has_co2_front else "dissatisfaction"


def _uncertainty(result: Result) -> list[tuple[str, str]]:
    simulation = result.simulation
    if simulation is None:
        return []
    low, high = simulation.interval
    lines = [
        ("Simulated", f"{simulation.mean:,.2f} (95%: {low:,.2f} to {high:,.2f}, {simulation.samples:,} fresh samples)")
    ]
    if result.dissatisfaction is not None:
        low, high = simulation.dissatisfaction_interval
        lines.append(("Dissatisfaction", f"{result.dissatisfaction:.3f} (95%: {low:.3f} to {high:.3f})"))
    lines.append(
        (
            "Running short",
            f"a chance of up to {max((route.short_chance or 0 for route in result.routes), default=0):.1%} on a route",
        )
    )
    return lines


def _energy(result: Result) -> list[tuple[str, str]]:
    totals = result.totals
    lines = []
    factors = []
    if totals.litres or totals.kwh is None:
        lines.append(("Fuel", f"{totals.litres:,.1f} litres"))
        factors.append(f"{result.co2_kg_per_litre:.3g} kg a litre")
    if totals.kwh is not None:
        lines.append(("Electricity", f"{totals.kwh:,.1f} kWh"))
        factors.append(f"{result.co2_kg_per_kwh:g} kg a kWh")
    lines.append(("CO2", f"{totals.co2_kg:,.1f} kg (at {' and '.join(factors)})"))
    if totals.co2e_kg is not None:
        intensity = totals.co2e_g_per_tonne_km
        moved = "" if intensity is None else f", {intensity:,.0f} g for each of {totals.tonne_km:,.1f} tonne-km"
        lines.append(("CO2e", f"{totals.co2e_kg:,.1f} kg (well to wheel{moved})"))
    return lines


def _at_stations(result: Result) -> list[tuple[str, str]]:
    amounts = list(_of_stops(result, "charge_kwh", kind="station"))
    charges = [kwh for kwh in amounts if kwh is not None]
    lines = [("Refuelling", f"{amounts.count(None)} stops")] * (None in amounts)
    return lines + [("Charging", f"{len(charges)} stops, for {sum(charges):,.1f} kWh")] * bool(charges)


def _balance(result: Result) -> list[tuple[str, str]]:
    balance = result.balance
    if balance is None:
        return []
    per, unit = (
        {"duration": (3600, " hours"), "load": (1, " kg")}.get(balance.of, (1, ""))
        if result.units == "metric"
        else (1, "")
    )
    spread = " to ".join(f"{round(value / per, 2):,.10g}" for value in (balance.least, balance.most))
    return [("Balance", f"{balance.of} {spread}{unit}, at a price of {balance.price:,.2f} in the objective alone")]


def figures(result: Result) -> list[tuple[str, str]]:
    totals = result.totals
    per, unit = DISTANCE_UNITS.get(result.units, (1.0, ""))
    lines = [
        ("Plan", headline(result) + " (interrupted)" * result.interrupted),
        ("Objective", f"{result.objective:,.2f} ({result.objective_name})"),
    ]
    if result.units == "metric":
        split = ", ".join(f"{label} {value:,.2f}" for label, value in cost_split(totals).items())
        lines += [("Cost", f"{totals.cost:,.2f} {result.currency}" + f" ({split})" * bool(split)), *_energy(result)]
    used = [route.vehicle for route in result.routes]
    mix = ", ".join(f"{used.count(name)} {name}" for name in dict.fromkeys(used))
    lines += [
        ("Distance", f"{totals.distance / per:,.2f}{unit}"),
        ("Vehicles", f"{len(used)}" + f" ({mix})" * (1 < len(set(used)) <= LISTED)),
    ]
    lines += _balance(result) + _at_stations(result)
    if reloads := stop_values(result.routes, "task").count("reload"):
        lines.append(("Reloads", f"{reloads}"))
    visits = Counter(compress(*(stop_values(result.routes, name) for name in ("id", "amount"))))
    if shared := [count for count in visits.values() if count > 1]:
        lines.append(("Split orders", f"{len(shared):,}, in {sum(shared):,} visits"))
    if result.lost_prizes:
        lines.append(("Prizes lost", f"{result.lost_prizes:,.2f}, which the objective includes"))
    turns = [turn for via in filter(None, stop_values(result.routes, "via")) for turn in via]
    if refills := sum(turn.kind == "refill" for turn in turns):
        lines.append(("Refills", f"{refills} at the depot, if each customer takes its mean demand"))
    lines += _uncertainty(result)
    if result.changes is not None:
        moved = sum(change.is_moved for change in result.changes)
        retimed = sum(bool(change.delay) and not change.is_moved for change in result.changes)
        lines.append(("Changed", f"{moved:,} orders go with another vehicle, and {retimed:,} at another time"))
    if result.front:
        lines.append(("Front", f"{len(result.front)} plans, {result.front_in_words()}"))
    if result.algorithm:
        lines.append(
            (
                "Search",
                f"{result.algorithm}, seed {result.seed}, {result.iterations:,} iterations in {result.seconds:.1f} s",
            )
        )
        lines.append(("Device", f"{result.device}, {result.threads} thread{'s' * (result.threads != 1)}"))
    return lines


def _route(result: Result, route: Route) -> str:
    departure = route.departure or 0
    leaves = clock_text(nearest_minute(departure)) if result.units == "metric" else f"{departure:g}"
    calls = [
        stop.id + " (reload)" * (stop.task == "reload") + (f" ({stop.amount:.10g})" if stop.amount else "")
        for stop in route.stops
    ]
    for rest in reversed(route.breaks or ()):
        name = rest.name if rest.name in ("break", REST) else f"break {rest.name}"
        calls.insert(rest.after, f"({name}{' while charging' * bool(rest.while_charging)})")
    return f"{route.crew}, {f'from {route.depot} ' * bool(route.depot)}at {leaves}: {', '.join(calls)}"


def _change(change: Change, result: Result, crews: Counter[str]) -> str:
    def time(value: float | None) -> str:
        if value is None:
            return ""
        return f" at {clock_text(nearest_minute(value))}" if result.units == "metric" else f" at {value:g}"

    def who(visit: Visit) -> str:
        return f"route {visit.route}" if crews[visit.crew] > 1 or not visit.crew else visit.crew

    before, after = change.before, change.after
    if after is None:
        return f"{change.id} is no longer served" + (f" by {who(before)}" if before else "")
    words = [f"{change.id} is new, with {who(after)}" if before is None else change.id]
    if before is not None:
        words.append(f" moves from {who(before)} to {who(after)}" if change.is_moved else f" stays with {who(after)}")
    words.append(time(after.start))
    if result.units == "metric" and (minutes := round(change.delay / 60)):
        words.append(f", {abs(minutes)} min {'later' if minutes > 0 else 'earlier'}")
    return "".join(words) + ", outside its promised slot" * change.breaks_slot


def changes_in_words(result: Result) -> list[str]:
    """The weightiest first."""
    changes = sorted(
        result.changes or (),
        key=lambda each: (bool(each.before and each.after), not each.breaks_slot, not each.is_moved, -abs(each.delay)),
    )
    crews = Counter(route.crew for route in result.routes)
    return [_change(change, result, crews) for change in changes]


def _listed(title: str, items: list[str], limit: int | None) -> list[str]:
    if not items:
        return []
    shown = items[:limit]
    if len(shown) < len(items):
        shown.append(f"and {len(items) - len(shown)} more, in the result")
    return ["", f"{title}:", *(f"  {item}" for item in shown)]


def summarise(result: Result, *, complete: bool = False) -> str:
    """Return a result's summary, as the command line prints it. Unless `complete`, long lists are cut short."""
    limit = None if complete else LISTED
    lines = figures(result)
    width = max(len(label) for label, _ in lines) + 2
    text = [result.instance] * bool(result.instance)
    if result.assumed:
        text += ["Assumed, and not given:", *(f"  {line}" for line in result.assumed), ""]
    text += [label.ljust(width) + value for label, value in lines]
    text += _listed("Warnings", list(result.warnings or ()), None)
    if len(stop_values(result.routes, "id")) <= LISTED_STOPS:
        text += _listed("Routes", [_route(result, route) for route in result.routes], None)
    text += _listed("Changes", changes_in_words(result), limit)
    text += _listed("Broken rules", [violation.message for violation in result.violations], limit)
    left_out: dict[str, list[str]] = {"Left out": [], "Optional, and left out": [], "Not to be served": []}
    for each in result.unserved:
        title = "Left out" if each.required else "Optional, and left out" if each.optional else "Not to be served"
        left_out[title].append(f"customer {each.id}: {each.reason}")
    for title, items in left_out.items():
        text += _listed(title, items, limit)
    text += _listed("Conventions and assumptions", list(result.notes), None)
    # A name from a file must not be able to steer the terminal.
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in text)
