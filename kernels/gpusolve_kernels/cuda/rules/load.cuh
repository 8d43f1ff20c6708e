// Load: in each dimension, a route's deliveries fit its vehicle.
#pragma once

#include "rule.cuh"

struct Load : Rule {
    struct Totals {
        int room[DIMENSIONS];  // What the vehicle can still take.
    };

    static DEVICE bool renew(const Problem& problem, const Vehicle&, auto& route, auto& totals) {
        int load[DIMENSIONS] = {};
        sweep_forward(totals.stops, [&](int position) {
            if (position > totals.stops) return;
            const int* amounts = problem.amounts + route.stop[position].node * DIMENSIONS;
            for (int dimension = 0; dimension < DIMENSIONS; dimension++) load[dimension] += amounts[dimension];
        });
        const int* capacities = problem.capacities + type_of(problem, totals.vehicle) * DIMENSIONS;
        bool fits = true;
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            totals.room[dimension] = capacities[dimension] - warp_sum(load[dimension]);
            fits &= totals.room[dimension] >= 0;
        }
        return fits;
    }

    static DEVICE bool has_room(const Problem&, const auto& route, const auto& customer) {
        bool fits = true;
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            fits &= customer.amounts[dimension] <= route.totals.room[dimension];
        }
        return fits;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            totals.room[dimension] -= insertion.customer.amounts[dimension];
        }
    }

    static DEVICE float fullness(const Vehicle& vehicle, const auto& totals) {
        return vehicle.per_load > 0.0f ? 1.0f - totals.room[0] * vehicle.per_load : 0.0f;
    }
};
