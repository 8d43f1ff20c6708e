// Ending empty: what a route's last trip collects is unloaded at a reload depot, as the route's last stop.
#pragma once

#include "reloads.cuh"
#include "timing.cuh"

struct Unloading : Rule {
    // Whether the trip with the leg from a position collects anything up to there.
    static DEVICE bool is_loaded(const Problem& problem, const auto& route, int position) {
        bool has_collected = false;
#pragma unroll 1
        for (int at = trip_start(route, position) + 1; at <= position; at++) {
            has_collected |= has_role(problem, route.stop[at].node, TO_DEPOT);
        }
        return has_collected;
    }

    // The depot with the least detour on the way to the end, of those that the vehicle has time for. A lane is a depot.
    static DEVICE Remedy remedy(const Problem& problem, const Vehicle& vehicle, const auto& route) {
        int last = route.totals.stops;
        if (!vehicle.unloads_last || !is_loaded(problem, route, last)) return {};
        int depot = reload_depot(problem, vehicle, lane() % problem.reload_choices);
        auto detour =
            detour_by(problem, vehicle, route.stop + last, depot, Reloads::reloading(problem, vehicle, depot));
        int holder = lane_of_least(detour.has_roads() && detour.is_on_time() ? float(detour.length()) : UNBOUNDED);
        return {true, from_lane(depot, holder), last};
    }

    static DEVICE bool is_needless(const Problem& problem, const Vehicle& vehicle, const auto& route, int position) {
        if (!vehicle.unloads_last || !is_depot(problem, route.stop[position].node)) return false;
        return is_last_stop(problem, route, route.totals.stops, position) && !is_loaded(problem, route, position - 1);
    }

    // A stop after the unloading would make a reload of that.
    static DEVICE bool admits(const auto& insertion, const auto& totals) {
        return insertion.vehicle.reloads > 0 || trip_start(insertion.route, insertion.position) == 0;
    }
};
