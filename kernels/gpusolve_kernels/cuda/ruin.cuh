// Ruin: adjacent string removal (Christiaens and Vanden Berghe, 2020), and then perhaps a change to whole routes.
// These edit only the nodes of the copies. `repair` works out the rest.
#pragma once

#include "subproblem.cuh"

// Shares of the changes to whole routes. The rest are tail exchanges.
constexpr float SPLIT_OFF_RATE = 0.08f;
constexpr float REVERSAL_RATE = 0.08f;
constexpr float PART_REVERSAL_RATE = 0.8f;  // Of reversals. The others turn a whole route round.
constexpr float CROSSED_RATE = HAS_TIMES ? 0.1f : 0.5f;  // Of tail exchanges: one route is turned round first.
constexpr float REASSIGN_RATE = 0.15f;                   // Of all iterations, in a mixed fleet.

// In lane r, the state of route r during a ruin.
struct Remnant {
    int stops;
    int junction;  // The position after which the route was cut.
};

// A random customer. Each lane draws a position in its route, and one of those that hit a customer wins.
DEVICE int random_customer(Search& search, int stops) {
    int position = 1 + search.own_random.below(warp_max(stops));
    bool is_customer = position <= stops;
    int node = is_customer ? search.subproblem.route[lane()].stop[position].node : 0;
    return from_lane(node, search.any_of(ballot(is_customer)));
}

DEVICE int position_in(const Route& route, int customer) {
    int found = 0;
    sweep_forward(route.totals.stops, [&](int position) {
        if (position <= route.totals.stops && route.stop[position].node == customer) found = position;
    });
    return warp_max(found);
}

// Removes a string that holds `customer` from an untouched route, perhaps sparing a run of stops in its middle.
DEVICE void remove_string(Search& search, Move& move, Remnant& remnant, int number, int customer) {
    const Settings& settings = search.settings;
    Random& random = search.random;
    const Route& route = search.subproblem.route[number];
    int stops = route.totals.stops;
    int length = 1 + int(random.uniform() * fminf(stops, settings.longest_string));
    length = min(min(length, stops), MOST_REMOVED - move.removed);
    int spared = 0;
    int head = length;  // Removed before the spared run.
    if (length > 1 && length < stops && random.happens(settings.split_rate)) {
        spared = 1 + int(fminf(settings.mean_spared * random.exponential(), stops - length - 1));
        head = 1 + random.below(length - 1);
    }
    int span = length + spared;
    int first = min(max(position_in(route, customer) - random.below(span), 1), stops - span + 1);

    Route& copy = move.copy_of(search, number);
    int* removed = search.subproblem.removed[warp()] + move.removed;
    sweep_forward(stops, [&](int position) {
        if (position > stops) return;
        int offset = position - first;
        int gone = min(max(offset, 0), head) + min(max(offset - head - spared, 0), length - head);
        bool is_removed = (offset >= 0 && offset < head) || (offset >= head + spared && offset < span);
        (is_removed ? removed[gone] : copy.stop[position - gone].node) = route.stop[position].node;
    });
    int junction = first - 1 + (random.happens(0.5f) ? spared : 0);
    if (lane() == number) remnant = {stops - length, junction};
    move.removed += length;
}

// Removes a string from each of a few routes near a random customer. Returns the route of that customer.
DEVICE int remove_strings(Search& search, Move& move, Remnant& remnant) {
    int seed = random_customer(search, remnant.stops);
    // One copy is left for a route that takes customers in.
    int strings = min(1 + int(search.random.uniform() * search.settings.most_strings), COPIES - 1);
#pragma unroll 1
    for (int first = 0; first < NEIGHBOURS && strings > 0; first += WARP) {
        int neighbour = search.problem.neighbours[seed * NEIGHBOURS + first + lane()];  // The first is the seed.
        int its_route = search.route_of[neighbour];
#pragma unroll 1
        while (strings > 0) {
            unsigned untouched = ballot(its_route != ELSEWHERE && !contains(move.changed, its_route % WARP));
            if (!untouched) break;
            int nearest = first_of(untouched);
            remove_string(search, move, remnant, from_lane(its_route, nearest), from_lane(neighbour, nearest));
            strings = move.removed < MOST_REMOVED ? strings - 1 : 0;
        }
    }
    return search.route_of[seed];
}

// Gives the move a copy of a route that it has not ruined.
DEVICE void touch(Search& search, Move& move, int number) {
    if (contains(move.changed, number)) return;
    const Route& route = search.subproblem.route[number];
    Route& copy = move.copy_of(search, number);
    sweep_forward(route.totals.stops, [&](int position) {
        if (position <= route.totals.stops) copy.stop[position].node = route.stop[position].node;
    });
}

// 2-opt: reverses the customers after position `low`, up to position `high`.
DEVICE void reverse(Route& route, int low, int high) {
    __syncwarp();
#pragma unroll 1
    for (int step = lane(); low + 1 + step < high - step; step += WARP) {
        int node = route.stop[low + 1 + step].node;
        route.stop[low + 1 + step].node = route.stop[high - step].node;
        route.stop[high - step].node = node;
    }
}

// 2-opt*: two routes exchange all that follows their junctions, unless one would grow too long.
DEVICE void exchange_tails(Search& search, Move& move, Remnant& remnant, int one, int other) {
    int one_head = from_lane(remnant.junction, one);
    int other_head = from_lane(remnant.junction, other);
    int one_tail = from_lane(remnant.stops, one) - one_head;
    int other_tail = from_lane(remnant.stops, other) - other_head;
    if (max(one_head + other_tail, other_head + one_tail) > MOST_STOPS) return;
    Stop* one_stops = move.route(search, one).stop + one_head + 1;
    Stop* other_stops = move.route(search, other).stop + other_head + 1;
    __syncwarp();
#pragma unroll 1
    for (int step = lane(); step < max(one_tail, other_tail); step += WARP) {
        int node = step < one_tail ? one_stops[step].node : 0;
        if (step < other_tail) one_stops[step].node = other_stops[step].node;
        if (step < one_tail) other_stops[step].node = node;
    }
    if (lane() == one) remnant.stops = one_head + other_tail;
    if (lane() == other) remnant.stops = other_head + one_tail;
}

// Reverses a route from its junction to a random position or to either end, or else as a whole.
DEVICE void reverse_part(Search& search, Move& move, const Remnant& remnant, int number) {
    Random& random = search.random;
    int stops = from_lane(remnant.stops, number);
    int from = from_lane(remnant.junction, number);
    int to = random.happens(0.5f) ? random.below(stops + 1) : stops * random.below(2);
    if (!random.happens(PART_REVERSAL_RATE)) from = 0, to = stops;
    reverse(move.route(search, number), min(from, to), max(from, to));
}

// The routes whose vehicle is of another type than this one's: the spare and the ruined, or at times any.
DEVICE unsigned other_vehicles(Search& search, const Move& move, int number) {
    const Route* routes = search.subproblem.route;
    unsigned differing = ballot(routes[min(lane(), ROUTES - 1)].totals.vehicle != routes[number].totals.vehicle);
    unsigned handy = move.spare_vehicles(search) | move.changed;
    return differing & (search.random.happens(0.75f) ? handy : search.has_vehicle);
}

// Perhaps changes the ruined route `number` as a whole. Vehicle reassignment is an exchange of tails that are the
// whole routes, and splitting a route is an exchange with a spare vehicle.
DEVICE void reconnect(Search& search, Move& move, Remnant& remnant, int number) {
    Random& random = search.random;
    bool reassigns = HAS_MIXED_FLEET && random.happens(REASSIGN_RATE);
    if (!reassigns && !random.happens(search.settings.two_opt_rate)) return;
    float kind = random.uniform();
    unsigned partners = move.changed & ~(1u << number);
    if (reassigns) {
        partners = other_vehicles(search, move, number);
    } else if (kind < SPLIT_OFF_RATE) {
        partners = move.spare_vehicles(search);
    } else if (kind < SPLIT_OFF_RATE + REVERSAL_RATE || !partners) {
        reverse_part(search, move, remnant, number);
        return;
    }
    if (!partners) return;
    int partner = search.any_of(partners);
    touch(search, move, partner);
    if (reassigns) {
        if (lane() == number || lane() == partner) remnant.junction = 0;
    } else if (random.happens(CROSSED_RATE)) {
        reverse(move.route(search, partner), 0, from_lane(remnant.stops, partner));
        if (lane() == partner) remnant.junction = remnant.stops - remnant.junction;
    }
    exchange_tails(search, move, remnant, number, partner);
}

// Removes the customer at a position of a copy.
DEVICE void eject(Search& search, Move& move, Route& route, int stops, int position) {
    if (lane() == 0) search.subproblem.removed[warp()][move.removed] = route.stop[position].node;
    move.removed++;
    sweep_forward(stops, [&](int at) {
        bool shifts = at >= position && at < stops;
        int node = shifts ? route.stop[at + 1].node : 0;
        __syncwarp();
        if (shifts) route.stop[at].node = node;
    });
    __syncwarp();
}

// Renews the copies, and ejects customers from either side of a junction until each keeps all rules.
// Returns whether that took few enough.
DEVICE bool repair(Search& search, Move& move, const Remnant& remnant) {
    int most_removed = min(move.removed + search.settings.ejections, MOST_REMOVED);
#pragma unroll 1
    for (unsigned left = move.changed; left; left = without_first(left)) {
        int number = first_of(left);
        Route& route = move.route(search, number);
        int vehicle_type = search.subproblem.route[number].totals.vehicle;
        int stops = from_lane(remnant.stops, number);
        int junction = from_lane(remnant.junction, number);
#pragma unroll 1
        while (!renew(search.problem, route, vehicle_type, stops)) {
            if (move.removed == most_removed) return false;
            if (junction == stops || (junction > 0 && search.random.happens(0.5f))) junction--;
            eject(search, move, route, stops--, junction + 1);
        }
    }
    return true;
}

// Starts a move. Returns whether the routes that it leaves are feasible.
DEVICE bool ruin(Search& search, Move& move) {
    Remnant remnant = {lane() < ROUTES ? move.totals(search).stops : 0, 0};
    int first_route = remove_strings(search, move, remnant);
    reconnect(search, move, remnant, first_route);
    return repair(search, move, remnant);
}
