// The problem as the card sees it. `encoding.py` makes it, and `structs.py` mirrors these structs.
//
// Lengths, times and loads are whole numbers of small units. They are rounded to the safe side, so a route that keeps
// its limits here keeps them in float64 too. No sum along a route can overflow. Only costs are floats.
#pragma once

#include "warp.cuh"

constexpr int OPEN_END = 0;  // The node where open routes end, at no distance from anywhere.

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
    float per_length;  // With the rolling resistance of the empty vehicle.
    float per_load_distance;    // For weight times length.
    float per_tick;    // The wage.
    float per_engine_tick;
    float per_drag;           // For length times squared speed.
    float per_cruise_length;  // Engine and drag together, at the cruise pace.

    float fastest_pace;
    float slowest_pace;  // The best for fuel: to take longer, wait.
    float start_pace;    // The best at the start of a route.
    float end_speed_up;  // What the cube of the best speed gains from a route's start to its end.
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

struct Problem {
    const Visit* visits;     // [node]
    const Point* points;     // [node], on a plane around the first depot
    const int* amounts;      // [node][DIMENSIONS]
    const int* capacities;   // [vehicle type][DIMENSIONS]
    const int* neighbours;   // [node][NEIGHBOURS], the nearest first
    const float* own_route;  // [node]: the least cost of a route for it alone
    Leg* outbound;           // [from][to]
    const Leg* inbound;      // [to][from], so that the legs into one node are adjacent too
    const Vehicle* vehicles;
    Geometry geometry;
    Vehicle first_vehicle;  // Here it is read from constant memory.
    int vehicle_types;
    int nodes;
    int missing_road;  // The length that marks a leg with no road.
    float least_wage;  // For a tick, over all vehicle types.
};

constexpr int NEIGHBOURS = 2 * WARP;

DEVICE const Vehicle& vehicle_of(const Problem& problem, int type) {
    return HAS_MIXED_FLEET ? problem.vehicles[type] : problem.first_vehicle;
}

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

DEVICE Leg leg_from(const Problem& problem, int from, int to) {
    return HAS_MATRIX ? problem.outbound[unsigned(from * problem.nodes + to)] : measured(problem.geometry, from, to);
}

DEVICE Leg leg_into(const Problem& problem, int to, int from) {
    return HAS_MATRIX ? problem.inbound[unsigned(to * problem.nodes + from)] : measured(problem.geometry, from, to);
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

// The service at a position of a route with `stops` customers. At its two ends, the window is the vehicle's.
DEVICE Visit visit_at(const Problem& problem, const Vehicle& vehicle, int node, int position, int stops) {
    Visit visit = problem.visits[node];
    if (position == 0) visit.ready = vehicle.opens;
    if (position == stops + 1) visit.due = vehicle.closes;
    return visit;
}
