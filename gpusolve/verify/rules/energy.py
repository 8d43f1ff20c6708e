"""Rules on fuel, batteries and stations."""

from collections.abc import Iterator

from gpusolve.model.fields import end_of
from gpusolve.model.places import Station
from gpusolve.verify.drives import Drive, exceeds
from gpusolve.verify.violation import RouteViolation


def tank(drive: Drive) -> Iterator[RouteViolation]:
    for visit in drive.visits:
        if drive.terms.battery is None and exceeds(-visit.level, 0.0):
            in_litres = drive.terms.tank_in_litres
            short = f"{-visit.level:.6g} litres" if in_litres else drive.index.words.distance(-visit.level)
            yield RouteViolation("range", f"runs out of fuel {short} short of {visit.place.id}", visit.place.id)


def stations(drive: Drive) -> Iterator[RouteViolation]:
    time = drive.index.words.time
    for visit in drive.visits:
        station = visit.place
        if not isinstance(station, Station):
            continue
        if station.is_charger != (drive.terms.battery is not None):
            serves = "charges only electric vehicles" if station.is_charger else "has no charger"
            yield RouteViolation("station", f"stops at {station.id}, which {serves}", station.id)
        closes = end_of(station.window)
        if exceeds(visit.end, closes - drive.departure):
            message = f"leaves {station.id} at {time(drive.departure + visit.end)}, after it closes at {time(closes)}"
            yield RouteViolation("station hours", message, station.id)


def battery(drive: Drive) -> Iterator[RouteViolation]:
    held = drive.terms.battery
    if held is None:
        return
    for visit in drive.visits:
        name = visit.place.id
        if exceeds(held.reserve_kwh - visit.level, 0.0):
            least = f"its reserve of {held.reserve_kwh:.6g}" if held.reserve_kwh else "empty"
            yield RouteViolation("battery", f"reaches {name} with {visit.level:.6g} kWh, which is below {least}", name)
        if visit.charge_kwh is None:
            continue
        level = visit.level + visit.charge_kwh
        if exceeds(level, held.kwh):
            yield RouteViolation(
                "charge", f"charges to {level:.6g} kWh at {name}, and its battery holds {held.kwh:g}", name
            )
        elif drive.terms.vehicle.full_charges and exceeds(held.kwh, level):
            yield RouteViolation(
                "charge", f"charges only to {level:.6g} kWh at {name}, and must fill its battery", name
            )
