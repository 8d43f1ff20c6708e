// Limits: a route has at most so many stops, so much distance and so much driving time.
#pragma once

#include "fuel.cuh"
#include "positions.cuh"

struct Limits : Rule {
    struct Totals {
        int visits;
        int driving;  // At top speed.
    };

    static DEVICE bool is_kept(const Vehicle& vehicle, const auto& totals) {
        return totals.visits <= vehicle.max_stops && totals.length <= vehicle.max_length &&
               totals.driving <= vehicle.max_driving;
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        int visits = 0;
        int driving = 0;
        for (int position = lane(); position <= totals.stops; position += WARP) {
            visits += ends_a_visit(problem, route, position);
            driving += ticks_on(route.stop[position].leg, vehicle.top_pace);
        }
        totals.visits = warp_sum(visits);
        totals.driving = warp_sum(driving);
        return is_kept(vehicle, totals);
    }

    static DEVICE bool has_room(const Problem& problem, const auto& route, const auto& customer) {
        int visits = route.totals.visits + (dropoff_of(problem, customer.node) ? 2 : 1);
        return HAS_SPLITS || visits <= vehicle_of(problem, route.totals.vehicle).max_stops;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        Pace pace = insertion.vehicle.top_pace;
        totals.visits += !joins_a_visit(insertion);
        totals.driving +=
            ticks_on(insertion.into, pace) + ticks_on(insertion.out, pace) - ticks_on(insertion.before.leg, pace);
    }

    static DEVICE bool admits(const auto& insertion, const auto& totals) { return is_kept(insertion.vehicle, totals); }

    // What it costs to drive evenly faster than the cruise speed, if the driving time must be shorter.
    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        float cruising = totals.length * (vehicle.cruise_pace * 0x1p-32f);
        if (!HAS_SPEEDS || HAS_TRAFFIC || cruising <= vehicle.max_driving) return -0.0f;
        auto cost_of = [&](float ticks) {
            return engine_and_drag(vehicle, totals.length, ticks) + vehicle.per_tick * ticks;
        };
        return cost_of(vehicle.max_driving) - cost_of(cruising);
    }
};
