// Finding one's way along a route, for the rules that need to. A lane may ask about any position.
#pragma once

#include "../problem.cuh"

// The positions of the depots that begin and end the trip with the leg from a position. `Reloads` keeps them.
DEVICE int trip_start(const auto& route, [[maybe_unused]] int position) {
    if constexpr (HAS_RELOADS) return route.stop[position].trip_start;
    return 0;
}

DEVICE int trip_end(const auto& route, int stops, [[maybe_unused]] int position) {
    if constexpr (HAS_RELOADS) return route.stop[position].trip_end;
    return stops + 1;
}

// The first node that is no station, from a position on in steps of 1 or -1.
DEVICE int node_past_stations(const Problem& problem, const auto& route, int position, int step) {
#pragma unroll 1
    while (is_station(problem, route.stop[position].node)) position += step;
    return route.stop[position].node;
}

// The position of a node, from a position on in steps of 1 or -1. It is 0 if the trip ends first.
DEVICE int find_in_trip(const Problem& problem, const auto& route, int node, int position, int step) {
#pragma unroll 1
    for (int here; !is_depot(problem, here = route.stop[position].node); position += step) {
        if (here == node) return position;
    }
    return 0;
}

// Whether a stop and the next are parts of one order, and so one visit.
DEVICE bool joins_next(const Problem& problem, const auto& route, int position) {
    if (!HAS_SPLITS) return false;
    int whole = problem.wholes[route.stop[position].node];
    return whole != 0 && whole == problem.wholes[route.stop[position + 1].node];
}

// Whether an inserted part would be next to another of its order.
DEVICE bool joins_a_visit(const auto& insertion) {
    if (!HAS_SPLITS) return false;
    const int* wholes = insertion.problem.wholes;
    int whole = wholes[insertion.customer.node];
    return whole != 0 && (whole == wholes[insertion.before.node] || whole == wholes[insertion.next_node]);
}

// Whether a visit to a customer ends at a position.
DEVICE bool ends_a_visit(const Problem& problem, const auto& route, int position) {
    return is_customer(problem, route.stop[position].node) && !joins_next(problem, route, position);
}
