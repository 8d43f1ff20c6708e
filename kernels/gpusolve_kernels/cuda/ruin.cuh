// Ruin: adjacent string removal (Christiaens and Vanden Berghe, 2020), and then perhaps a change to whole routes.
// These edit only the nodes of the copies. `repair` works out the rest.
#pragma once

#include "editing.cuh"
#include "unassigned.cuh"

// Shares of the changes to whole routes. The rest are tail exchanges.
constexpr float SPLIT_OFF_RATE = 0.08f;
constexpr float REVERSAL_RATE = 0.08f;
constexpr float PART_REVERSAL_RATE = 0.8f;               // Of reversals. The others turn a whole route round.
constexpr float CROSSED_RATE = HAS_TIMES ? 0.1f : 0.5f;  // Of tail exchanges: one route is turned round first.
constexpr float REASSIGN_RATE = 0.15f;                   // Of all iterations, in a mixed fleet.

constexpr float BORDER_RATE = 0.2f;  // In a plan of many subproblems: that a ruin is aimed at a border of the last cut.
constexpr int BORDER_NEIGHBOURS = 6;

constexpr float RELOAD_REMOVAL_RATE = 0.2f;  // For a string: that the reloads in it go too.
constexpr float NEW_TRIP_RATE = 0.3f;        // For a ruined route.
constexpr float NEW_RELOAD_RATE = 0.4f;      // Of those: it reloads where it was cut. Otherwise it gets an empty trip.
constexpr float TRIP_EXCHANGE_RATE = 0.5f;   // Of tail exchanges: they are of whole trips,
constexpr float SINGLE_TRIP_RATE = 0.6f;     // and of those, of only one each.
constexpr float GEAR_RATE = 0.2f;            // For a ruined electric route: that it gets another speed.
constexpr float WHOLE_GROUP_RATE = 0.5f;     // For a move: that a stop leaves with those that it needs.

// In lane r, the state of route r during a ruin.
struct Remnant {
    int stops;
    int junction;  // The position after which the route was cut.
};

// Whether the last cut kept a customer apart from a random near neighbour, who is now in its subproblem.
DEVICE bool is_at_a_border(Search& search, int node) {
    int neighbour = search.problem.neighbours[node * NEIGHBOURS + 1 + search.own_random.below(BORDER_NEIGHBOURS)];
    return search.route_of[neighbour] < ROUTES && search.last_cut[neighbour] != search.last_cut[node];
}

// A random customer, or 0. Each lane draws a position in its route, and one of those that hit a customer wins.
DEVICE int random_customer(Search& search, int stops) {
    int position = 1 + search.own_random.below(warp_max(stops));
    int node = position <= stops ? search.subproblem.route[lane()].stop[position].node : 0;
    if (HAS_OTHER_STOPS && !is_customer(search.problem, node)) node = 0;
    unsigned chosen = ballot(node != 0);
    if (search.last_cut && search.random.happens(BORDER_RATE)) {
        if (unsigned at_borders = ballot(is_at_a_border(search, node))) chosen = at_borders;
    }
    return from_lane(node, search.any_of(chosen));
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

    bool keeps_reloads = HAS_RELOADS && !random.happens(RELOAD_REMOVAL_RATE);
    int left = remove_where(search, move, route, move.copy_of(search, number), stops, [&](int position) {
        int offset = position - first;
        if (keeps_reloads && is_depot(search.problem, route.stop[position].node)) return false;
        return (offset >= 0 && offset < head) || (offset >= head + spared && offset < span);
    });
    int junction = first - 1 + (random.happens(0.5f) ? spared : 0);
    if (lane() == number) remnant = {left, junction};
}

// Removes a string from each of a few routes near a customer. Returns the first of those routes, if there is any.
DEVICE int remove_strings(Search& search, Move& move, Remnant& remnant, int seed) {
    // One copy is left for a route that takes customers in.
    int strings = min(1 + int(search.random.uniform() * search.settings.most_strings), COPIES - 1);
    int first_route = ELSEWHERE;
#pragma unroll 1
    for (int first = 0; first < NEIGHBOURS && strings > 0; first += WARP) {
        int neighbour = search.problem.neighbours[seed * NEIGHBOURS + first + lane()];  // The first is the seed.
        int its_route = search.route_of[neighbour];
#pragma unroll 1
        while (strings > 0) {
            unsigned untouched = ballot(its_route < ROUTES && !contains(move.changed, its_route % WARP));
            if (!untouched) break;
            int nearest = first_of(untouched);
            int number = from_lane(its_route, nearest);
            if (!move.changed) first_route = number;
            remove_string(search, move, remnant, number, from_lane(neighbour, nearest));
            strings = move.removed < MOST_REMOVED ? strings - 1 : 0;
        }
    }
    return first_route;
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
// Returns whether they did.
DEVICE bool exchange_tails(Search& search, Move& move, Remnant& remnant, int one, int other) {
    int one_head = from_lane(remnant.junction, one);
    int other_head = from_lane(remnant.junction, other);
    int one_tail = from_lane(remnant.stops, one) - one_head;
    int other_tail = from_lane(remnant.stops, other) - other_head;
    if (max(one_head + other_tail, other_head + one_tail) > MOST_STOPS) return false;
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
    return true;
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

// The last reload of a copy up to a position, or else 0. If it `looks_ahead`, the first after it.
DEVICE int reload_near(const Problem& problem, const Route& route, int stops, int position, bool looks_ahead) {
    __syncwarp();
    auto is_reload = [&](int at) { return is_depot(problem, route.stop[at].node); };
    if (looks_ahead) return first_position(stops, [&](int at) { return at > position && is_reload(at); });
    int last = 0;
    for (int at = 1 + lane(); at <= min(position, stops); at += WARP) last = is_reload(at) ? at : last;
    return warp_max(last);
}

// Two routes exchange all their trips from those at their junctions on. At times the later trips go back again, so that
// only one trip has moved, or two have changed places.
DEVICE void exchange_trips(Search& search, Move& move, Remnant& remnant, int one, int other) {
    auto reload_of = [&](int number, int position, bool looks_ahead) {
        return reload_near(search.problem, move.route(search, number), from_lane(remnant.stops, number), position,
                           looks_ahead);
    };
    int one_head = reload_of(one, from_lane(remnant.junction, one), false);
    int other_head = reload_of(other, search.random.below(from_lane(remnant.stops, other) + 1), false);
    int given = reload_of(one, one_head, true) - one_head;
    int taken = search.random.happens(0.5f) ? reload_of(other, other_head, true) - other_head : 0;
    bool goes_back = given > 0 && taken >= 0 && search.random.happens(SINGLE_TRIP_RATE);
#pragma unroll 1
    for (int step = 0; step <= int(goes_back); step++) {
        if (lane() == one) remnant.junction = one_head + step * taken;
        if (lane() == other) remnant.junction = other_head + step * given;
        if (!exchange_tails(search, move, remnant, one, other)) return;
    }
}

// The routes whose vehicle is of another type than this one's: the spare and the ruined, or at times any.
DEVICE unsigned other_vehicles(Search& search, const Move& move, int number) {
    const Route* routes = search.subproblem.route;
    auto type_in = [&](int route) { return type_of(search.problem, routes[route].totals.vehicle); };
    unsigned differing = ballot(type_in(min(lane(), ROUTES - 1)) != type_in(number));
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
    } else if (HAS_RELOADS && random.happens(TRIP_EXCHANGE_RATE)) {
        return exchange_trips(search, move, remnant, number, partner);
    } else if (random.happens(CROSSED_RATE)) {
        reverse(move.route(search, partner), 0, from_lane(remnant.stops, partner));
        if (lane() == partner) remnant.junction = remnant.stops - remnant.junction;
    }
    exchange_tails(search, move, remnant, number, partner);
}

// Perhaps gives a copy another reload, if its vehicle has one to spare. Returns how many stops it has then.
DEVICE int add_reload(Search& search, Route& route, const Vehicle& vehicle, int stops, int junction) {
    const Problem& problem = search.problem;
    Random& random = search.random;
    if (stops == MOST_STOPS || !random.happens(NEW_TRIP_RATE)) return stops;
    __syncwarp();
    int reloads = 0;
    for (int at = 1 + lane(); at <= stops; at += WARP) reloads += is_depot(problem, route.stop[at].node);
    if (warp_sum(reloads) >= vehicle.reloads) return stops;
    int drawn = random.below(stops + 1 + stops / 2);  // The empty trip comes before the trip of this stop, or last.
    int position = drawn > stops ? stops : reload_near(problem, route, stops, drawn, false);
    if (random.happens(NEW_RELOAD_RATE)) position = min(junction, stops);
    insert_node(route, route, stops, position, reload_depot(problem, vehicle, random.below(problem.reload_choices)));
    return stops + 1;
}

// A vehicle's record, or at times that of another of its gears.
DEVICE int some_gear(Search& search, int record) {
    const Problem& problem = search.problem;
    if (!HAS_GEARS || !vehicle_of(problem, record).is_electric || !search.random.happens(GEAR_RATE)) return record;
    return type_of(problem, record) + search.random.below(GEARS) * problem.vehicle_types;
}

// Renews the copies, and ejects stops from either side of a junction until each keeps all rules.
// Returns whether that took few enough.
DEVICE bool repair(Search& search, Move& move, const Remnant& remnant) {
    const Problem& problem = search.problem;
    int ejections = search.settings.ejections;
    bool is_strict = HAS_TIES && search.random.happens(WHOLE_GROUP_RATE);
#pragma unroll 1
    for (unsigned left = move.changed; left; left = without_first(left)) {
        int number = first_of(left);
        Route& route = move.route(search, number);
        int record = some_gear(search, search.subproblem.route[number].totals.vehicle);
        int stops = from_lane(remnant.stops, number);
        int junction = from_lane(remnant.junction, number);
        if (HAS_RELOADS) stops = add_reload(search, route, vehicle_of(problem, record), stops, junction);
#pragma unroll 1
        while (true) {
            if (HAS_STRANDED) stops = remove_stranded(search, move, route, record, stops, is_strict);
            if (HAS_STRANDED && move.removed > MOST_REMOVED) return false;
            if (renew(problem, route, record, stops, MOST_REMEDIES)) break;
            if (ejections-- == 0 || move.removed == MOST_REMOVED) return false;
            stops = route.totals.stops;
            junction = min(junction, stops);
            if (junction == stops || (junction > 0 && search.random.happens(0.5f))) junction--;
            eject(search, move, route, stops--, junction + 1);
        }
    }
    return true;
}

// Starts a move. Returns whether the routes that it leaves are feasible.
DEVICE bool ruin(Search& search, Move& move) {
    Remnant remnant = {lane() < ROUTES ? move.totals(search).stops : 0, 0};
    int seed = random_customer(search, remnant.stops);
    int centre = seed;
    if (int order = HAS_UNASSIGNED ? unassigned_seed(search, move, seed == 0) : 0) {
        int dropoff = dropoff_of(search.problem, order);
        seed = order;
        centre = dropoff != 0 && search.random.happens(0.5f) ? dropoff : order;
    }
    int first_route = remove_strings(search, move, remnant, centre);
    if (move.changed) reconnect(search, move, remnant, first_route);
    if (!repair(search, move, remnant)) return false;
    if (HAS_UNASSIGNED) retry_some(search, move, seed);
    return true;
}
