// A route as an array of stops, with the data of all rules. This is the one place that lists the rules.
#pragma once

#include "rules/distance.cuh"
#include "rules/duration.cuh"
#include "rules/fuel.cuh"
#include "rules/load.cuh"
#include "rules/speeds.cuh"
#include "rules/wages.cuh"
#include "rules/windows.cuh"

using Rules = AllOf<Distance,
                    Load,
                    If<HAS_TIMES, Windows>,
                    If<HAS_MAX_DURATION, Duration>,
                    If<HAS_FUEL, LoadDistance>,
                    If<HAS_FUEL, CruiseFuel>,
                    If<HAS_FUEL && !HAS_SPEEDS, Wages>,
                    If<HAS_SPEEDS, OptimalSpeeds>>;

struct BasicStop {
    int node;
};

// Costs leave out the vehicle's fixed cost, which may be so large that float32 would lose the rest.
struct BasicTotals {
    int vehicle;     // Its type.
    int stops;       // Its customers.
    float estimate;  // The cost by the rules' totals.
    float cost;      // The exact cost, once the route is priced.
};

// Where its size allows, a struct is read eight bytes at a time.
template <class Members>
struct alignas(sizeof(Members) % 8 == 0 ? 8 : 4) Aligned : Members {};

using Stop = Aligned<Rules::Stop<BasicStop>>;
using Totals = Aligned<Rules::Totals<BasicTotals>>;

constexpr int MOST_STOPS = WIDTH - 2;

// Position 0 is the start, and position `totals.stops + 1` the end. A route without customers is a spare vehicle.
// Its size is an odd multiple of 8 bytes, so that the totals of different routes lie in different banks of memory.
struct alignas(8) Route {
    union {
        Totals totals;
        long long padding[(sizeof(Totals) + 7) / 8 | 1];
    };
    Stop stop[WIDTH];
};

struct Customer {
    int node;
    Visit visit;
    int amounts[DIMENSIONS];

    DEVICE Customer(const Problem& problem, int node) : node(node), visit(problem.visits[node]) {
        for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
            amounts[dimension] = problem.amounts[node * DIMENSIONS + dimension];
        }
    }
};

// A customer between the stop at `position` and the next one.
struct Insertion {
    const Problem& problem;
    const Vehicle& vehicle;
    const Customer& customer;
    Stop before;
    Leg into;
    Leg out;

    DEVICE Insertion(const Problem& problem, const Route& route, int position, const Customer& customer)
        : problem(problem),
          vehicle(vehicle_of(problem, route.totals.vehicle)),
          customer(customer),
          before(route.stop[position]),
          into(leg_into(problem, customer.node, before.node)),
          out(leg_from(problem, customer.node, route.stop[position + 1].node)) {}

    // The route's totals afterwards.
    DEVICE Totals applied_to(Totals totals) const {
        Rules::extend(*this, totals);
        totals.stops++;
        totals.estimate = Rules::cost(vehicle, totals);
        return totals;
    }
};

DEVICE float fixed_cost(const Problem& problem, const Totals& totals) {
    return totals.stops > 0 ? vehicle_of(problem, totals.vehicle).fixed_cost : 0.0f;
}

// Works out all that follows from a route's customers, which are at positions 1 to `stops`.
// Returns whether it keeps every rule.
DEVICE bool renew(const Problem& problem, Route& route, int vehicle_type, int stops) {
    const Vehicle& vehicle = vehicle_of(problem, vehicle_type);
    __syncwarp();
    if (lane() < 2) route.stop[lane() * (stops + 1)].node = lane() == 0 ? vehicle.start : vehicle.end;
    __syncwarp();
    Totals totals = {};
    totals.vehicle = vehicle_type;
    totals.stops = stops;
    bool is_feasible = Rules::renew(problem, vehicle, route, totals);
    totals.estimate = stops > 0 ? Rules::cost(vehicle, totals) : 0.0f;
    if (lane() == 0) route.totals = totals;
    __syncwarp();
    return is_feasible || stops == 0;
}

// Sets a route's exact cost, and returns it.
DEVICE float price(const Problem& problem, Route& route) {
    float cost = route.totals.estimate;
    if (route.totals.stops > 0) cost += Rules::correction(problem, vehicle_of(problem, route.totals.vehicle), route);
    __syncwarp();
    if (lane() == 0) route.totals.cost = cost;
    __syncwarp();
    return cost;
}

// Writes `source` to `target`, which may be the same, with a customer after `position`. It needs no scan.
// Returns the new totals.
DEVICE Totals insert(const Problem& problem, const Route& source, Route& target, int position,
                     const Customer& customer) {
    Insertion insertion(problem, source, position, customer);
    Totals totals = insertion.applied_to(source.totals);
    int end = totals.stops + 1;
    sweep_backward(end, [&](int at) {
        int offset = at - (position + 1);
        Stop stop = source.stop[min(at, end) - (offset >= 0)];
        if (offset == 0) stop.node = customer.node;
        Rules::mend(insertion, offset, stop);
        __syncwarp();
        if (at <= end) target.stop[at] = stop;
    });
    if (lane() == 0) target.totals = totals;
    __syncwarp();
    return totals;
}
