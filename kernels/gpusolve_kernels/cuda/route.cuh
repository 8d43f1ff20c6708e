// A route as an array of stops, with the data of all rules.
#pragma once

#include "rules/rules.cuh"

// Depots and stations may stand among a route's customers.
constexpr bool HAS_OTHER_STOPS = HAS_RELOADS || HAS_STATIONS;

// With trials, a function that is called from many places is compiled once.
#if HAS_TRIALS
#define SHARED_FUNCTION __device__ __noinline__
#else
#define SHARED_FUNCTION DEVICE
#endif

struct BasicStop {
    int node;
};

// Costs leave out the vehicle's fixed cost, which may be so large that float32 would lose the rest.
struct BasicTotals {
    int vehicle;     // Its record.
    int stops;       // Between its start and its end.
    float estimate;  // The cost by the rules' totals.
    float cost;      // The exact cost, once the route is priced.
};

// Where its size allows, a struct is read eight bytes at a time.
template <class Members>
struct alignas(sizeof(Members) % 8 == 0 ? 8 : 4) Aligned : Members {};

using Stop = Aligned<Rules::Stop<BasicStop>>;
using Totals = Aligned<Rules::Totals<BasicTotals>>;

// A stop as a drive has chosen it. Its service includes the pauses on the next leg.
struct Entry {
    int ready;
    int due;
    int service;
    int start;
};

constexpr int MOST_STOPS = WIDTH - 2;

// Position 0 is the start, and position `totals.stops + 1` the end. A route without stops is a spare vehicle.
// Its size is an odd multiple of 8 bytes, so that the totals of different routes lie in different banks of memory.
struct alignas(8) Route {
    union {
        Totals totals;
        long long padding[(sizeof(Totals) + 7) / 8 | 1];
    };
    union {
        Stop stop[WIDTH];
        Entry entry[HAS_SIMULATION ? WIDTH : 1];  // If it serves as scratch memory.
    };

    // The service at a position, if the route has `stops` stops. At its two ends, the window is the vehicle's.
    DEVICE Visit visit_at(const Problem& problem, const Vehicle& vehicle, int stops, int position) const {
        Visit visit = problem.visits[stop[position].node];
        if (position == 0) visit.ready = vehicle.opens;
        if (position == stops + 1) visit.due = vehicle.closes;
        Rules::adjust(problem, vehicle, *this, stops, position, visit);
        return visit;
    }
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
    const Route& route;
    const Customer& customer;
    int position;
    Stop before;
    int next_node;
    Visit visit;
    Leg into;
    Leg out;

    DEVICE Insertion(const Problem& problem, const Route& route, int position, const Customer& customer)
        : problem(problem),
          vehicle(vehicle_of(problem, route.totals.vehicle)),
          route(route),
          customer(customer),
          position(position),
          before(route.stop[position]),
          next_node(route.stop[position + 1].node),
          visit(customer.visit),
          into(leg_into(problem, vehicle, customer.node, before.node)),
          out(leg_from(problem, vehicle, customer.node, next_node)) {
        Rules::adjust(*this);
    }

    // The route's totals afterwards.
    DEVICE Totals applied_to(Totals totals) const {
        Rules::extend(*this, totals);
        totals.stops++;
        totals.estimate = Rules::cost(problem, vehicle, totals);
        return totals;
    }
};

DEVICE float fixed_cost(const Problem& problem, const Totals& totals) {
    return totals.stops > 0 ? vehicle_of(problem, totals.vehicle).fixed_cost : 0.0f;
}

// Gives a route, whose stops are at positions 1 to `stops`, its two ends.
DEVICE void set_ends(Route& route, const Vehicle& vehicle, int stops) {
    __syncwarp();
    if (lane() < 2) {
        Stop& end = route.stop[lane() * (stops + 1)];
        if (HAS_TRIALS) end = {};  // Some rules have no data there.
        end.node = lane() == 0 ? vehicle.start : vehicle.end;
    }
    __syncwarp();
}

// Writes the nodes of `source` to `target`, which may be the same, with another after `position`.
DEVICE void insert_node(const Route& source, Route& target, int stops, int position, int node) {
    __syncwarp();
    sweep_backward(stops + 1, [&](int at) {
        bool is_old = at >= 1 && at <= stops + 1 && at != position + 1;
        int moved = is_old ? source.stop[at - (at > position)].node : node;
        __syncwarp();
        if (at >= 1 && at <= stops + 1) target.stop[at].node = moved;
    });
}

// Works out all that follows from a route's stops, which are at positions 1 to `stops`. Returns whether it keeps every
// rule. A rule may add up to `remedies` stops that the route lacks.
SHARED_FUNCTION bool renew(const Problem& problem, Route& route, int record, int stops, int remedies = 0) {
    const Vehicle& vehicle = vehicle_of(problem, record);
#pragma unroll 1
    while (true) {
        set_ends(route, vehicle, stops);
        Totals totals = {};
        totals.vehicle = record;
        totals.stops = stops;
        bool is_feasible = Rules::renew(problem, vehicle, route, totals);
        totals.estimate = stops > 0 ? Rules::cost(problem, vehicle, totals) : 0.0f;
        if (lane() == 0) route.totals = totals;
        __syncwarp();
        if (!is_feasible || stops == 0) return stops == 0;
        Remedy remedy = Rules::remedy(problem, vehicle, route);
        if (!remedy.is_needed) return true;
        if (remedies-- == 0 || remedy.node == 0 || stops == MOST_STOPS) return false;
        insert_node(route, route, stops++, remedy.position, remedy.node);
    }
}

// Writes `source` to `target`, which may be the same, with a customer after `position`. It needs no scan, and so is
// only for rules that need no trials.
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

DEVICE void copy_route(const Route& source, Route& target) {
    int end = source.totals.stops + 1;
    sweep_forward(end, [&](int position) {
        if (position <= end) target.stop[position] = source.stop[position];
    });
    if (lane() == 0) target.totals = source.totals;
}
