// Habits: serving a customer with another vehicle than its usual one has a price. That holds a plan still.
#pragma once

#include "rule.cuh"

struct Habits : Rule {
    struct Totals {
        float changes;  // Their price.
    };

    static DEVICE float price_of(const Problem& problem, const Vehicle& vehicle, int node) {
        return problem.change_prices[unsigned(node * problem.vehicle_types + vehicle.type)];
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        float changes = 0.0f;
        sweep_forward(totals.stops, [&](int position) {
            if (position <= totals.stops) changes += price_of(problem, vehicle, route.stop[position].node);
        });
        totals.changes = warp_sum(changes);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        totals.changes += price_of(insertion.problem, insertion.vehicle, insertion.customer.node);
    }

    static DEVICE float cost(const Problem&, const Vehicle&, const auto& totals) { return totals.changes; }
};
