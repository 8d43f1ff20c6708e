// Simulated annealing of one subproblem by a block.
//
// Most moves are rejected, so many can be tried side by side. In a round, each warp tries moves until it accepts one.
// The block then commits those that share no route, in an order that does not depend on timing.
#pragma once

#include "recreate.cuh"
#include "ruin.cuh"

constexpr int ITERATIONS_PER_ROUND = 2;  // At most, for each warp.
constexpr int NO_CLAIM = HIGHEST;
constexpr float PRIORITY_COST = 1e18f;  // What a point of priority counts, in the rank of a claim.
// Of a simulated route's cost beyond its estimate: what a move is hoped to save. Most, such as a break, will stay.
constexpr float DOUBT = HAS_SIMULATION ? 0.25f : 1.0f;

struct Tally {
    long long iterations;
    long long accepted;
    long long committed;
};

// What the ruin has saved, with the benefit of the doubt where a current route's estimate is off.
DEVICE float savings_of(const Search& search, const Move& move) {
    const Problem& problem = search.problem;
    float saved = 0.0f;
    if (contains(move.changed, lane())) {
        const Totals& before = search.subproblem.route[lane()].totals;
        const Totals& after = move.totals(search);
        saved = before.estimate - after.estimate;
        saved += (after.stops > 0 ? DOUBT : 1.0f) * fabsf(before.cost - before.estimate);
        saved += fixed_cost(problem, before) - fixed_cost(problem, after);
        if (after.stops > 0) saved += Rules::refund(problem, vehicle_of(problem, after.vehicle), after);
    }
    return warp_sum(saved);
}

DEVICE bool have_same_stops(const Route& one, const Route& other) {
    int stops = one.totals.stops;
    if (stops != other.totals.stops || (HAS_GEARS && one.totals.vehicle != other.totals.vehicle)) return false;
    bool differs = false;
    sweep_forward(stops, [&](int position) {
        differs |= position <= stops && one.stop[position].node != other.stop[position].node;
    });
    return !ballot(differs);
}

// Concave in the load, so that moving a customer to a fuller route lowers the sum over both.
DEVICE float packing_of(const Problem& problem, const Totals& totals) {
    float spare = 1.0f - Rules::fullness(vehicle_of(problem, totals.vehicle), totals);
    return -spare * spare;
}

// The exact change in cost of a finished move, with a pull towards fewer routes that fades as the search cools:
// a long route is never emptied by chance. Routes that came out as they were are dropped from the move.
// It is `UNBOUNDED` if pricing finds a route infeasible.
DEVICE float change_of(Search& search, Move& move) {
    const Problem& problem = search.problem;
    float running = 0.0f;
    float fixed = 0.0f;
    float packing = 0.0f;
#pragma unroll 1
    for (unsigned left = move.changed; left; left = without_first(left)) {
        int number = first_of(left);
        const Route& before = search.subproblem.route[number];
        Route& after = move.route(search, number);
        if (HAS_OTHER_STOPS) remove_needless(search, move, after);
        if (have_same_stops(before, after)) {
            move.changed &= ~(1u << number);
            continue;
        }
        if (!price(problem, after, search.trial().entry)) return UNBOUNDED;
        running += after.totals.cost - before.totals.cost;
        fixed += fixed_cost(problem, after.totals) - fixed_cost(problem, before.totals);
        packing += packing_of(problem, after.totals) - packing_of(problem, before.totals);
    }
    if (HAS_UNASSIGNED) {
        float prize = contains(with_changed_fate(move), lane()) ? felt_prize(search, move.order) : 0.0f;
        running += warp_sum(contains(move.left_out, lane()) ? prize : -prize);
        if (move.gained_priority > 0.0) return -PRIORITY_COST * float(move.gained_priority);
    }
    return running + fixed + packing * search.settings.fleet_pressure * search.temperature;
}

// One iteration of ruin and recreate. Returns the rank of its claim, if it is accepted.
// The threshold is drawn first, so that a hopeless iteration can end early.
DEVICE int iterate(Search& search, Move& move) {
    float threshold = search.temperature * search.random.exponential();
    move = Move();
    if (!ruin(search, move)) return NO_CLAIM;
    float acceptance_bound = threshold + savings_of(search, move);
    if (search.random.happens(search.settings.full_neighbourhood_rate)) acceptance_bound = ANY_COST;
    if (!recreate(search, move, acceptance_bound)) return NO_CLAIM;
    float change = change_of(search, move);
    // A move that changes no cost would only stand in the way of others.
    return change < threshold && change != 0.0f ? tagged(ordered(change - threshold), warp()) : NO_CLAIM;
}

// Whether this warp's move is committed. Claims are granted by rank, unless they need a route or an order
// that is granted already.
DEVICE bool is_granted(const Search& search) {
    const Subproblem& subproblem = search.subproblem;
    Claim claim = lane() < WARPS ? subproblem.claim[lane()] : Claim{NO_CLAIM};
    Claim mine = subproblem.claim[warp()];
#pragma unroll 1
    while (true) {
        int winner = tag_of(warp_min(claim.rank));
        if (winner == warp()) return true;
        unsigned routes = from_lane(claim.routes, winner);
        unsigned orders = HAS_UNASSIGNED ? from_lane(claim.orders, winner) : 0;
        if ((routes & mine.routes) | (orders & mine.orders)) return false;
        if ((routes & claim.routes) | (orders & claim.orders)) claim.rank = NO_CLAIM;
    }
}

// Makes the move's copies the current routes.
DEVICE void commit(Search& search, const Move& move) {
    if (HAS_UNASSIGNED) commit_absences(search, move);
#pragma unroll 1
    for (unsigned left = move.changed; left; left = without_first(left)) {
        int number = first_of(left);
        const Route& copy = move.route(search, number);
        copy_route(copy, search.subproblem.route[number]);
        enter(search.problem, search.route_of, copy, number);
    }
}

// Anneals a loaded subproblem that has orders, at one temperature. Adds this warp's counts to `tally`.
DEVICE void anneal_subproblem(Search& search, int rounds, Tally& tally) {
    int iterations = 0;
    int accepted = 0;
    int committed = 0;
#pragma unroll 1
    for (int round = 0; round < rounds; round++) {
        Move move;
        int rank = NO_CLAIM;
#pragma unroll 1
        for (int attempt = 0; attempt < ITERATIONS_PER_ROUND && rank == NO_CLAIM; attempt++) {
            __syncwarp();
            rank = iterate(search, move);
            iterations++;
        }
        unsigned orders = HAS_UNASSIGNED && rank != NO_CLAIM ? claimed_orders(move) : 0;
        if (lane() == 0) search.subproblem.claim[warp()] = {rank, move.changed, orders};
        __syncthreads();
        if (rank != NO_CLAIM) {
            accepted++;
            if (is_granted(search)) {
                commit(search, move);
                committed++;
            }
        }
        __syncthreads();
        if (HAS_UNASSIGNED && search.settings.minimises_fleet) {
            if (warp() == 0) count_absences(search);
            __syncthreads();
        }
    }
    if (lane() == 0) tally = {tally.iterations + iterations, tally.accepted + accepted, tally.committed + committed};
}
