// Cargo: with pickups, shipments or reloads, every dimension of the load fits on every leg.
//
// A delivery needs room up to its position, and a pickup from there on (Nagy and Salhi, 2005). A shipment's pickup
// needs room only on its own leg, and is taken to stay on board until its drop-off is inserted too.
#pragma once

#include "distance.cuh"
#include "load.cuh"
#include "positions.cuh"

struct Cargo : Rule {
    // On the leg to the next stop.
    struct Stop {
        int on_board[DIMENSIONS];
        int peak_before[DIMENSIONS];  // The most on its trip's legs up to it,
        int peak_after[DIMENSIONS];   // and from it on.
    };
    struct Totals {
        int room[DIMENSIONS];  // For a delivery, on the trip that has the most.
    };

    // Returns the most on board.
    static DEVICE int renew_dimension(const Problem& problem, auto& route, int stops, int dimension, int& lightest) {
        auto amount_at = [&](const int* amounts, int position) {
            return position <= stops ? amounts[route.stop[position].node * DIMENSIONS + dimension] : 0;
        };
        auto legs_before = [&](int position) { return position - trip_start(route, min(position, stops)); };
        auto legs_after = [&](int position) { return trip_end(route, stops, min(position, stops)) - 1 - position; };
        int carried = 0;
        sweep_backward(stops, [&](int position) {
            int to_deliver =
                scan_backward(amount_at(problem.amounts, position + 1), legs_after(position), carried, Sum());
            if (position <= stops) route.stop[position].on_board[dimension] = to_deliver;
        });
        int highest = 0;
        sweep_forward(stops, [&](int position) {
            int on_board = scan_forward(amount_at(problem.collected, position), legs_before(position), carried, Sum());
            if (position <= stops) on_board += route.stop[position].on_board[dimension];
            int peak = scan_forward(on_board, legs_before(position), highest, Greatest());
            if (position > stops) return;
            route.stop[position].on_board[dimension] = on_board;
            route.stop[position].peak_before[dimension] = peak;
            lightest = min(lightest, peak);
        });
        int most = 0;
        sweep_backward(stops, [&](int position) {
            int on_board = position <= stops ? route.stop[position].on_board[dimension] : 0;
            int peak = scan_backward(on_board, legs_after(position), highest, Greatest());
            if (position <= stops) route.stop[position].peak_after[dimension] = peak;
            most = max(most, on_board);
        });
        return warp_max(most);
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        bool fits = true;
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            int capacity = problem.capacities[vehicle.type * DIMENSIONS + dimension];
            int lightest = HIGHEST;
            fits &= renew_dimension(problem, route, totals.stops, dimension, lightest) <= capacity;
            totals.room[dimension] = capacity - warp_min(lightest);
        }
        return fits;
    }

    static DEVICE bool has_room(const Problem& problem, const auto& route, const auto& customer) {
        return Load::has_room(problem, route, customer);
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        const Problem& problem = insertion.problem;
        const auto& before = insertion.before;
        int node = insertion.customer.node;
        bool fits = true;
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            int capacity = problem.capacities[insertion.vehicle.type * DIMENSIONS + dimension];
            int after = dropoff_of(problem, node) ? before.on_board[dimension] : before.peak_after[dimension];
            fits &= before.peak_before[dimension] + insertion.customer.amounts[dimension] <= capacity;
            fits &= after + problem.collected[node * DIMENSIONS + dimension] <= capacity;
        }
        return fits;
    }

    // With reloads, any trip may be the one that is nearly empty, and that says nothing of the route.
    static DEVICE float fullness(const Vehicle& vehicle, const auto& totals) {
        return !HAS_RELOADS && vehicle.per_load > 0.0f ? 1.0f - totals.room[0] * vehicle.per_load : 0.0f;
    }
};

// Rolling resistance, for the weight that `Cargo` has on each leg.
// A drop-off gives back what its pickup was charged for the rest of the trip.
struct CargoDistance : Rule {
    struct Stop {
        int driven;  // From the start.
    };
    struct Totals {
        float load_distance;  // Units of weight times length, over all legs.
    };

    static DEVICE bool renew(const Problem&, const Vehicle&, auto& route, auto& totals) {
        int end = totals.stops + 1;
        int carried = 0;
        float load_distance = 0.0f;
        sweep_forward(end, [&](int position) {
            int length = position < end ? route.stop[position].leg.length : 0;
            int driven = scan_forward(length, position, carried, Sum()) - length;
            if (position <= end) route.stop[position].driven = driven;
            if (position < end) load_distance += float(route.stop[position].on_board[0]) * length;
        });
        totals.load_distance = warp_sum(load_distance);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        const auto& route = insertion.route;
        const auto& before = insertion.before;
        int since_start = before.driven - route.stop[trip_start(route, insertion.position)].driven;
        int to_end = route.stop[trip_end(route, route.totals.stops, insertion.position)].driven - before.driven;
        float collected = insertion.problem.collected[insertion.customer.node * DIMENSIONS];
        totals.load_distance += float(insertion.customer.amounts[0]) * (since_start + insertion.into.length);
        totals.load_distance += collected * (to_end - before.leg.length + insertion.out.length);
        totals.load_distance += float(before.on_board[0]) * Distance::detour(insertion);
    }

    static DEVICE float cost(const Problem& problem, const Vehicle& vehicle, const auto& totals) {
        return vehicle.per_load_distance * problem.unit_weight * totals.load_distance;
    }
};
