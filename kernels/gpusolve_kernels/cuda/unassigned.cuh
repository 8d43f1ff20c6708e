// The orders that are in no route: which of them a move tries to serve, and what leaving one out counts.
//
// Priorities rank before any cost, and a prize is a cost. In fleet minimisation, an order's priority grows with the
// rounds for which it has been left out (Christiaens and Vanden Berghe, 2020).
#pragma once

#include "subproblem.cuh"

constexpr int MOST_RETRIED = 12;            // Of the seed's neighbours, unless the move founds a route.
constexpr int FROM_AFAR = 4;                // About how many orders with a priority are retried wherever they are.
constexpr float PRIORITY_SEED_RATE = 0.5f;  // That the ruin is around an unassigned order, if any has a priority,
constexpr float PRIZE_SEED_RATE = 0.1f;     // and if none has.
constexpr float FOUNDING_RATE = 0.2f;       // Of the latter: that the order gets a route, whatever that costs.
constexpr float PRIZE_BONUS = 0.3f;         // In temperatures.

DEVICE int leader_of(const Problem& problem, int node) { return HAS_ALTERNATIVES ? problem.leaders[node] : node; }

// Its place in `Subproblem::listed`, and its bit in a claim.
DEVICE int slot_of(int order) { return order % unsigned(WARP); }

DEVICE double weight_of(const Search& search, int order) {
    double priority = search.problem.priorities[order];
    return search.settings.minimises_fleet ? priority * (1 + search.absences[order]) : priority;
}

// A prize, raised while the search is hot. A hot plan has detours, and would drop orders that a cool one keeps.
DEVICE float felt_prize(const Search& search, int order) {
    float prize = search.problem.prizes[order];
    return prize > 0.0f ? prize + PRIZE_BONUS * search.temperature : 0.0f;
}

// This lane's order of those that are listed, or 0 if that is served by now.
DEVICE int listed_order(const Search& search) {
    int order = search.subproblem.listed[lane() % LISTED];
    return search.route_of[order] == UNASSIGNED ? order : 0;
}

// Perhaps an unassigned order, for the ruin to be around. Otherwise 0.
DEVICE int unassigned_seed(Search& search, Move& move, bool is_needed) {
    int order = listed_order(search);
    unsigned with_priority = ballot(order != 0 && search.problem.priorities[order] > 0.0);
    unsigned any = ballot(order != 0);
    if (with_priority && search.random.happens(PRIORITY_SEED_RATE))
        return from_lane(order, search.any_of(with_priority));
    if (!any || !(is_needed || search.random.happens(PRIZE_SEED_RATE))) return 0;
    move.founds_route = search.random.happens(FOUNDING_RATE);
    return from_lane(order, search.any_of(any));
}

// Adds up to `most` of the lanes' orders to the removed, while there is room. Returns how many it added.
DEVICE int retry(Search& search, Move& move, int order, bool is_chosen, int most) {
    unsigned chosen = ballot(is_chosen);
    int count = min(min(__popc(chosen), most), MOST_REMOVED - move.removed);
    if (is_chosen && count_before(chosen) < count)
        search.subproblem.removed[warp()][move.removed + count_before(chosen)] = order;
    move.removed += count;
    return count;
}

// Adds the unassigned orders of the seed's group to the removed.
DEVICE void retry_group(Search& search, Move& move, int seed) {
    int member = seed;
    bool is_new = true;
#pragma unroll 1
    for (int step = 0; step < lane() && is_new; step++) is_new = (member = search.problem.members[member].next) != seed;
    retry(search, move, member, is_new && search.route_of[member] == UNASSIGNED, WARP);
}

// Adds unassigned orders to the removed: a few that have a priority, and some of the seed's neighbours.
// Tied orders can seldom be served singly, so they come only with a seed of their group.
DEVICE void retry_some(Search& search, Move& move, int seed) {
    const Problem& problem = search.problem;
    move.first_retried = move.removed;
    if (group_of(problem, seed) != 0 && search.route_of[seed] == UNASSIGNED) retry_group(search, move, seed);
    int listed = listed_order(search);
    bool has_priority = listed != 0 && group_of(problem, listed) == 0 && problem.priorities[listed] > 0.0;
    float chance = fminf(__fdividef(FROM_AFAR, __popc(ballot(has_priority)) + 0.5f), 1.0f);
    if (!has_priority || !(listed == seed || search.own_random.happens(chance))) listed = 0;
    retry(search, move, listed, listed != 0, WARP);
    int wanted = move.founds_route ? WARP : 1 + search.random.below(MOST_RETRIED);
#pragma unroll 1
    for (int first = 0; first < NEIGHBOURS && wanted > 0; first += WARP) {
        int neighbour = problem.neighbours[seed * NEIGHBOURS + first + lane()];
        bool is_new = from_lane(listed, slot_of(neighbour)) != neighbour && (neighbour != seed || first + lane() == 0);
        is_new &= search.route_of[neighbour] == UNASSIGNED && group_of(problem, neighbour) == 0;
        wanted -= retry(search, move, neighbour, is_new, wanted);
    }
    __syncwarp();
}

// The lanes whose orders a move has taken in or left out anew.
DEVICE unsigned with_changed_fate(const Move& move) {
    return move.left_out ^ ballot(lane() >= move.first_retried && move.order != 0);
}

// The slots of those orders. No two moves of a round may both serve one order, or list two in one slot.
DEVICE unsigned claimed_orders(const Move& move) {
    return warp_union(contains(with_changed_fate(move), lane()) ? 1u << slot_of(move.order) : 0);
}

// Takes the stops of the routes that a move changes out of the index, and enters the orders that it leaves out.
DEVICE void commit_absences(Search& search, const Move& move) {
    unsigned with_new_fate = with_changed_fate(move);
#pragma unroll 1
    for (unsigned left = move.changed; left; left = without_first(left)) {
        enter(search.problem, search.route_of, search.subproblem.route[first_of(left)], ELSEWHERE);
    }
    __syncwarp();
    if (contains(with_new_fate, lane()))
        search.route_of[move.order] = contains(move.left_out, lane()) ? UNASSIGNED : ELSEWHERE;
#pragma unroll 1
    for (unsigned left = with_new_fate & move.left_out; left; left = without_first(left)) {
        int order = from_lane(move.order, first_of(left));
        if (lane() == 0) search.subproblem.listed[slot_of(order) % LISTED] = order;
    }
    __syncwarp();
}

// Counts a round for each listed order that is still left out. One warp calls it, while the others wait.
DEVICE void count_absences(Search& search) {
    if (int order = listed_order(search)) search.absences[order]++;
}

// Enters the orders that the subproblem may serve in the index, and lists one for each slot. The whole block calls it.
// `owners` has each unassigned order's subproblem.
DEVICE void load_unassigned(Search& search, const int* owners, int subproblem) {
    const Problem& problem = search.problem;
    for (int node = problem.first_customer + threadIdx.x; node < problem.nodes; node += WARPS * WARP) {
        if (owners[node] == subproblem) search.route_of[node] = UNASSIGNED;
    }
    if (warp() > 0) return;
    int listed = 0;
    float highest = 0.0f;
    for (int node = lane(); node < problem.nodes; node += WARP) {
        if (node < problem.first_customer || owners[node] != subproblem) continue;
        float draw = search.own_random.uniform() + (problem.priorities[node] > 0.0);
        if (draw > highest) highest = draw, listed = node;
    }
    search.subproblem.listed[lane() % LISTED] = listed;
}
