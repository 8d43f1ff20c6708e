// Release times: a trip leaves only when all of its orders are ready (Cattaruzza et al., 2016).
//
// That holds back the route's departure, or the end of a reload. A vehicle that is under way has left already.
#pragma once

#include "positions.cuh"
#include "windows.cuh"

struct Releases : Rule {
    struct Stop {
        int release;  // The last of those that are still to come on its trip.
    };

    static DEVICE bool renew(const Problem& problem, const Vehicle&, auto& route, auto& totals) {
        int stops = totals.stops;
        int carried = 0;
        sweep_backward(stops, [&](int position) {
            bool is_leg = position <= stops;
            int own = is_leg ? problem.releases[route.stop[position + 1].node] : 0;
            int legs_after = trip_end(route, stops, min(position, stops)) - 1 - position;
            int release = scan_backward(own, legs_after, carried, Greatest());
            if (is_leg) route.stop[position].release = release;
        });
        __syncwarp();
        return true;
    }

    using Rule::adjust;
    static DEVICE void adjust(const Problem& problem, const Vehicle& vehicle, const auto& route, int stops,
                              int position, Visit& visit) {
        if (position > stops || !is_depot(problem, route.stop[position].node)) return;
        int release = route.stop[position].release;
        if (position == 0) {
            visit.due = vehicle.leaves_by;
        } else if (!has_role(problem, node_past_stations(problem, route, position + 1, 1), DONE)) {
            release = max(release, problem.now);
        }
        visit.ready = max(visit.ready, release - visit.service);
    }

    // The release is a bound on the departure, as a window is. All stops of the trip and after it must allow that.
    static DEVICE bool admits(const auto& insertion, const auto&) {
        const Timing& depot = insertion.route.stop[trip_start(insertion.route, insertion.position)].at_top_speed;
        int ready = insertion.problem.releases[insertion.customer.node] - depot.elapsed;
        return ready <= min(depot.due, Windows::delay_of(insertion).due);
    }
};
