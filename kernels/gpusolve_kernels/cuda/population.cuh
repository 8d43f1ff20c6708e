// The population: a padded integer tensor of [plan][subproblem][route][entry].
//
// A route's row is a marker of its vehicle type, -1 - type, then its stops, and then zeros. A row with a marker alone
// is a spare vehicle, and one of zeros is nothing. Subproblems are annealed in place, so joining them is free. An order
// that is in no row is unassigned. In a batch, each instance has a run of the plans, and they never mix.
#pragma once

#include "anneal.cuh"

constexpr int THREADS = WARPS * WARP;  // In a block, for every kernel.
// A route from the host that the card cannot confirm costs this many times its estimate, and so is soon changed.
constexpr float SURCHARGE = 1.25f;

using Row = int[WIDTH];

struct Score {
    float running_cost;
    float fixed_cost;
    float prizes;  // Of the orders that it serves,
    int is_feasible;
    double priority;  // and their priority.
};

// Plans rank by the priority that they serve, and then by their cost less the prizes that they win.
struct Standing {
    double priority;
    double cost;

    DEVICE bool operator<(const Standing& other) const {
        return priority > other.priority || (priority == other.priority && cost < other.cost);
    }
};

// One of a batch.
struct Instance {
    Problem problem;
    Settings settings;
    float temperature;  // A factor on that of the generation.
};

struct Population {
    Row* plans;
    const Row* parents;       // The last generation.
    const Row* immigrants;    // Plans from the host.
    Row* best;                // [instance]: the best plan so far,
    Standing* best_standing;  // and where it stands.
    Score* scores;            // [plan][route]
    Standing* standings;      // [plan]
    int* ranking;             // The plans of each instance, the best first.
    const Instance* batch;

    unsigned long long* keys;  // [plan][sorted_rows], for sorting routes
    int* spare;                // [plan][vehicle_types]
    int* serving;              // [plan][nodes]: the subproblem that serves an order,
    int* owners;               // the one that may serve it if none does,
    int* absences;             // and for how many rounds it has been left out.
    int* last_cut;  // [plan][nodes]: the subproblem that had a customer in the last generation, if there are many
    unsigned char* scratch;  // [block][scratch_bytes], for what does not fit in shared memory
    Tally* tallies;          // [block][warp]
    long long scratch_bytes;

    int size;  // The plans of all instances.
    int plans_each;
    int subproblems;    // Of each plan.
    int sorted_rows;    // A plan's rows, rounded up to a power of two.
    int nodes;          // The most of any instance,
    int vehicle_types;  // and likewise.

    DEVICE int rows() const { return subproblems * ROUTES; }
    DEVICE const Instance& instance_of(int plan) const { return batch[plan / plans_each]; }
    DEVICE int* of_plan(int* by_node, int plan) const { return by_node + (long long)plan * nodes; }
};

// What one generation does.
struct Generation {
    Settings settings;
    float temperature;
    int rounds;
    int immigrants;  // How many of the worst plans are replaced by those from the host,
    int culled;      // and how many more by copies of the best.
    unsigned seed;
    int forgets_best;  // Prices have changed, so earlier plans cannot be compared with these.
};

DEVICE int marker(int vehicle_type) { return -1 - vehicle_type; }

DEVICE void copy_row(const Row& source, Row& target) {
    for (int entry = lane(); entry < WIDTH; entry += WARP) target[entry] = source[entry];
}

// Reads a row into a route, and prices it in its cheapest gear. Returns whether it keeps every rule.
DEVICE bool load_route(const Problem& problem, const Row& row, Route& route, Entry* entries) {
    int stops = 0;
    __syncwarp();
    sweep_forward(WIDTH - 1, [&](int position) {
        int node = position < WIDTH ? row[position] : 0;
        if (node > 0) route.stop[position].node = node;
        stops += __popc(ballot(node > 0));
    });
    int type = max(marker(row[0]), 0);
    int best_gear = 0;
    float least = UNBOUNDED;
    int gears = HAS_GEARS && stops > 0 && vehicle_of(problem, type).is_electric ? GEARS : 0;
    bool is_feasible;
#pragma unroll 1
    for (int gear = 0; gear <= gears; gear++) {  // The last turn is for the best.
        is_feasible = renew(problem, route, type + (gear < gears ? gear : best_gear) * problem.vehicle_types, stops);
        is_feasible &= price(problem, route, entries);
        if (gear < gears && is_feasible && route.totals.cost < least) least = route.totals.cost, best_gear = gear;
    }
    if (HAS_DOUBTS && !is_feasible && lane() == 0) route.totals.cost *= SURCHARGE;
    __syncwarp();
    return is_feasible;
}

DEVICE Score score_of(const Problem& problem, const Route& route, bool is_feasible) {
    Score score = {route.totals.cost, fixed_cost(problem, route.totals), 0.0f, is_feasible, 0.0};
    if (!HAS_UNASSIGNED) return score;
    for (int position = 1 + lane(); position <= route.totals.stops; position += WARP) {
        score.prizes += problem.prizes[route.stop[position].node];
        score.priority += problem.priorities[route.stop[position].node];
    }
    score.prizes = warp_sum(score.prizes);
    score.priority = warp_sum(score.priority);
    return score;
}

// Writes a route's stops back to its row.
DEVICE void store_route(const Route& route, Row& row) {
    for (int position = 1 + lane(); position < WIDTH; position += WARP) {
        row[position] = position <= route.totals.stops ? route.stop[position].node : 0;
    }
}
