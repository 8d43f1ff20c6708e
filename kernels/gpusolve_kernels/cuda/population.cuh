// The population: a padded integer tensor of [plan][subproblem][route][entry].
//
// A route's row is a marker of its vehicle type, -1 - type, then its customers, and then zeros. A row with a marker
// alone is a spare vehicle, and one of zeros is nothing. Subproblems are annealed in place, so joining them is free.
#pragma once

#include "anneal.cuh"

constexpr int THREADS = WARPS * WARP;  // In a block, for every kernel.

using Row = int[WIDTH];

struct Score {
    float running_cost;
    float fixed_cost;
    int is_feasible;
};

struct Population {
    Row* plans;
    const Row* parents;     // The last generation.
    const Row* immigrants;  // Plans from the host.
    Row* best;              // The cheapest plan so far,
    double* best_cost;      // and its cost.
    Score* scores;          // [plan][route]
    double* costs;          // [plan]
    int* ranking;           // The plans, cheapest first.

    unsigned long long* keys;  // [plan][sorted_rows], for sorting routes
    int* spare;                // [plan][vehicle type]
    unsigned char* scratch;    // [block][scratch_bytes], for what does not fit in shared memory
    Tally* tallies;            // [block][warp]
    long long scratch_bytes;

    int size;
    int subproblems;  // Of each plan.
    int sorted_rows;  // A plan's rows, rounded up to a power of two.

    DEVICE int rows() const { return subproblems * ROUTES; }
};

// What one generation does.
struct Generation {
    Settings settings;
    float temperature;
    int rounds;
    int immigrants;  // How many of the worst plans are replaced by those from the host,
    int culled;      // and how many more by copies of the best.
    unsigned seed;
};

DEVICE int marker(int vehicle_type) { return -1 - vehicle_type; }

DEVICE void copy_row(const Row& source, Row& target) {
    for (int entry = lane(); entry < WIDTH; entry += WARP) target[entry] = source[entry];
}

// Reads a row into a route, and prices it. Returns whether it keeps every rule.
DEVICE bool load_route(const Problem& problem, const Row& row, Route& route) {
    int stops = 0;
    __syncwarp();
    sweep_forward(WIDTH - 1, [&](int position) {
        int node = position < WIDTH ? row[position] : 0;
        if (node > 0) route.stop[position].node = node;
        stops += __popc(ballot(node > 0));
    });
    bool is_feasible = renew(problem, route, max(marker(row[0]), 0), stops);
    price(problem, route);
    return is_feasible;
}

// Writes a route's customers back to its row.
DEVICE void store_route(const Route& route, Row& row) {
    for (int position = 1 + lane(); position < WIDTH; position += WARP) {
        row[position] = position <= route.totals.stops ? route.stop[position].node : 0;
    }
}
