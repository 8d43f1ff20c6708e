"""A plan without one order, in a workspace where the search's kernels run as plain Python."""

import itertools
from dataclasses import replace

import numpy as np

from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import LABELS, route_prices
from gpusolve_kernels import rows
from gpusolve_kernels.pricing.sequences import memo_for
from gpusolve_kernels.segments.arrays import FIRST_SLOT
from gpusolve_kernels.segments.orders import begins_order, dropoff_of
from gpusolve_kernels.sisr.plans import load_row
from gpusolve_kernels.sisr.positions import store_deltas
from gpusolve_kernels.sisr.routes import may_take
from gpusolve_kernels.sisr.workspace import allocate
from tests.kernels.test_search import epoch


class Trying:
    """With `is_shipment` None, the order may have one stop or two. `fields` are the problem's."""

    def __init__(self, instance, seed, is_shipment=False, **fields):
        network = Network(instance)
        self.problem = problem = replace(network.searchable, allows_partial_groups=True, **fields)
        orders = [node for node in network.customers.tolist() if begins_order(problem, node)]
        orders = [node for node in orders if is_shipment in (None, bool(dropoff_of(problem, node)))]
        self.order = int(np.random.default_rng(seed).choice(orders))
        self.stops = [self.order, *filter(None, [int(dropoff_of(problem, self.order))])]
        row = rows.without(epoch(network, seed, 0).current.row, np.array(self.stops), problem.first_customer)
        count = len(network.customers)
        types = np.arange(len(problem.vehicles), dtype=np.int32)
        self.space = allocate(problem, count, count + problem.most_reloads, types, LABELS, memo_for(problem, 64))
        self.space.state.random = seed + 1
        self.space.state.has_full_neighbourhood = True
        load_row(problem, self.space, row)

    def routes(self):
        routes = (self.space.routes[slot] for slot in range(FIRST_SLOT, self.space.state.slots))
        return [route for route in routes if route.legs > 1]

    def stops_of(self, route):
        return self.space.stop[route.start : route.start + route.legs - 1].tolist()

    def change(self, route, stops):
        """How much more a route would cost with these stops, by the exact evaluator."""
        return route_prices(self.problem, rows.encode([(int(route.vehicle), stops)])).costs[0] - route.cost

    def changes(self, route):
        """For each way to put the order's stops into a route, in their order."""
        for places in itertools.combinations_with_replacement(range(route.legs), len(self.stops)):
            stops = self.stops_of(route)
            for place, stop in reversed(list(zip(places, self.stops))):
                stops.insert(place, stop)
            yield self.change(route, stops)

    def deltas_and_changes(self):
        """For each position of a single stop: its delta cost by the segments, and the exact change."""
        for route in self.routes():
            end = route.start + route.legs
            self.space.deltas[route.start : end] = np.inf
            if may_take(self.problem, self.space, route, self.order):
                store_deltas(self.problem, self.space, route, self.order, route.start, end, self.space.deltas)
            yield from zip(self.space.deltas[route.start : end].tolist(), self.changes(route))
