"""The pollution-routing benchmark of Demir, Bektas and Laporte (2012)."""

import numpy as np

from gpusolve.formats.benchmarks.lines import is_number, lines_of
from gpusolve.formats.draft import Draft
from gpusolve.model import limits
from gpusolve.model.places import Customer, Depot
from gpusolve.model.prices import Prices
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Engine, Vehicle

ENGINE = {
    "friction_kj_per_rev_litre": 0.2,
    "revs_per_s": 33.0,
    "displacement_litres": 5.0,
    "drivetrain_efficiency": 0.4,
    "engine_efficiency": 0.9,
    "drag_coefficient": 0.7,
    "frontal_area_m2": 3.912,
}
PRICES = Prices(currency="GBP", fuel_per_litre=1.4, wage_per_s=8 / 3600, paid_from="opening")
AMOUNTS = ("demand", "ready time", "due time", "service time")


def recognises(text: str) -> bool:
    start = lines_of(text[:2000])[:3]
    return [len(line.words) for line in start] == [1, 2, 2] and all(is_number(w) for line in start for w in line.words)


def parse(text: str) -> Draft:
    lines = lines_of(text)
    size = lines[0].whole(lines[0].words[0], "customers") + 1
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    if len(lines) != 3 + 2 * size:
        raise lines[-1].error(
            f"{size - 1} customers need {2 * size} rows of distances and places, and there are {len(lines) - 3}"
        )
    curb_kg, capacity = lines[1].numbers("curb weight", "payload")
    slowest, fastest = lines[2].numbers("lowest speed", "highest speed")
    for line in lines[3 : 3 + size]:
        if len(line.words) != size:
            raise line.error(f"has {len(line.words)} distances, and needs {size}")
    matrix = np.array([[line.number(word, "distance") for word in line.words] for line in lines[3 : 3 + size]])
    engine = Engine(curb_kg=curb_kg, **ENGINE)
    draft = Draft(
        vehicles=[Vehicle(capacity=capacity, engine=engine, min_speed_kmh=slowest, max_speed_kmh=fastest)],
        prices=PRICES,
        travel=Travel(distances=matrix),
        notes=["PRP convention: the benchmark's vehicle and prices."],
    )
    for line in lines[3 + size :]:
        if len(line.words) < 2 + len(AMOUNTS):
            line.expect("id", "town", *AMOUNTS)
        demand, ready, due, service = map(line.number, line.words[-4:], AMOUNTS)
        number = line.words[0]
        town = " ".join(line.words[1:-4])
        if is_number(line.words[-5]) and len(line.words) > 6:
            line.expect("id", "town", *AMOUNTS)
        if draft.depots:
            draft.add(Customer(id=number, name=town, demand=demand, window=(ready, due), service=service), line.where)
        elif demand or service:
            raise line.error("the first place is the depot, and must have no demand or service time")
        else:
            draft.add(Depot(id=number, name=town, window=(ready, due)), line.where)
    return draft
