"""What makes an instance valid. Every fault is collected, so that one message can name them all."""

from collections.abc import Iterable, Iterator

from gpusolve.model import limits
from gpusolve.model.combinations import unsupported
from gpusolve.model.contents import Contents
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.rules import has_rule_fields
from gpusolve.model.validation.links import Links
from gpusolve.model.validation.places import is_plainly_valid, problems_of_place
from gpusolve.model.validation.settings import faults_of_settings
from gpusolve.model.validation.vehicles import problems_of_vehicle
from gpusolve.model.vehicles import Vehicle


def _place_faults(section: str, index: int, place: Place, problems: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    where = f"{section}[{index}] (id {place.id})"
    return (Fault(problem, where, name, section, index) for name, problem in problems)


def _vehicle_faults(index: int, vehicle: Vehicle, problems: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    where = f"vehicles[{index}] ({vehicle.name})"
    return (Fault(problem, where, name, "vehicles", index) for name, problem in problems)


def _field_faults(instance: Contents) -> Iterator[Fault]:
    first = instance.depots[0]
    metric = instance.units == "metric"
    given = [axes for axes in (("lon", "lat"), ("x", "y")) if any(getattr(first, axis) is not None for axis in axes)]
    if not given and instance.travel.distances is None:
        yield Fault("needs lon and lat, or x and y, as there is no distance matrix", "depots[0]", section="depots")
        return
    axes = given[0] if given else ()
    seen: set[str] = set()
    for section in ("depots", "customers", "stations"):
        for index, place in enumerate(getattr(instance, section)):
            problems = [] if is_plainly_valid(place, axes) else list(problems_of_place(place, axes, metric))
            if str(place.id) in seen:
                problems.append(("id", f"{place.id!r} is used twice"))
            seen.add(str(place.id))
            if problems:
                yield from _place_faults(section, index, place, problems)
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
    for index, customer in enumerate(instance.customers):
        if has_rule_fields(customer):
            yield from _place_faults("customers", index, customer, links.of_customer(customer))
    for index, vehicle in enumerate(instance.vehicles):
        yield from _vehicle_faults(index, vehicle, links.of_vehicle(vehicle))
    yield from links.of_ties()


def validate(instance: Contents) -> None:
    """Raise `InputError` for faults in single fields, or else in links between them, or else in the mix of rules."""
    for section, kind in (("depots", Depot), ("customers", Customer), ("stations", Station), ("vehicles", Vehicle)):
        if not all(isinstance(entry, kind) for entry in getattr(instance, section)):
            raise InputError(f"{section} must hold only {kind.__name__} objects")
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
