"""Why an order that some vehicle could serve is in no route: the rule that its nearest miss breaks."""

import numpy as np

from gpusolve.encoding.itinerary import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.encoding.sequences import LABELS, left_out_of
from gpusolve.model.loads import WEIGHT
from gpusolve.model.words import Words
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route
from gpusolve_kernels import rows
from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.pricing.misses import AFTER_RELOAD, Miss
from gpusolve_kernels.pricing.sequences import memo_for, scratch_for
from gpusolve_kernels.records import Integers, columns, table

# Orders times the sum of the squares of the routes' lengths: about a second. Later orders get the general reason.
MOST_WORK = 2e8
MOST_MISSES = 1000


def no_place(network: Network) -> str:
    """Why a customer whom some vehicle could serve is left out."""
    counts = [vehicle.count for vehicle in network.instance.vehicles]
    if None in counts:
        return "no plan was found that has room and time for it, though one may exist"
    fleet = f"with {sum(count or 0 for count in counts)} vehicles"
    demand = network.loads.amounts[network.customers, 0].sum()
    capacity = network.fleet @ network.loads.limits[:, 0].clip(max=1e18)
    if demand > capacity and not network.problem.has_reloads:
        words = Words(network.instance.units == "metric")
        wanted, carried = (words.amount(amount, WEIGHT) for amount in (demand, capacity))
        return f"the fleet is too small: the servable demand is {wanted}, and {fleet} it carries {carried}"
    return f"no plan {fleet} was found that has room and time for it, though one may exist"


def _with_order(network: Network, route: Integers, order: int, miss: Miss) -> Itinerary:
    stops = route[1:].tolist()
    vehicle_type = int(rows.marker(route[0]))
    mate = (
        [int(network.problem.orders[order].mate)] if network.places[order].id in network.index.orders.dropoffs else []
    )
    ending = [int(miss.last_stop)] * bool(miss.last_stop)
    if miss.at == AFTER_RELOAD:
        return Itinerary(
            vehicle_type, [*stops, int(network.problem.reload_depots[vehicle_type, 0]), order, *mate, *ending]
        )
    between = stops[miss.at : miss.mate_at]
    return Itinerary(vehicle_type, [*stops[: miss.at], order, *between, *mate, *stops[miss.mate_at :], *ending])


def _if_it_fits(network: Network, order: int, cost: float) -> str:
    terms = network.problem.orders[order] if network.problem.has_optional else None
    if terms is not None and terms.priority == 0 and cost >= terms.prize:
        return f"serving it would cost {cost:.6g}, and its prize is {terms.prize:.6g}"
    return "it would fit, but the search ended first"


def _broken(network: Network, itinerary: Itinerary, who: str) -> str:
    [route] = scheduled(network, [itinerary])
    violations = violations_of(drive_route(network.index, route))
    violations = [each for each in violations if each.rule != "range"] or violations  # The route lacks its stations.
    rules = " and ".join(dict.fromkeys(f"'{violation.rule}'" for violation in violations))
    return f"the rule {rules} prevents it: at best, {who} then {violations[0].message}" if violations else ""


def _candidates(network: Network, row: Integers) -> list[Integers]:
    """The plan's routes, and an empty one for each type that has a vehicle to spare."""
    spare = np.flatnonzero(rows.fleet_use(row, len(network.fleet)) < network.fleet)
    return [*rows.split(row), *(np.array([rows.marker(int(each))], np.int32) for each in spare)]


def obstacles(network: Network, row: Integers) -> dict[str, str]:
    """Why each unassigned order is in no route, by id. There are fewer reasons if it is halted."""
    problem = network.problem
    unassigned = left_out_of(problem, row, np.setdiff1d(network.customers, row).astype(np.int32))
    if not len(unassigned) or problem.has_uncertainty:
        return {}
    if problem.has_shipments:
        unassigned = unassigned[~columns(problem.orders)["is_dropoff"][unassigned]]
    routes = _candidates(network, row)
    work = sum(len(route) ** 2 for route in routes) * (100 if problem.has_stations else 1)
    unassigned = unassigned[: int(MOST_WORK / max(work, 1))]
    misses = table(Miss, len(unassigned))
    longest = max(map(len, routes), default=0) + 4
    scratch = scratch_for(problem, longest, LABELS)
    found = launchers.find_misses(
        problem, rows.join(routes), unassigned, np.zeros(longest, np.int32), scratch, memo_for(problem, 1), misses
    )
    general = "" if problem.needs_schedule else f"{no_place(network)}; "
    reasons: dict[str, str] = {}
    judged = 0
    for index, order in enumerate(unassigned[:found].tolist()):
        miss = misses[index]
        reason = ""
        if miss.route < 0:
            reason = "the rule 'fleet' prevents it: no vehicle that may serve it is left"
        elif miss.excess == 0:
            reason = _if_it_fits(network, order, miss.cost)
        elif (judged := judged + 1) <= MOST_MISSES and not is_halted(problem, HURRY):
            route = routes[miss.route]
            spare = f"a spare '{network.terms[rows.marker(route[0])].vehicle.name}'"
            reason = _broken(
                network,
                _with_order(network, route, order, miss),
                f"route {miss.route + 1}" if len(route) > 1 else spare,
            )
        name = network.places[order].id
        mate = network.index.orders.mate(name)
        reasons |= dict.fromkeys([name, mate.id] if mate else [name], general + reason) if reason else {}
    return reasons
