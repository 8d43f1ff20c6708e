"""What driving costs."""

from typing import Any

import numpy as np

from gpusolve.model.bulk import made_of
from gpusolve.model.contents import Balance
from gpusolve.model.totals import Totals, intensity_of
from gpusolve.verify.arrays import Calls, Driven
from gpusolve.verify.drives import Drive
from gpusolve.verify.index import InstanceIndex


def _tariff(drive: Drive) -> float | None:
    terms = drive.terms
    if terms.tariff is None:
        return None
    tolls = sum(visit.planned.toll for visit in drive.visits)
    travel = terms.tariff.driving * drive.driving if terms.roads.costs is None else tolls
    return terms.counted.fixed + terms.counted.per_distance * drive.distance + travel + terms.tariff.work * drive.work


def priced(drive: Drive, distance: float, litres: float, elapsed: float) -> Totals:
    """A route's totals, if it drives this far, uses this much energy and ends this long after its departure."""
    prices = drive.index.instance.prices
    money = drive.terms.money
    paid = elapsed + paid_before(drive)
    supply = drive.terms.supply
    co2_kg = litres * supply.co2_kg
    carbon_cost = prices.carbon_per_kg * co2_kg
    is_electric = drive.terms.battery is not None and drive.terms.fuel is not None
    costs = {
        "electricity_cost" if is_electric else "fuel_cost": supply.price * litres + drive.surcharges,
        "wage_cost": money.per_second * paid,
        "fixed_cost": float(money.fixed),
        "distance_cost": money.per_distance * distance,
        "refuel_cost": drive.fees,
    }
    return Totals(
        cost=sum(costs.values()) + carbon_cost,
        carbon_cost=carbon_cost if prices.carbon_per_kg else None,
        litres=0.0 if is_electric else litres,
        kwh=litres if is_electric else None,
        co2_kg=co2_kg,
        co2e_kg=None if drive.terms.fuel is None else litres * supply.co2e_kg,
        distance=distance,
        paid_time=paid,
        vehicles=1,
        tariff=_tariff(drive),
        travel_time=paid - drive.service if drive.index.instance.objective == "travel-time" else None,
        **costs,
    )


def paid_before(drive: Drive) -> float:
    """The time before the departure for which the driver is paid."""
    return 0.0 if drive.terms.paid_from is None else drive.departure - drive.terms.paid_from


def totals_of(drive: Drive) -> Totals:
    return priced(drive, drive.distance, drive.litres, drive.elapsed)


def totals_of_all(index: InstanceIndex, calls: Calls, driven: Driven) -> list[Totals]:
    """The totals of each route. `priced` takes the arrays of all the routes of one vehicle type as it does numbers."""
    totals = np.empty(len(calls.types), object)
    for number, terms in enumerate(index.terms.values()):
        routes = np.flatnonzero(calls.types == number)
        amounts: list[Any] = [
            each[routes] for each in (calls.departures, driven.distance, driven.litres, driven.elapsed)
        ]
        together = vars(priced(Drive(index, terms, amounts[0], 0.0, 0.0), *amounts[1:]))
        columns = {name: np.broadcast_to(value, len(routes)).tolist() for name, value in together.items()}
        if terms.fuel is not None:
            columns["tonne_km"] = driven.tonne_km[routes].tolist()
            columns["co2e_g_per_tonne_km"] = list(map(intensity_of, columns["co2e_kg"], columns["tonne_km"]))
        totals[routes] = made_of(Totals, columns)
    return list(totals)


def workload_of(drive: Drive, balance: Balance) -> float:
    """A route's paid time, its number of customers, or the weight that it delivers and collects."""
    if balance == "duration":
        return drive.elapsed + paid_before(drive)
    return float(sum(1 if balance == "stops" else each.demand + each.pickup for each in drive.customers))


def objective_of(objective: str, totals: Totals) -> float:
    measures = {
        "cost": totals.cost,
        "fuel": totals.fuel_cost + (totals.electricity_cost or 0.0),
        "wage": totals.wage_cost,
        "co2": totals.co2_kg,
        "duration": totals.paid_time,
        "travel-time": totals.travel_time or 0.0,
        "vroom": totals.tariff or 0.0,
    }
    return measures.get(objective, totals.distance)
