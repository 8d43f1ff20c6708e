// The problem as the card sees it. `encoding.py` makes it, and `structs.py` mirrors these structs.
//
// Lengths, times and loads are whole numbers of small units. They are rounded to the safe side, so a route that keeps
// its limits here keeps them in float64 too. No sum along a route can overflow. Only costs are floats.
#pragma once

#include "tables.cuh"
#include "warp.cuh"

constexpr int OPEN_END = 0;                   // The node where open routes start or end, at no distance from anywhere.
constexpr int NEVER = (1 << 29) + (1 << 24);  // Beyond any time.

// A node's service. Times are in ticks.
struct alignas(16) Visit {
    int ready;  // The window for the start of service.
    int due;
    int service;
    float weight;  // What fuel follows.
};

struct Leg {
    int length;
#if HAS_ROADS
    int duration;  // The least that the road allows.
#endif
#if HAS_TOLLS
    float toll;
#endif
};

// A pace is ticks for a unit of length. It is below 1, and a `Pace` holds it times 2^32.
using Pace = unsigned;

struct Vehicle {
    int start;
    int end;
    int count;
    int opens;
    int closes;
    int max_duration;
    int is_paid_from_opening;
    Pace top_pace;
    Pace cruise_pace;  // The best for fuel and wage together.
    float per_load;    // The share of its first capacity that one unit takes.

    float fixed_cost;
    float per_length;         // With the rolling resistance of the empty vehicle.
    float per_load_distance;  // For weight times length.
    float per_tick;           // The wage.
    float per_engine_tick;
    float per_drag;           // For length times squared speed.
    float per_cruise_length;  // Engine and drag together, at the cruise pace.

    float fastest_pace;
    float slowest_pace;  // The best for fuel: to take longer, wait.
    float start_pace;    // The best at the start of a route.
    float end_speed_up;  // What the cube of the best speed gains from a route's start to its end.

    // The rest is read only by the rules that need it. `basis/problem.py` describes most.
    int type;
    unsigned first_leg;  // Of its own matrix, among those of all profiles.
    int kind;
    int leaves_by;
    int max_stops;
    int max_length;
    int max_driving;
    int done;
    int resumes_at_depot;
    int reloads;
    int reload_time;
    int unloads_last;
    int first_break;
    int breaks;
    int rest_length;
    int rest_driving;
    int rest_work;
    int has_tolls;
    float per_driving;  // The tariff, for a tick of driving
    float per_work;     // and for one of set-up or service.
    float paid_ahead;
    float full_load;  // What it leaves the depot with, under uncertain demand.

    int energy_capacity;  // In units of its own, or of length if it has a range.
    int used_at_start;
    int counts_energy;
    int is_electric;
    int full_charges;
    float energy_per_length;
    float energy_per_load_distance;
    float energy_per_tick;
    float energy_per_drag;
    float kwh_per_unit;
    float charging_time;  // Ticks for a kWh, at its own highest power.
};

struct Point {
    float x, y;
};

// How legs are measured where the host has no matrix.
struct Geometry {
    const double* coordinates;  // [node][3]. On a sphere, unit vectors.
    double scale;               // To the instance's unit of distance,
    double units;               // and from that to units of length.
    int is_spherical;
    int rounding;
};

// The prices that the host changes as a search goes on.
struct Prices {
    float fair_share;  // Of a route's workload.
    float imbalance_rate;
    float dissatisfaction;
};

// Depots come after `OPEN_END`, then stations, and then customers.
struct Problem : Tables {
    const Visit* visits;      // [node]
    const Point* points;      // [node], on a plane around the first depot
    const int* amounts;       // [node][DIMENSIONS]
    const int* capacities;    // [vehicle type][DIMENSIONS]
    int* neighbours;          // [node][NEIGHBOURS], the nearest first
    const float* own_route;   // [node]: the least cost of a route for it alone
    Leg* outbound;            // [profile][from][to]
    const Leg* inbound;       // [profile][to][from], so that the legs into one node are adjacent too
    const Vehicle* vehicles;  // [gear][vehicle type]
    Geometry geometry;
    Vehicle first_vehicle;  // Here it is read from constant memory.
    int vehicle_types;
    int nodes;
    int first_station;
    int first_customer;
    int missing_road;  // The length that marks a leg with no road.
    float least_wage;  // For a tick, over all vehicle types.
    Prices prices;
};

constexpr int NEIGHBOURS = 2 * WARP;

// An electric vehicle's speed decides how far it gets. So a type has a record for each of a few highest speeds, and a
// route has one of those.
constexpr int GEARS = HAS_GEARS ? 5 : 1;

// By the number of a record. A type's first has the type's own number.
DEVICE const Vehicle& vehicle_of(const Problem& problem, int record) {
    return HAS_MIXED_FLEET || HAS_GEARS ? problem.vehicles[record] : problem.first_vehicle;
}

DEVICE int type_of(const Problem& problem, int record) { return HAS_GEARS ? problem.vehicles[record].type : record; }

DEVICE bool is_customer(const Problem& problem, int node) { return node >= problem.first_customer; }
DEVICE bool is_depot(const Problem& problem, int node) { return node < problem.first_station; }
DEVICE bool is_station(const Problem& problem, int node) {
    return HAS_STATIONS && !is_depot(problem, node) && !is_customer(problem, node);
}
DEVICE bool has_role(const Problem& problem, int node, Role role) { return problem.roles[node] & role; }

DEVICE int group_of(const Problem& problem, int node) { return HAS_TIES ? problem.members[node].group : 0; }

DEVICE int reload_depot(const Problem& problem, const Vehicle& vehicle, int choice) {
    return problem.reload_depots[vehicle.type * problem.reload_choices + choice];
}

// The other stop of a shipment, or 0 if the node is not the one that is asked about.
DEVICE int dropoff_of(const Problem& problem, int node) { return HAS_SHIPMENTS ? max(problem.mates[node], 0) : 0; }
DEVICE int pickup_of(const Problem& problem, int node) { return HAS_SHIPMENTS ? max(-problem.mates[node], 0) : 0; }

// A distance by the benchmark conventions, in the order of `basis/problem.py`.
DEVICE double rounded(double distance, int rounding) {
    enum { UNROUNDED, NEAREST, TRUNCATED, UP, DOWN };
    if (rounding == NEAREST) return floor(distance + 0.5);
    if (rounding == TRUNCATED) return floor(distance * 10.0) / 10.0;
    if (rounding == UP) return ceil(distance - 1e-9);
    return rounding == DOWN ? floor(distance) : distance;
}

// A leg from coordinates. It takes the host's steps in float64, unfused, so that both round a distance alike.
DEVICE Leg measured(const Geometry& geometry, int from, int to) {
    if (from == OPEN_END || to == OPEN_END) return {};
    double squared = 0.0;
    for (int axis = 0; axis < 3; axis++) {
        double step = geometry.coordinates[3 * from + axis] - geometry.coordinates[3 * to + axis];
        squared += __dmul_rn(step, step);
    }
    double chord = sqrt(squared);
    if (geometry.is_spherical) chord = 2.0 * asin(fmin(0.5 * chord, 1.0));
    double length = rounded(__dmul_rn(geometry.scale, chord), geometry.rounding) * geometry.units;
    return {int(ceil(length * (1.0 - 0x1p-50)))};
}

DEVICE unsigned first_leg(const Vehicle& vehicle) { return HAS_PROFILES ? vehicle.first_leg : 0; }

DEVICE Leg leg_from(const Problem& problem, const Vehicle& vehicle, int from, int to) {
    if (!HAS_MATRIX) return measured(problem.geometry, from, to);
    return problem.outbound[first_leg(vehicle) + unsigned(from * problem.nodes + to)];
}

DEVICE Leg leg_into(const Problem& problem, const Vehicle& vehicle, int to, int from) {
    if (!HAS_MATRIX) return measured(problem.geometry, from, to);
    return problem.inbound[first_leg(vehicle) + unsigned(to * problem.nodes + from)];
}

DEVICE bool is_missing(const Problem& problem, Leg leg) { return HAS_GAPS && leg.length == problem.missing_road; }

DEVICE int least_ticks([[maybe_unused]] Leg leg) {
#if HAS_ROADS
    return leg.duration;
#else
    return 0;
#endif
}

// The time on a leg at a pace, or longer if its road is slower. It is rounded up.
DEVICE int ticks_on(Leg leg, Pace pace) {
    int free_flow = ((unsigned long long)unsigned(leg.length) * pace + 0xffffffffu) >> 32;
    return HAS_ROADS ? max(free_flow, least_ticks(leg)) : free_flow;
}

DEVICE float toll_on([[maybe_unused]] Leg leg) {
#if HAS_TOLLS
    return leg.toll;
#else
    return 0.0f;
#endif
}

// Two legs as one.
DEVICE Leg operator+(Leg one, Leg other) {
    one.length += other.length;
#if HAS_ROADS
    one.duration += other.duration;
#endif
#if HAS_TOLLS
    one.toll += other.toll;
#endif
    return one;
}
