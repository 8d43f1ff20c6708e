// Recreate: greedy insertion with blinks (Christiaens and Vanden Berghe, 2020).
#pragma once

#include "positions.cuh"
#include "unassigned.cuh"

// In a mixed fleet, a vehicle may pay only once it has several customers. So some moves start by opening a route.
constexpr float OPENING_RATE = 0.05f;
// Of the moves, where routes are simulated: those that do so for each trial. The others find out at their end.
constexpr float CAREFUL_RATE = 0.25f;
// The first order of a cluster is seldom worth its prize. So some moves serve a few whatever they cost.
constexpr float FORCING_RATE = 0.15f;
constexpr int MOST_FORCED = 3;

// This lane's customer's priority. The order is one of the paper's, in its proportions.
DEVICE float priority_of(Search& search, int node) {
    const Problem& problem = search.problem;
    int order = search.random.below(HAS_TIMES ? 17 : 11);
    if (order < 4) return search.own_random.uniform();
    if (order < 8) return problem.amounts[node * DIMENSIONS] + (HAS_CARGO ? problem.collected[node * DIMENSIONS] : 0);
    if (order < 11) {
        Point point = problem.points[node];
        float from_depot = point.x * point.x + point.y * point.y;
        return order < 10 ? from_depot : -from_depot;
    }
    Visit visit = problem.visits[node];
    if (order < 13) return visit.ready - visit.due;
    return order < 15 ? -visit.ready : visit.due;
}

// This lane's customer's turn: the highest goes first. A backhaul needs another stop before it, and so goes last.
DEVICE int turn_of(Search& search, int node) {
    int key = ordered(priority_of(search, node));
    if (HAS_BACKHAULS) key = (key >> 2) + (has_role(search.problem, node, BACKHAUL) ? 0 : 1 << 30);
    return tagged(key, lane());
}

// This lane's customer, or at times one of its alternatives.
DEVICE int some_option(Search& search, int node) {
    if (!HAS_ALTERNATIVES) return node;
#pragma unroll 1
    while (search.own_random.happens(0.5f)) node = search.problem.next_options[node];
    return node;
}

// Inserts a customer at a chosen position. Returns the route's totals afterwards.
DEVICE Totals insert_at(Search& search, Move& move, Candidate chosen, const Customer& customer) {
    const Route& route = move.route(search, chosen.route());
    if (!HAS_TRIALS)
        return insert(search.problem, route, move.copy_of(search, chosen.route()), chosen.position(), customer);
    if (move.tried_place != chosen.place) try_candidate(search, move, chosen, customer.node);
    Route& copy = move.copy_of(search, chosen.route());
    __syncwarp();
    copy_route(search.trial(), copy);
    __syncwarp();
    return copy.totals;
}

// Reinserts the removed orders, or leaves them out where that is allowed. Gives up, returning false, once that must
// cost more than `acceptance_bound`, unless the move has gained priority.
DEVICE bool recreate(Search& search, Move& move, float acceptance_bound) {
    const Problem& problem = search.problem;
    bool is_waiting = lane() < move.removed;
    int my_customer = is_waiting ? some_option(search, search.subproblem.removed[warp()][lane()]) : OPEN_END;
    int my_turn = turn_of(search, my_customer);
    if (!is_waiting) my_turn = LOWEST;

    int forced = 0;
    if (HAS_UNASSIGNED) {
        move.order = leader_of(problem, my_customer);
        bool was_out = is_waiting && lane() >= move.first_retried;
        move.gained_priority = warp_sum(was_out ? weight_of(search, move.order) : 0.0);
        acceptance_bound += warp_sum(was_out ? felt_prize(search, move.order) : 0.0f);
        if (move.founds_route && was_out && lane() == move.first_retried) my_turn = tagged(HIGHEST, lane());
        if (move.founds_route || search.random.happens(FORCING_RATE)) forced = 1 + search.random.below(MOST_FORCED);
    }
    // The service that is still to come is paid for, unless a driver would wait in any case.
    constexpr bool COUNTS_SERVICE = HAS_FUEL && !HAS_PRIZES;
    float unpaid_ticks = 0.0f;
    if (COUNTS_SERVICE) {
        int idle = contains(move.changed, lane()) ? Rules::idle_ticks(move.totals(search)) : 0;
        unpaid_ticks = warp_sum(float(problem.visits[my_customer].service - idle));
    }
    bool opens = move.founds_route || (HAS_MIXED_FLEET && search.random.happens(OPENING_RATE));
    move.is_careful = HAS_SIMULATION && search.random.happens(CAREFUL_RATE);
#pragma unroll 1
    for (; move.removed > 0; move.removed--, opens = false) {
        int holder = tag_of(warp_max(my_turn));
        if (lane() == holder) my_turn = LOWEST;
        Customer customer(problem, from_lane(my_customer, holder));
        unpaid_ticks -= customer.visit.service;
        float wanted = acceptance_bound - (COUNTS_SERVICE ? problem.least_wage * fmaxf(unpaid_ticks, 0.0f) : 0.0f);
        float limit = wanted;
        double weight = 0.0;
        float prize = 0.0f;
        if (HAS_UNASSIGNED) {
            weight = weight_of(search, leader_of(problem, customer.node));
            prize = felt_prize(search, customer.node);
            if (move.gained_priority > 0.0) limit = ANY_COST;
            if (weight == 0.0 && forced == 0) limit = fminf(limit, prize), wanted = fminf(wanted, prize);
        }

        Candidate best = choose_position(search, move, customer, wanted, limit, opens);
        if (best.cost >= limit) {
            move.left_out |= 1u << holder;
            move.gained_priority -= weight;
            acceptance_bound -= prize;
            if (!HAS_UNASSIGNED || move.gained_priority < 0.0) return false;
            if (move.gained_priority == 0.0 && acceptance_bound <= 0.0f) return false;
            continue;
        }
        forced -= forced > 0 && weight == 0.0 && best.cost > prize;
        acceptance_bound -= best.cost;
        if (contains(move.changed, best.route()))
            unpaid_ticks += Rules::idle_ticks(move.route(search, best.route()).totals);
        unpaid_ticks -= Rules::idle_ticks(insert_at(search, move, best, customer));
    }
    return true;
}
