// Recreate: greedy insertion with blinks (Christiaens and Vanden Berghe, 2020).
#pragma once

#include "subproblem.cuh"

// For a customer who has an affordable position in a changed route: the chance that other routes are tried too.
constexpr float LOOK_RATE = 0.3f;
// In a mixed fleet, a vehicle may pay only once it has several customers. So some moves start by opening a route.
constexpr float OPENING_RATE = 0.05f;

struct Candidate {
    float cost = UNBOUNDED;  // What the insertion adds to the estimate.
    int place = 0;           // Its position times 32, plus its route.

    DEVICE int route() const { return place % unsigned(WARP); }
    DEVICE int position() const { return place / unsigned(WARP); }
};

// This lane's customer's turn: the highest goes first. The order is one of the paper's, in its proportions.
DEVICE float priority_of(Search& search, int node) {
    const Problem& problem = search.problem;
    int order = search.random.below(HAS_TIMES ? 17 : 11);
    if (order < 4) return search.own_random.uniform();
    if (order < 8) return problem.amounts[node * DIMENSIONS];
    if (order < 11) {
        Point point = problem.points[node];
        float from_depot = point.x * point.x + point.y * point.y;
        return order < 10 ? from_depot : -from_depot;
    }
    Visit visit = problem.visits[node];
    if (order < 13) return visit.ready - visit.due;
    return order < 15 ? -visit.ready : visit.due;
}

// The cheapest feasible position in a set of routes, if it beats `best`.
// Where routes are short, the warp is split into groups of lanes, and each group takes a route.
DEVICE Candidate cheapest_in(Search& search, const Move& move, unsigned routes, const Customer& customer,
                             Candidate best) {
#pragma unroll 1
    while (routes) {
        unsigned from_mine = routes;
        for (int group = 1; group < WARP / LANES_PER_ROUTE; group++) {
            routes = without_first(routes);
            if (lane() >= group * LANES_PER_ROUTE) from_mine = routes;
        }
        routes = without_first(routes);
        int number = first_of(from_mine);
        const Route& route = move.route(search, number);
        const Totals totals = route.totals;
        float sunk = totals.estimate;
        if (totals.stops == 0) sunk = -vehicle_of(search.problem, totals.vehicle).fixed_cost;
        int last = from_mine ? totals.stops : -1;
#pragma unroll 1
        for (int position = lane() % LANES_PER_ROUTE; position <= last; position += LANES_PER_ROUTE) {
            Insertion insertion(search.problem, route, position, customer);
            Totals after = insertion.applied_to(totals);
            float cost = after.estimate - sunk;
            bool blinks = search.own_random.happens(search.settings.blink_rate);
            if (Rules::admits(insertion, after) & !blinks & (cost < best.cost)) best = {cost, position * WARP + number};
        }
    }
    int key = ordered(best.cost);
    int least = warp_min(key);
    return {from_ordered(least), from_lane(best.place, first_of(ballot(key == least)))};
}

// The routes of a customer's nearest neighbours.
DEVICE unsigned routes_near(const Search& search, int node) {
    int route = search.route_of[search.problem.neighbours[node * NEIGHBOURS + lane()]];
    return warp_union(route == ELSEWHERE ? 0 : 1u << route);
}

// The best position that is found for a customer. The changed routes are always tried. Then come the routes near it,
// if need be or by chance, and spare vehicles if a route of its own could be cheaper. With `opens`, it gets one.
DEVICE Candidate choose_position(Search& search, const Move& move, const Customer& customer, float acceptance_bound,
                                 bool opens) {
    enum Stage { CHANGED, NEAR, SPARE, DONE };
    const Totals& mine = move.totals(search);
    unsigned with_room = ballot(Rules::has_room(mine, customer) & (mine.stops < MOST_STOPS)) & search.has_vehicle;
    Candidate best;
    unsigned routes = opens ? 0 : move.changed & with_room;
    int stage = opens ? NEAR : CHANGED;
#pragma unroll 1
    while (true) {
        if (routes) best = cheapest_in(search, move, routes, customer, best);
        if (++stage == DONE || !move.has_free_copy()) return best;
        routes = 0;
        if (stage == NEAR && (best.cost >= acceptance_bound || search.random.happens(LOOK_RATE))) {
            routes = routes_near(search, customer.node) & ~move.changed & with_room;
        } else if (stage == SPARE) {
            if (search.problem.own_route[customer.node] >= fminf(best.cost, acceptance_bound)) return best;
            routes = move.spare_vehicles(search) & with_room;
            // Like vehicles need one look. A random one is least likely to be claimed by another warp.
            if (routes && (opens || !HAS_MIXED_FLEET)) routes = 1u << search.any_of(routes);
        }
    }
}

// Reinserts the removed customers. Gives up, returning false, once that must cost more than `acceptance bound`.
DEVICE bool recreate(Search& search, Move& move, float acceptance_bound) {
    const Problem& problem = search.problem;
    bool is_waiting = lane() < move.removed;
    int my_customer = is_waiting ? search.subproblem.removed[warp()][lane()] : OPEN_END;
    int my_turn = tagged(ordered(priority_of(search, my_customer)), lane());
    if (!is_waiting) my_turn = LOWEST;

    // The service that is still to come is paid for, unless a driver would wait in any case.
    float unpaid_ticks = 0.0f;
    if (HAS_FUEL) {
        int idle = contains(move.changed, lane()) ? Rules::idle_ticks(move.totals(search)) : 0;
        unpaid_ticks = warp_sum(float(problem.visits[my_customer].service - idle));
    }
    bool opens = HAS_MIXED_FLEET && search.random.happens(OPENING_RATE);
#pragma unroll 1
    for (; move.removed > 0; move.removed--, opens = false) {
        int holder = tag_of(warp_max(my_turn));
        if (lane() == holder) my_turn = LOWEST;
        Customer customer(problem, from_lane(my_customer, holder));
        unpaid_ticks -= customer.visit.service;
        float affordable = acceptance_bound - (HAS_FUEL ? problem.least_wage * fmaxf(unpaid_ticks, 0.0f) : 0.0f);

        Candidate best = choose_position(search, move, customer, affordable, opens);
        if (best.cost >= affordable) return false;
        acceptance_bound -= best.cost;
        const Route& route = move.route(search, best.route());
        if (contains(move.changed, best.route())) unpaid_ticks += Rules::idle_ticks(route.totals);
        Totals after = insert(problem, route, move.copy_of(search, best.route()), best.position(), customer);
        unpaid_ticks -= Rules::idle_ticks(after);
    }
    return true;
}
