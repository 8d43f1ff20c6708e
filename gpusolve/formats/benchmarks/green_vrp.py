"""The refuelling benchmarks of Erdogan and Miller-Hooks (2012), EMH, and Andelmin and Bartolini (2017), AB."""

import re
from dataclasses import replace
from typing import NamedTuple

from gpusolve.formats.benchmarks.lines import Line, is_number, lines_of, split_parameters
from gpusolve.formats.draft import Draft
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle
from gpusolve.verify.index import InstanceIndex

RADIUS_MILES = 4182.44949  # The benchmark's own, not the earth's.
AB_HEADER = ("name", "customers", "stations", "minutes", "range", "speed", "service", "refuelling")
EMH_PARAMETERS = {"Q": "the tank", "r": "the rate", "TL": "the tour length", "v": "the speed"}


class Limits(NamedTuple):
    """In miles and minutes."""

    longest: float
    range: float
    speed: float
    service: float = 30.0
    refuelling: float = 15.0


def recognises(text: str) -> bool:
    return re.search(r"^\s*\S+[ \t]+d[ \t]+-?[\d.]+[ \t]+-?[\d.]+[ \t]*$", text[:4000], re.M) is not None


def _emh_limits(lines: list[Line]) -> tuple[Limits, list[Line]]:
    values, others = split_parameters(lines, EMH_PARAMETERS, optional=["m"])
    rows = [line for line in others if line.text.lower().split()[:3] != ["id", "type", "longitude"]]
    return Limits(60 * values["TL"], values["Q"] / values["r"], values["v"] / 60), rows


def _ab_limits(lines: list[Line]) -> tuple[Limits, list[Line]]:
    header = lines[0]
    header.expect(*AB_HEADER)
    customers, stations, *limits = map(header.number, header.words[1:], AB_HEADER[1:])
    end = next((index for index, line in enumerate(lines) if line.text.lower().startswith("infeasible")), len(lines))
    kinds = [line.words[1:2] for line in lines[1:end]]
    if (kinds.count(["c"]), kinds.count(["f"])) != (customers, stations):
        found = f"{kinds.count(['c'])} customers and {kinds.count(['f'])} stations"
        raise lines[end - 1].error(f"there are {found}, but line {header.row} says {customers:g} and {stations:g}")
    for line in lines[end + 1 :]:
        if not all(map(is_number, line.words)):
            raise line.error("only customers' numbers may follow 'Infeasible customers'")
    return Limits(*limits), lines[1:end]


def _exclude_distant(draft: Draft, limits: Limits) -> None:
    """Exclude the customers who are too far away.

    The benchmark drops a customer whom no round trip with at most one station serves.
    """
    index = InstanceIndex(draft.finish())
    [terms] = index.terms.values()
    spare = limits.longest - limits.refuelling - limits.service

    def miles(a: Place, b: Place) -> float:
        return index.leg(a, b, terms).length

    def is_served(customer: Customer, out: float) -> bool:
        if 2 * out <= limits.range and 2 * out / limits.speed <= spare:
            return True
        halves = ((out + miles(customer, station), miles(station, terms.depot)) for station in draft.stations)
        return any(
            max(half) <= limits.range and sum(half) / limits.speed + limits.refuelling <= spare for half in halves
        )

    for number, customer in enumerate(draft.customers):
        out = miles(terms.depot, customer)
        if not is_served(customer, out):
            reason = f"at {out:.1f} miles, no round trip with at most one station serves it, so the benchmark drops it"
            draft.customers[number] = replace(customer, excluded=reason)


def parse(text: str) -> Draft:
    lines = lines_of(text)
    is_ab = len(lines[0].words) > 4 and is_number(lines[0].words[1])
    limits, rows = _ab_limits(lines) if is_ab else _emh_limits(lines)
    draft = Draft(
        vehicles=[Vehicle(range=limits.range, max_duration=limits.longest - limits.refuelling)],
        travel=Travel(earth_radius=RADIUS_MILES, speed=limits.speed),
        others={"units": "miles-minutes", "objective": "distance"} | ({"name": lines[0].words[0]} if is_ab else {}),
        notes=[f"{'AB' if is_ab else 'EMH'} convention: any number of vehicles; the first fill counts as route time."],
    )
    for line in rows:
        line.expect("id", "type", "longitude", "latitude")
        number, kind = line.words[:2]
        name = kind + number if is_ab else number
        lon = line.number(line.words[2], "longitude")
        lat = line.number(line.words[3], "latitude")
        if kind == "d" and not draft.depots:
            draft.add(Depot(id=name, lon=lon, lat=lat), line.where)
        elif kind == "f":
            draft.add(Station(id=name, lon=lon, lat=lat, refuel_time=limits.refuelling), line.where)
        elif kind == "c":
            draft.add(Customer(id=name, lon=lon, lat=lat, service=limits.service), line.where)
        else:
            raise line.error(f"must be c, f, or d for the one depot, not {kind!r}", "type")
    if not lines[0].words[0].startswith("AB2"):
        _exclude_distant(draft, limits)
    return draft
