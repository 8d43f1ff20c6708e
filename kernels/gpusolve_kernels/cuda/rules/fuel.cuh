// Fuel, by the comprehensive modal emission model: one part follows the load, and the other the speed.
#pragma once

#include "distance.cuh"

// Rolling resistance: each delivery is paid for over the distance that it rides.
struct LoadDistance : Rule {
    struct Stop {
        int driven;     // From the start.
        float carried;  // On the leg to the next stop.
    };
    struct Totals {
        float load_distance;  // Weight times length, over all legs.
    };

    static DEVICE bool renew(const Problem& problem, const Vehicle&, auto& route, auto& totals) {
        int end = totals.stops + 1;
        int driven = 0;
        float delivered = 0.0f;
        float load_distance = 0.0f;
        sweep_forward(end, [&](int position) {
            bool is_stop = position <= end;
            int length = is_stop ? route.stop[position].leg.length : 0;
            float weight = is_stop ? problem.visits[route.stop[position].node].weight : 0.0f;
            driven += prefix_sum(length);
            delivered += prefix_sum(weight);
            load_distance += weight * (driven - length);
            if (is_stop) {
                route.stop[position].driven = driven - length;
                route.stop[position].carried = -delivered;  // The whole load is added once it is known.
            }
            driven = from_lane(driven, WARP - 1);
            delivered = from_lane(delivered, WARP - 1);
        });
        sweep_forward(end, [&](int position) {
            if (position <= end) route.stop[position].carried += delivered;
        });
        totals.load_distance = warp_sum(load_distance);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        totals.load_distance += insertion.customer.visit.weight * (insertion.before.driven + insertion.into.length);
        totals.load_distance += insertion.before.carried * Distance::detour(insertion);
    }

    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        if (offset < 0) stop.carried += insertion.customer.visit.weight;
        if (offset == 0) stop.driven += insertion.into.length;
        if (offset > 0) stop.driven += Distance::detour(insertion);
    }

    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        return vehicle.per_load_distance * totals.load_distance;
    }
};

// The cost of engine friction and air drag, on a leg that takes `ticks`.
DEVICE float engine_and_drag(const Vehicle& vehicle, float length, float ticks) {
    float speed = ticks > 0.0f ? __fdividef(length, ticks) : 0.0f;
    return vehicle.per_engine_tick * ticks + vehicle.per_drag * length * speed * speed;
}

// Engine and drag at the cruise speed. Only where roads have their own speeds must that be summed leg by leg.
struct CruiseFuel : Rule {
    struct Totals {
        float road_fuel;
    };

    static DEVICE float on_road(const Vehicle& vehicle, Leg leg) {
        return engine_and_drag(vehicle, leg.length, ticks_on(leg, vehicle.cruise_pace));
    }

    static DEVICE bool renew(const Problem&, const Vehicle& vehicle, auto& route, auto& totals) {
        if (!HAS_ROADS) return true;
        float fuel = 0.0f;
        sweep_forward(totals.stops, [&](int position) {
            if (position <= totals.stops) fuel += on_road(vehicle, route.stop[position].leg);
        });
        totals.road_fuel = warp_sum(fuel);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        if (!HAS_ROADS) return;
        const Vehicle& vehicle = insertion.vehicle;
        totals.road_fuel += on_road(vehicle, insertion.into) + on_road(vehicle, insertion.out);
        totals.road_fuel -= on_road(vehicle, insertion.before.leg);
    }

    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        return HAS_ROADS ? totals.road_fuel : vehicle.per_cruise_length * totals.length;
    }

    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& totals,
                                   const Timetable& timetable) {
        return timetable.fuel - cost(problem, vehicle, totals);
    }
};
