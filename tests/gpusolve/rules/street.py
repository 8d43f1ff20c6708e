"""A street with the depot at kilometre 0, where a vehicle drives a kilometre a minute."""

from dataclasses import replace

from gpusolve import Customer, Depot, Instance, Vehicle
from tests.support import FAULTS

DAY = FAULTS / "day"
HOUR = 3600
VAN = Vehicle(name="van", depot="depot", count=1, capacity=1000, speed_kmh=60)


def at(km, name, **fields):
    return Customer(id=name, x=1000 * km, y=0, **fields)


def street(customers, others=(), now=None, **van):
    depots = [Depot(id="depot", x=0, y=0, window=(8 * HOUR, 18 * HOUR)), Depot(id="home", x=30_000, y=0)]
    return Instance(depots=depots, customers=customers, vehicles=[replace(VAN, **van), *others], now=now)
