"""A route's emissions, shared among its orders.

As in the GLEC Framework's rule for delivery rounds, an order's share is that of its tonne-km: its weight times the
direct distance from where it was loaded to where it is unloaded. So empty legs are shared too, and no order pays for
its place in the sequence.
"""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Depot, Place
from gpusolve.model.totals import Totals, intensity_of
from gpusolve.verify.drives import Drive

KG_M_PER_TONNE_KM = 1e6


class Call(NamedTuple):
    place: Place
    odometer: float


class Haul(NamedTuple):
    """Of the goods that one stop stands for. A shipment's stand at its delivery."""

    tonne_km: float
    metres: float


def _direct(drive: Drive, a: Call, b: Call) -> float:
    """The direct distance. Where there is no road, it is the way that the vehicle took."""
    leg = drive.index.leg(a.place, b.place, drive.terms)
    return leg.length if leg.has_road else abs(b.odometer - a.odometer)


def _hauls(drive: Drive) -> dict[int, Haul]:
    """By the number of each visit to a customer. Pickups on an open route count as bound for the vehicle's base."""
    places = [visit.place for visit in drive.visits]
    calls = list(map(Call, places, accumulate(visit.planned.length for visit in drive.visits)))
    by_id = {call.place.id: call for call in calls}
    loaded = Call(drive.terms.depot, 0.0)
    hauls = {}
    for number, call in enumerate(calls):
        customer = call.place
        if isinstance(customer, Depot):
            loaded = call
        elif isinstance(customer, Customer):
            metres = _direct(drive, by_id.get(customer.picked_up_at or "", loaded), call)
            kg_metres = customer.demand * metres
            if customer.pickup:
                depots = (later for later in calls[number:] if isinstance(later.place, Depot))
                unloaded = next(depots, Call(drive.terms.depot, drive.distance))
                kg_metres += customer.pickup * _direct(drive, call, unloaded)
            is_only_loading = customer.id in drive.index.orders.dropoffs
            hauls[number] = Haul(kg_metres / KG_M_PER_TONNE_KM, 0.0 if is_only_loading else metres)
    return hauls


def shared(drive: Drive, totals: Totals) -> tuple[Totals, list[Unchecked]]:
    """A route's totals with its tonne-km, and the fields of each of its stops for emissions.

    If no order has a weight, they are shared by distance alone, or else equally.
    """
    fields: list[Unchecked] = [{} for _ in drive.visits]
    if totals.co2e_kg is None:
        return totals, fields
    hauls = _hauls(drive)
    keys = ([haul.tonne_km for haul in hauls.values()], [haul.metres for haul in hauls.values()])
    weights = next((key for key in keys if any(key)), [1.0] * len(hauls))
    whole = sum(weights)
    for (number, haul), weight in zip(hauls.items(), weights):
        share = weight / whole
        fields[number] = {"co2_kg": share * totals.co2_kg, "co2e_kg": share * totals.co2e_kg, "tonne_km": haul.tonne_km}
    tonne_km = float(sum(keys[0]))
    return replace(totals, tonne_km=tonne_km, co2e_g_per_tonne_km=intensity_of(totals.co2e_kg, tonne_km)), fields
