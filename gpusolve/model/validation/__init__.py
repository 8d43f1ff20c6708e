"""What makes an instance valid. Every fault is collected, so that one message can name them all."""

from collections.abc import Iterable, Iterator

import numpy as np

from gpusolve.model import limits
from gpusolve.model.bulk import Columns
from gpusolve.model.combinations import unsupported
from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.rules import CUSTOMER_FIELDS
from gpusolve.model.shipments import Shipment
from gpusolve.model.validation.links import Links
from gpusolve.model.validation.places import are_plainly_valid, problems_of_place
from gpusolve.model.validation.settings import faults_of_settings
from gpusolve.model.validation.vehicles import problems_of_vehicle
from gpusolve.model.vehicles import Vehicle

SECTIONS = ("depots", "customers", "stations")


def _place_faults(section: str, index: int, place: Place, problems: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    where = f"{section}[{index}] (id {place.id})"
    return (Fault(problem, where, name, section, index) for name, problem in problems)


def _vehicle_faults(index: int, vehicle: Vehicle, problems: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    where = f"vehicles[{index}] ({vehicle.name})"
    return (Fault(problem, where, name, "vehicles", index) for name, problem in problems)


def _repeats(instance: Contents) -> set[tuple[str, int]]:
    """The section and the index of each place whose id an earlier one has."""
    ids = {section: list(map(str, Columns.of(getattr(instance, section)).values("id"))) for section in SECTIONS}
    repeats = set()
    if len(set().union(*ids.values())) < sum(map(len, ids.values())):
        seen: set[str] = set()
        for section, index, name in ((kind, *each) for kind in SECTIONS for each in enumerate(ids[kind])):
            if name in seen:
                repeats.add((section, index))
            seen.add(name)
    return repeats


def _field_faults(instance: Contents) -> Iterator[Fault]:
    first = instance.depots[0]
    metric = instance.units == "metric"
    given = [axes for axes in (("lon", "lat"), ("x", "y")) if any(getattr(first, axis) is not None for axis in axes)]
    if not given and instance.travel.distances is None:
        yield Fault("needs lon and lat, or x and y, as there is no distance matrix", "depots[0]", section="depots")
        return
    axes = given[0] if given else ()
    customers = instance.customer_columns
    repeats = _repeats(instance)
    others = (*instance.depots, *instance.stations)
    has_hills = "elevation" in customers.used or any(place.elevation is not None for place in others)
    for section in SECTIONS:
        places = getattr(instance, section)
        is_doubtful = np.ones(len(places), bool)
        if section == "customers" and not has_hills:
            is_doubtful = ~customers.remembered(("valid", axes), lambda: are_plainly_valid(customers, axes))
            is_doubtful[[index for name, index in repeats if name == section]] = True
        for index in np.flatnonzero(is_doubtful).tolist():
            problems = list(problems_of_place(places[index], axes, metric, has_hills))
            problems += [("id", f"{places[index].id!r} is used twice")] * ((section, index) in repeats)
            yield from _place_faults(section, index, places[index], problems)
    for index, vehicle in enumerate(instance.vehicles):
        problems = list(problems_of_vehicle(vehicle, instance))
        if any(other.name == vehicle.name for other in instance.vehicles[:index]):
            problems.append(("name", f"{vehicle.name!r} is used twice"))
        yield from _vehicle_faults(index, vehicle, problems)
    yield from faults_of_settings(instance)


def _link_faults(instance: Contents) -> Iterator[Fault]:
    links = Links(instance)
    limits.at_most(len(links.dimensions), limits.DIMENSIONS, "dimensions of load")
    kinds = {kind for pair in instance.incompatible for kind in pair}
    limits.at_most(len(kinds), limits.INCOMPATIBLE_GOODS, "kinds of incompatible goods")
    for index in np.flatnonzero(instance.customer_columns.sets(*CUSTOMER_FIELDS)).tolist():
        customer = instance.customers[index]
        yield from _place_faults("customers", index, customer, links.of_customer(customer))
    for index, vehicle in enumerate(instance.vehicles):
        yield from _vehicle_faults(index, vehicle, links.of_vehicle(vehicle))
    yield from links.of_ties()


def validate(instance: Contents) -> None:
    """Raise `InputError` for faults in single fields, or else in links between them, or else in the mix of rules."""
    for section, kind in (("depots", Depot), ("customers", Customer), ("stations", Station), ("vehicles", Vehicle)):
        kinds = set(map(type, getattr(instance, section)))
        if not all(issubclass(each, kind) for each in kinds):
            remedy = "; unpack a Shipment into its two stops, as in customers=[*shipment]" * (Shipment in kinds)
            raise InputError(f"{section} must hold only {kind.__name__} objects{remedy}")
    if not instance.depots or not instance.vehicles:
        raise InputError("an instance needs at least one depot and one type of vehicle")
    tabulated = instance.travel.distances is not None or instance.travel.durations is not None
    tabulated |= bool(instance.profiles)
    limits.at_most(len(instance.places), limits.TABLE_PLACES if tabulated else limits.PLACES, "places")
    limits.at_most(len(instance.stations), limits.STATIONS, "stations")
    limits.at_most(len(instance.vehicles), limits.VEHICLE_TYPES, "vehicle types")
    faults = list(_field_faults(instance)) or list(_link_faults(instance)) or list(unsupported(instance))
    if faults:
        raise InputError(faults)
