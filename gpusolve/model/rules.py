"""The rules that an instance may use, by name: the fields that turn each on, and what it does not combine with."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from gpusolve.model import result
from gpusolve.model.bulk import Columns
from gpusolve.model.contents import Contents
from gpusolve.model.places import Customer


class Rule(NamedTuple):
    """An instance uses it if any of these fields is not at its default."""

    customer_fields: tuple[str, ...] = ()
    vehicle_fields: tuple[str, ...] = ()
    of_instance: Callable[[Contents], bool] = lambda _: False
    excludes: tuple[str, ...] = ()  # The rules that it does not combine with.


PICKUPS = "pickups"
BACKHAULS = "backhauls"
SHIPMENTS = "shipments"
OPTIONAL = "optional orders"
SEVERAL_WINDOWS = "several windows"
SKILLS = "skills"
RELEASES = "release times"
RELOADS = "reloads"
BREAKS = "breaks"
OTHER_ENDS = "other starts and ends"
PROFILES = "profiles and speed factors"
SETUPS = "set-up times"
LIMITS = "limits on stops, distance and driving"
RIDES = "ride times"
LOCKS = "locked orders"
RESTS = "rests"
SPLITS = result.SPLITS
BALANCE = "balanced routes"
LONGEST = "the objective longest-route"
UNLOADING = "empty ends"
ALTERNATIVES = "alternative stops"
TIES = "stops in order or together"
GOODS = "incompatible goods"
REPLANNING = "replanning"
TARIFF = "the objective vroom"
TRAFFIC = "traffic"
BATTERIES = result.BATTERIES
HILLS = "hills"
TRAVEL_TIME = "the objective travel-time"

RULES = {
    PICKUPS: Rule(("pickup", "pickup_volume", "pickup_amounts")),
    BACKHAULS: Rule(("backhaul",)),
    SHIPMENTS: Rule(("picked_up_at",)),
    OPTIONAL: Rule(("prize", "priority"), excludes=(LONGEST,)),
    SEVERAL_WINDOWS: Rule(("windows",)),
    SKILLS: Rule(("skills",)),
    RELEASES: Rule(("release",)),
    RELOADS: Rule((), ("reloads", "reload_depots")),
    BREAKS: Rule((), ("breaks",)),
    OTHER_ENDS: Rule((), ("end", "open_start")),
    PROFILES: Rule((), ("profile", "speed_factor")),
    SETUPS: Rule(("setup", "service_by_kind", "setup_by_kind")),
    LIMITS: Rule((), ("max_stops", "max_distance", "max_driving")),
    RIDES: Rule(("max_ride",), excludes=(TRAFFIC, BATTERIES)),
    LOCKS: Rule(("vehicle",)),
    RESTS: Rule((), ("rest",), excludes=(TRAFFIC, BATTERIES)),
    GOODS: Rule(of_instance=lambda instance: bool(instance.incompatible)),
    TIES: Rule(("after", "together")),
    ALTERNATIVES: Rule(("one_of",)),
    UNLOADING: Rule((), ("end_empty",)),
    BALANCE: Rule(of_instance=lambda instance: instance.balance is not None, excludes=(LONGEST,)),
    LONGEST: Rule(of_instance=lambda instance: instance.objective == "longest-route"),
    SPLITS: Rule(("splittable",), excludes=(REPLANNING, TARIFF)),
    REPLANNING: Rule((), ("done", "promised", "aboard"), lambda instance: instance.now is not None),
    TARIFF: Rule(of_instance=lambda instance: instance.objective == "vroom"),
    TRAFFIC: Rule(of_instance=lambda instance: instance.traffic is not None, excludes=(TARIFF,)),
    BATTERIES: Rule((), ("battery_kwh",), lambda instance: instance.has_batteries),
    HILLS: Rule(of_instance=lambda instance: instance.has_hills),
    # The search counts the whole duration, which gives the same plan only where all service is always done.
    TRAVEL_TIME: Rule(
        of_instance=lambda instance: instance.objective == "travel-time",
        excludes=(OPTIONAL, SETUPS, SPLITS, ALTERNATIVES),
    ),
}


# A customer's fields for any of them, for named dimensions, for goods and for a slot.
CUSTOMER_FIELDS = ("amounts", "goods", "slot", *(name for rule in RULES.values() for name in rule.customer_fields))
_rule_fields = attrgetter(*CUSTOMER_FIELDS)
_DEFAULTS = _rule_fields(Customer)


def has_rule_fields(customer: Customer) -> bool:
    """Whether a customer sets the field of any rule. Most of a large instance do not, and are passed over quickly."""
    return bool(_rule_fields(customer) != _DEFAULTS)


def rules_of(instance: Contents) -> list[str]:
    of_customers = instance.customer_columns.used
    of_vehicles = Columns(instance.vehicles).used
    return [
        name
        for name, rule in RULES.items()
        if rule.of_instance(instance)
        or of_vehicles.intersection(rule.vehicle_fields)
        or of_customers.intersection(rule.customer_fields)
    ]
