// Taking stops out of a move's copies, and giving a route the stops that its rules need. These edit only nodes.
#pragma once

#include "subproblem.cuh"

constexpr int MOST_REMEDIES = 4;  // For one route at a time.

// Whether a stop stands for an order among the removed. A depot, a station and a shipment's drop-off do not.
DEVICE bool begins_order(const Problem& problem, int node) {
    return (!HAS_OTHER_STOPS || is_customer(problem, node)) && pickup_of(problem, node) == 0;
}

// Writes the nodes of `source` to `target`, which may be the same, without those at whose position `leaves` is true.
// Their orders join the removed, even if that makes those too many. Returns how many stops are left.
DEVICE int remove_where(Search& search, Move& move, const Route& source, Route& target, int stops, auto leaves) {
    int* removed = search.subproblem.removed[warp()];
    int kept = 0;
    sweep_forward(stops, [&](int position) {
        bool is_stop = position >= 1 && position <= stops;
        int node = is_stop ? source.stop[position].node : OPEN_END;
        bool stays = is_stop && !leaves(position);
        bool waits = is_stop && !stays && begins_order(search.problem, node);
        unsigned staying = ballot(stays);
        unsigned waiting = ballot(waits);
        __syncwarp();
        int index = move.removed + count_before(waiting);
        if (stays) target.stop[1 + kept + count_before(staying)].node = node;
        if (waits && (!HAS_STRANDED || index < MOST_REMOVED)) removed[index] = node;
        kept += __popc(staying);
        move.removed += __popc(waiting);
    });
    return kept;
}

DEVICE void eject(Search& search, Move& move, Route& route, int stops, int position) {
    __syncwarp();
    remove_where(search, move, route, route, stops, [&](int at) { return at == position; });
}

// Removes the stops that the rules do not let stay, until none is left. A route without customers keeps no stop.
// Returns how many stops are left.
DEVICE int remove_stranded(Search& search, Move& move, Route& route, int record, int stops, bool is_strict) {
    const Problem& problem = search.problem;
    const Vehicle& vehicle = vehicle_of(problem, record);
#pragma unroll 1
    while (true) {
        set_ends(route, vehicle, stops);
        if (lane() == 0) route.totals.stops = stops;
        __syncwarp();
        auto is_served = [&](int position) { return is_customer(problem, route.stop[position].node); };
        if (HAS_OTHER_STOPS && !first_position(stops, is_served)) return 0;
        // The verdicts wait in the legs, which are not known yet. All must be reached before a stop moves.
        bool has_any = false;
        sweep_forward(stops, [&](int position) {
            if (position < 1 || position > stops) return;
            has_any |= route.stop[position].leg.length =
                Rules::is_stranded(problem, vehicle, route, position, is_strict);
        });
        if (!ballot(has_any)) return stops;
        __syncwarp();
        stops = remove_where(search, move, route, route, stops, [&](int at) { return route.stop[at].leg.length != 0; });
    }
}

// Removes the empty trips and the stations that a renewed route can do without.
DEVICE void remove_needless(Search& search, Move& move, Route& route) {
    const Problem& problem = search.problem;
    int record = route.totals.vehicle;
    const Vehicle& vehicle = vehicle_of(problem, record);
    int last_kept = 0;
    auto is_needless = [&](int position) {
        return position > last_kept && Rules::is_needless(problem, vehicle, route, position);
    };
#pragma unroll 1
    while (int position = first_position(route.totals.stops, is_needless)) {
        int node = route.stop[position].node;
        int stops = route.totals.stops;
        eject(search, move, route, stops, position);
        if (renew(problem, route, record, stops - 1)) continue;
        insert_node(route, route, stops - 1, position - 1, node);
        renew(problem, route, record, stops);
        last_kept = position;
    }
}
