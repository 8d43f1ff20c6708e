// Ride times: from the end of its loading, an order reaches its customer within a limit.
//
// Insertions and trials leave out waits and pauses. Those are counted once the route has its times.
#pragma once

#include "positions.cuh"
#include "rule.cuh"

struct Rides : Rule {
    static constexpr int UNLIMITED = -1;

    // The position where an order is loaded, if it is delivered after `position`. `UNLIMITED` if no limit applies yet.
    static DEVICE int loading_of(const Problem& problem, const auto& route, int node, int position) {
        if (problem.max_rides[node] == NEVER) return UNLIMITED;
        int pickup = pickup_of(problem, node);
        if (pickup == 0) return trip_start(route, position);
        int loading = find_in_trip(problem, route, pickup, position, -1);
        return loading > 0 ? loading : UNLIMITED;
    }

    // For a node that is reached by a leg from `position`.
    static DEVICE bool may_keep(const Problem& problem, const Vehicle& vehicle, const auto& route, int node,
                                int position, Leg leg) {
        int loading = loading_of(problem, route, node, position);
        if (loading == UNLIMITED) return true;
        int arrival = route.stop[position].at_top_speed.elapsed + ticks_on(leg, vehicle.top_pace);
        return arrival - route.stop[loading].at_top_speed.elapsed <= problem.max_rides[node];
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        __syncwarp();
        return !first_position(totals.stops, [&](int position) {
            return !may_keep(problem, vehicle, route, route.stop[position].node, position - 1,
                             route.stop[position - 1].leg);
        });
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        return may_keep(insertion.problem, insertion.vehicle, insertion.route, insertion.customer.node,
                        insertion.position, insertion.into);
    }

    static DEVICE bool keeps_times(const Problem& problem, const Vehicle& vehicle, const auto& route,
                                   const auto* entries) {
        int stops = route.totals.stops;
        return !first_position(stops, [&](int position) {
            int node = route.stop[position].node;
            int loading = loading_of(problem, route, node, position - 1);
            if (loading == UNLIMITED) return false;
            int loaded = entries[loading].start + route.visit_at(problem, vehicle, stops, loading).service;
            return entries[position].start - loaded > problem.max_rides[node];
        });
    }
};
