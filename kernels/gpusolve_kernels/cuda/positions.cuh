// Where a customer goes: the cheapest position by the rules' data, and trials where that data is only optimistic.
#pragma once

#include "editing.cuh"

// For a customer who has an affordable position in a changed route: the chance that other routes are tried too.
constexpr float LOOK_RATE = 0.3f;
constexpr int MOST_TRIALS = 3;  // For one customer in one set of routes.

struct Candidate {
    float cost = UNBOUNDED;  // What the insertion adds to the estimate.
    int place = 0;           // Its position times 32, plus its route.

    DEVICE int route() const { return place % unsigned(WARP); }
    DEVICE int position() const { return place / unsigned(WARP); }

    DEVICE bool operator<(const Candidate& other) const {
        return cost < other.cost || (HAS_TRIALS && cost == other.cost && place < other.place);
    }
};

DEVICE Candidate least_of_lanes(Candidate own) {
    int key = ordered(own.cost);
    int least = warp_min(key);
    if (HAS_TRIALS) return {from_ordered(least), warp_min(key == least ? own.place : HIGHEST)};
    return {from_ordered(least), from_lane(own.place, first_of(ballot(key == least)))};
}

// What a route costs already. A spare vehicle's fixed cost is still to be paid.
DEVICE float sunk_cost(const Problem& problem, const Totals& totals) {
    return totals.stops > 0 ? totals.estimate : -vehicle_of(problem, totals.vehicle).fixed_cost;
}

// The route's estimate after an insertion, or `UNBOUNDED` if the rules do not admit that.
DEVICE float estimate_after(const Insertion& insertion, const Totals& totals) {
    Totals after = insertion.applied_to(totals);
    return Rules::admits(insertion, after) ? after.estimate : UNBOUNDED;
}

// This lane's cheapest position in a set of routes, of those between `tried` and `best`.
// Where routes are short, the warp is split into groups of lanes, and each group takes a route.
DEVICE Candidate cheapest_stop(Search& search, const Move& move, unsigned routes, const Customer& customer,
                               Candidate tried, Candidate best) {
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
        float sunk = sunk_cost(search.problem, totals);
        int last = from_mine ? totals.stops : -1;
#pragma unroll 1
        for (int position = lane() % LANES_PER_ROUTE; position <= last; position += LANES_PER_ROUTE) {
            Insertion insertion(search.problem, route, position, customer);
            Totals after = insertion.applied_to(totals);
            Candidate own = {after.estimate - sunk, position * WARP + number};
            bool blinks = search.own_random.happens(search.settings.blink_rate);
            if (Rules::admits(insertion, after) & !blinks & (own < best) & (!HAS_TRIALS || tried < own)) best = own;
        }
    }
    return best;
}

// The same for a shipment's pickup. Its cost is guessed with the drop-off, which either follows at once or has its own
// cheapest position later in the route.
DEVICE Candidate cheapest_pickup(Search& search, const Move& move, unsigned routes, const Customer& pickup,
                                 Candidate tried, Candidate best) {
    const Problem& problem = search.problem;
    Customer dropoff(problem, dropoff_of(problem, pickup.node));
#pragma unroll 1
    for (; routes; routes = without_first(routes)) {
        int number = first_of(routes);
        const Route& route = move.route(search, number);
        const Totals totals = route.totals;
        Leg between = leg_from(problem, vehicle_of(problem, totals.vehicle), pickup.node, dropoff.node);
        int carried = HIGHEST;
        sweep_backward(totals.stops, [&](int position) {
            Insertion first(problem, route, min(position, totals.stops), pickup);
            Insertion second(problem, route, min(position, totals.stops), dropoff);
            float dropped = position <= totals.stops ? estimate_after(second, totals) : UNBOUNDED;
            int from_here = suffix_min(min(ordered(dropped), carried));
            int from_next = __shfl_down_sync(ALL_LANES, from_here, 1);
            float later = fminf(from_ordered(lane() < WARP - 1 ? from_next : carried), UNBOUNDED);
            carried = from_lane(from_here, 0);

            float apart = estimate_after(first, totals) + (later - totals.estimate);
            first.out = between + second.out;
            first.visit.service += second.visit.service;
            bool may_follow = (HAS_GAPS || dropped < ANY_COST) && !is_missing(problem, between);
            float at_once = may_follow ? estimate_after(first, totals) : UNBOUNDED;
            Candidate own = {fminf(apart, at_once) - sunk_cost(problem, totals), position * WARP + number};
            bool blinks = search.own_random.happens(search.settings.blink_rate);
            if (position <= totals.stops && own.cost < ANY_COST && !blinks && own < best && tried < own) best = own;
        });
    }
    return best;
}

// The cheapest position for a drop-off whose pickup is at `after`. Its cost is `UNBOUNDED` if there is none.
DEVICE Candidate cheapest_dropoff(const Problem& problem, const auto& route, int after, int node) {
    Customer dropoff(problem, node);
    Candidate best;
#pragma unroll 1
    for (int position = after + lane(); position < trip_end(route, route.totals.stops, after); position += WARP) {
        Candidate own = {estimate_after(Insertion(problem, route, position, dropoff), route.totals), position * WARP};
        if (own < best) best = own;
    }
    return least_of_lanes(best);
}

// Writes a route with an order inserted to the warp's trial, and renews that. Returns what it adds to the estimate.
template <class AnyRoute>
SHARED_FUNCTION float try_insertion(const Problem& problem, const AnyRoute& route, AnyRoute& trial, int position,
                                    int node, bool is_careful) {
    int record = route.totals.vehicle;
    int stops = route.totals.stops;
    insert_node(route, trial, stops++, position, node);
    if (int dropoff = dropoff_of(problem, node)) {
        renew(problem, trial, record, stops);
        Candidate second = cheapest_dropoff(problem, trial, position + 1, dropoff);
        if (second.cost >= ANY_COST) return UNBOUNDED;
        insert_node(trial, trial, stops++, second.position(), dropoff);
    }
    if (!renew(problem, trial, record, stops, MOST_REMEDIES)) return UNBOUNDED;
    if constexpr (HAS_SIMULATION) {
        Pace top_pace = vehicle_of(problem, record).top_pace;
        if (is_careful && !simulate(problem, trial, top_pace, nullptr).is_feasible) return UNBOUNDED;
    }
    return trial.totals.estimate - sunk_cost(problem, route.totals);
}

DEVICE float try_candidate(Search& search, Move& move, Candidate candidate, int node) {
    move.tried_place = candidate.place;
    const Route& route = move.route(search, candidate.route());
    return try_insertion(search.problem, route, search.trial(), candidate.position(), node, move.is_careful);
}

// The cheapest position in a set of routes, if it beats `best`. Trials are made best first, and only below `limit`.
DEVICE Candidate cheapest_in(Search& search, Move& move, unsigned routes, const Customer& customer, Candidate best,
                             float limit) {
    Candidate tried = {-UNBOUNDED};
    if (!HAS_TRIALS) return least_of_lanes(cheapest_stop(search, move, routes, customer, tried, best));
#pragma unroll 1
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        Candidate bound = {fminf(best.cost, limit)};
        bool is_shipment = dropoff_of(search.problem, customer.node) != 0;
        tried = least_of_lanes(is_shipment ? cheapest_pickup(search, move, routes, customer, tried, bound)
                                           : cheapest_stop(search, move, routes, customer, tried, bound));
        if (tried.cost >= bound.cost) break;
        float cost = try_candidate(search, move, tried, customer.node);
        if (cost < best.cost) best = {cost, tried.place};
        if (cost <= tried.cost + 1e-3f * fabsf(tried.cost)) break;
    }
    return best;
}

// The routes of a customer's nearest neighbours.
DEVICE unsigned routes_near(const Search& search, int node) {
    int route = search.route_of[search.problem.neighbours[node * NEIGHBOURS + lane()]];
    return warp_union(route < ROUTES ? 1u << route : 0);
}

// The routes that may take a customer.
DEVICE unsigned routes_with_room(const Search& search, const Move& move, const Customer& customer) {
    const Problem& problem = search.problem;
    const Route& mine = search.subproblem.route[move.slot];
    bool has_position = mine.totals.stops + (dropoff_of(problem, customer.node) != 0) < MOST_STOPS;
    unsigned with_room = ballot(Rules::has_room(problem, mine, customer) & has_position) & search.has_vehicle;
    unsigned homes = HAS_TIES ? ballot(Rules::is_home(problem, mine, customer)) & search.has_vehicle : 0;
    return homes ? homes & with_room : with_room;
}

// The best position that is found for a customer. The changed routes are always tried. Then come the routes near it,
// by chance or if none has a position below `wanted`, and spare vehicles if a route of its own could be cheaper.
// With `opens`, it gets one. Nothing from `limit` on is of use. If that is no limit, a customer may look at all routes.
DEVICE Candidate choose_position(Search& search, Move& move, const Customer& customer, float wanted, float limit,
                                 bool opens) {
    enum Stage { CHANGED, NEAR, SPARE, DONE };
    unsigned with_room = routes_with_room(search, move, customer);
    Candidate best;
    unsigned routes = opens ? 0 : move.changed & with_room;
    int stage = opens ? NEAR : CHANGED;
#pragma unroll 1
    while (true) {
        if (routes) best = cheapest_in(search, move, routes, customer, best, limit);
        if (++stage == DONE || !move.has_free_copy()) return best;
        routes = 0;
        if (stage == NEAR && (best.cost >= wanted || search.random.happens(LOOK_RATE))) {
            routes = routes_near(search, customer.node);
            if (int dropoff = dropoff_of(search.problem, customer.node)) routes |= routes_near(search, dropoff);
            if (HAS_UNASSIGNED && limit >= ANY_COST && best.cost >= ANY_COST) routes = ~move.spare_vehicles(search);
            routes &= ~move.changed & with_room;
        } else if (stage == SPARE) {
            if (search.problem.own_route[customer.node] >= fminf(best.cost, limit)) return best;
            routes = move.spare_vehicles(search) & with_room;
            // Like vehicles need one look. A random one is least likely to be claimed by another warp.
            if (routes && (opens || !HAS_MIXED_FLEET)) routes = 1u << search.any_of(routes);
        }
    }
}
