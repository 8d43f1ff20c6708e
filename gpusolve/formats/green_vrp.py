"""The refuelling benchmarks of Erdogan and Miller-Hooks (2012), EMH, and Andelmin and Bartolini (2017), AB."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.lines import Line, is_number, lines_of
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

RADIUS_MILES = 4182.44949  # The benchmark's own, not the earth's.
AB_HEADER = ("name", "customers", "stations", "minutes", "range", "speed", "service", "refuelling")
EMH_PARAMETERS = {"Q": "the tank", "r": "the rate", "TL": "the tour length", "v": "the speed"}


class Terms(NamedTuple):
    """In miles and minutes."""

    longest: float
    range: float
    speed: float
    service: float = 30.0
    refuelling: float = 15.0


def recognises(text: str) -> bool:
    return re.search(r"^\s*\S+[ \t]+d[ \t]+-?[\d.]+[ \t]+-?[\d.]+[ \t]*$", text[:4000], re.M) is not None


def _emh_terms(lines: list[Line]) -> tuple[Terms, list[Line]]:
    values = {}
    rows = []
    for line in lines:
        if match := re.fullmatch(r"(\w+)\s.*/\s*(\S*?)\s*/", line.text):
            if match[1] not in (*EMH_PARAMETERS, "m") or match[1] in values:
                raise line.error(f"the parameter {match[1]} is repeated or unknown")
            values[match[1]] = line.number(match[2], match[1])
            if values[match[1]] <= 0:
                raise line.error("must be above zero", match[1])
        elif line.text.lower().split()[:3] != ["id", "type", "longitude"]:
            rows.append(line)
    for name, meaning in EMH_PARAMETERS.items():
        if name not in values:
            raise lines[-1].error(f"the file ends with no line for {name}, {meaning}: it may be cut short")
    return Terms(60 * values["TL"], values["Q"] / values["r"], values["v"] / 60), rows


def _ab_terms(lines: list[Line]) -> tuple[Terms, list[Line]]:
    header = lines[0]
    header.expect(*AB_HEADER)
    customers, stations, *terms = map(header.number, header.words[1:], AB_HEADER[1:])
    end = next((index for index, line in enumerate(lines) if line.text.lower().startswith("infeasible")), len(lines))
    kinds = [line.words[1:2] for line in lines[1:end]]
    if (kinds.count(["c"]), kinds.count(["f"])) != (customers, stations):
        found = f"{kinds.count(['c'])} customers and {kinds.count(['f'])} stations"
        raise lines[end - 1].error(f"there are {found}, but line {header.row} says {customers:g} and {stations:g}")
    for line in lines[end + 1 :]:
        if not all(map(is_number, line.words)):
            raise line.error("only customers' numbers may follow 'Infeasible customers'")
    return Terms(*terms), lines[1:end]


def _exclude_distant(draft: Draft, terms: Terms) -> None:
    from gpusolve.encoding.network import Network  # Only these formats need Numba to be read.
    from gpusolve_kernels.vectorised.legs import distances

    network = Network(draft.finish())
    customers = network.customers[:, None]
    stations = np.arange(2, network.first_customer)
    out = distances(network.problem, 1, customers)
    back = distances(network.problem, stations, np.ones_like(stations))
    first = out + distances(network.problem, customers, stations)
    spare = terms.longest - terms.refuelling - terms.service
    direct = (2 * out <= terms.range) & (2 * out / terms.speed <= spare)
    one_stop = (np.maximum(first, back) <= terms.range) & ((first + back) / terms.speed + terms.refuelling <= spare)
    for index in np.flatnonzero(~direct[:, 0] & ~one_stop.any(axis=1)):
        reason = (
            f"at {out[index, 0]:.1f} miles, no round trip with at most one station serves it, so the benchmark drops it"
        )
        draft.customers[index] = replace(draft.customers[index], excluded=reason)


def parse(text: str) -> Draft:
    lines = lines_of(text)
    is_ab = len(lines[0].words) > 4 and is_number(lines[0].words[1])
    terms, rows = _ab_terms(lines) if is_ab else _emh_terms(lines)
    draft = Draft(
        vehicles=[Vehicle(range=terms.range, max_duration=terms.longest - terms.refuelling)],
        travel=Travel(earth_radius=RADIUS_MILES, speed=terms.speed),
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
            draft.add(Station(id=name, lon=lon, lat=lat, refuel_time=terms.refuelling), line.where)
        elif kind == "c":
            draft.add(Customer(id=name, lon=lon, lat=lat, service=terms.service), line.where)
        else:
            raise line.error(f"must be c, f, or d for the one depot, not {kind!r}", "type")
    if not lines[0].words[0].startswith("AB2"):
        _exclude_distant(draft, terms)
    return draft
