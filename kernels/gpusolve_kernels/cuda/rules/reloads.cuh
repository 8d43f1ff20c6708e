// Reloads: a route goes back to its vehicle's depots no more often than it may. A depot among the stops is a reload.
//
// While a move is under way, a trip may be empty. A last stop to unload is not counted: see `unloading.cuh`.
#pragma once

#include "positions.cuh"
#include "rule.cuh"

// Whether the stop at a position is the route's last, but for stations.
DEVICE bool is_last_stop(const Problem& problem, const auto& route, int stops, int position) {
#pragma unroll 1
    while (is_station(problem, route.stop[++position].node)) continue;
    return position == stops + 1;
}

struct Reloads : Rule {
    struct Stop {
        int trip_start;  // See `positions.cuh`.
        int trip_end;
    };

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        int end = totals.stops + 1;
        int reloads = 0;
        int carried = 0;
        sweep_forward(end, [&](int position) {
            bool is_a_depot = position <= end && is_depot(problem, route.stop[position].node);
            int start = scan_forward(is_a_depot ? position : 0, position, carried, Greatest());
            if (position <= end) route.stop[position].trip_start = start;
            if (!is_a_depot || position == 0 || position == end) return;
            reloads += !(HAS_UNLOADING && vehicle.unloads_last && is_last_stop(problem, route, totals.stops, position));
        });
        sweep_backward(end, [&](int position) {
            bool is_last_leg = position >= end || is_depot(problem, route.stop[position + 1].node);
            int last = scan_backward(is_last_leg ? position + 1 : HIGHEST, end - position, carried, Least());
            if (position <= end) route.stop[position].trip_end = last;
        });
        __syncwarp();
        return warp_sum(reloads) <= vehicle.reloads;
    }

    static DEVICE Visit reloading(const Problem& problem, const Vehicle& vehicle, int depot) {
        return {problem.depot_hours[depot].ready, problem.depot_hours[depot].due, vehicle.reload_time, 0.0f};
    }

    using Rule::adjust;
    static DEVICE void adjust(const Problem& problem, const Vehicle& vehicle, const auto& route, int stops,
                              int position, Visit& visit) {
        int node = route.stop[position].node;
        if (position >= 1 && position <= stops && is_depot(problem, node)) visit = reloading(problem, vehicle, node);
    }

    static DEVICE bool is_stranded(const Problem& problem, const Vehicle& vehicle, const auto& route, int position,
                                   bool) {
        int node = route.stop[position].node;
        if (!is_depot(problem, node)) return false;
        bool is_own = false;
#pragma unroll 1
        for (int choice = 0; choice < problem.reload_choices; choice++)
            is_own |= reload_depot(problem, vehicle, choice) == node;
        return !is_own || vehicle.reloads + vehicle.unloads_last == 0;
    }

    // A reload before an empty trip, or after none. `Unloading` decides on the route's last stop, where it applies.
    static DEVICE bool is_needless(const Problem& problem, const Vehicle& vehicle, const auto& route, int position) {
        if (!is_depot(problem, route.stop[position].node)) return false;
        if (position == 1) return true;
        if (HAS_UNLOADING && vehicle.unloads_last && is_last_stop(problem, route, route.totals.stops, position))
            return false;
        return is_depot(problem, node_past_stations(problem, route, position + 1, 1));
    }
};
