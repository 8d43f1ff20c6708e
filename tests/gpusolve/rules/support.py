"""Slow but plain ways to draw and judge routes under shipments, reloads and other rules."""

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.schedules import scheduled
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of


def judged(network, vehicle, stops):
    """The judge's cost of one route, and the rules that it breaks."""
    [route] = scheduled(network, [Itinerary(vehicle, stops)])
    drive = drive_route(network.index, route)
    return objective_of(network.instance.objective, totals_of(drive)), violations_of(drive)


def random_routes(network, generator, count):
    """Short ones, so that many hold. Most have whole shipments, and some have reloads or stations."""
    problem = network.problem
    for _ in range(count):
        vehicle = int(generator.integers(len(problem.vehicles)))
        stops = generator.choice(network.customers, generator.integers(1, 4), replace=False).tolist()
        if problem.has_shipments and generator.random() < 0.8:
            mates = [int(problem.orders[stop].mate) for stop in stops]
            stops = sorted({*stops, *filter(None, mates)})
        for _ in range(generator.integers(3) if problem.has_reloads and len(stops) > 1 else 0):
            stops.insert(generator.integers(1, len(stops)), int(generator.integers(1, problem.first_station)))
        if problem.vehicles[vehicle].unloads_last and generator.random() < 0.7:
            stops.append(int(problem.reload_depots[vehicle, 0]))
        for _ in range(generator.integers(3) if problem.has_stations else 0):
            station = int(generator.integers(problem.first_station, problem.first_customer))
            stops.insert(generator.integers(len(stops) + 1), station)
        yield vehicle, stops
