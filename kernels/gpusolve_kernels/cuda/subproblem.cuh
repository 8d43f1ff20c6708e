// A subproblem: up to 32 routes of a plan, which one block anneals. Each of its warps tries moves on its own copies.
//
// A route has a number, which is also a lane: sets of routes are bit masks, and lane r holds what the warp knows of
// route r. A route keeps its vehicle throughout, so no move can exceed the fleet.
#pragma once

#include "pricing.cuh"
#include "random.cuh"

constexpr int MOST_REMOVED = WARP;  // In one move. A lane holds each.
constexpr int LISTED = HAS_UNASSIGNED ? WARP : 2;

// As a node's route.
constexpr int ELSEWHERE = 255;   // It is no customer of this subproblem.
constexpr int UNASSIGNED = 254;  // It stands for an order that this subproblem may serve, and does not.

// A move that a warp has accepted, as the other warps see it.
struct Claim {
    int rank;  // The lowest goes first.
    unsigned routes;
    unsigned orders;  // See `unassigned.cuh`.
    int padding;
};

struct Subproblem {
    // The current routes by their numbers, then each warp's copies, and then each warp's trial.
    Route route[ROUTES + WARPS * (COPIES + HAS_TRIALS)];
    int removed[WARPS][MOST_REMOVED];
    Claim claim[WARPS];
    int listed[LISTED];  // Some of the unassigned orders. They may have been served since.

    DEVICE Route& trial() { return route[HAS_TRIALS ? ROUTES + WARPS * COPIES + warp() : 0]; }
};

static_assert(sizeof(Subproblem) == SUBPROBLEM_BYTES, "layout.py must count the bytes of every rule");

// The settings of ruin and recreate. Chances are for one iteration, unless they say otherwise.
struct Settings {
    float longest_string;
    float most_strings;
    float split_rate;  // For a string: that it spares a run of stops in its middle.
    float mean_spared;
    float blink_rate;  // For a position: that it is overlooked.
    float two_opt_rate;
    float full_neighbourhood_rate;
    float fleet_pressure;  // In temperatures, for a whole route.
    int ejections;
    int minimises_fleet;
};

// Enters a route's customers in the index from nodes to routes.
DEVICE void enter(const Problem& problem, unsigned char* route_of, const Route& route, int number) {
    for (int position = 1 + lane(); position <= route.totals.stops; position += WARP) {
        int node = route.stop[position].node;
        if (!HAS_OTHER_STOPS || is_customer(problem, node)) route_of[node] = number;
    }
}

// Notes that a subproblem has a route's customers.
DEVICE void note_cut(const Problem& problem, int* last_cut, const Route& route, int subproblem) {
    for (int position = 1 + lane(); last_cut && position <= route.totals.stops; position += WARP) {
        if (is_customer(problem, route.stop[position].node)) last_cut[route.stop[position].node] = subproblem;
    }
}

// All that one warp searches with.
struct Search {
    const Problem& problem;
    const Settings& settings;
    Subproblem& subproblem;
    unsigned char* route_of;  // [node]
    int* absences;            // [node], in fleet minimisation
    int* last_cut;            // [node], or null
    float temperature;
    unsigned has_vehicle;  // The routes that may be driven.
    Random random;         // The same in every lane.
    Random own_random;     // This lane's own.

    DEVICE Route& trial() const { return subproblem.trial(); }

    // A random member of a set of lanes, which must not be empty.
    DEVICE int any_of(unsigned set) {
        int draw = contains(set, lane()) ? int(own_random.bits() >> 1) : LOWEST;
        return tag_of(warp_max(tagged(draw, lane())));
    }
};

// One attempt to change the subproblem.
struct Move {
    int slot;          // In lane r: where route r stands in `Subproblem::route`, as this move has it.
    unsigned changed;  // The routes that are copies.
    int removed;       // How many orders wait to be inserted.

    int tried_place = -1;     // Of the candidate that the warp's trial holds.
    bool is_careful = false;  // Each trial is simulated.

    // Where orders may be left out. A lane is one of the removed.
    int order = 0;
    int first_retried = MOST_REMOVED;  // From there on, they were unassigned before the move.
    unsigned left_out = 0;
    double gained_priority = 0.0;
    bool founds_route = false;

    DEVICE Move() : slot(min(lane(), ROUTES - 1)), changed(0), removed(0) {}

    DEVICE Route& route(Search& search, int number) const { return search.subproblem.route[from_lane(slot, number)]; }

    // The totals of this lane's route.
    DEVICE const Totals& totals(const Search& search) const { return search.subproblem.route[slot].totals; }

    DEVICE bool has_free_copy() const { return __popc(changed) < COPIES; }

    // The route's copy. If it had none, nothing is written there yet.
    DEVICE Route& copy_of(Search& search, int number) {
        if (lane() == number && slot < ROUTES) slot = ROUTES + warp() * COPIES + __popc(changed);
        changed |= 1u << number;
        return route(search, number);
    }

    // The vehicles that are not in use, and that this move has not touched.
    DEVICE unsigned spare_vehicles(const Search& search) const {
        return ballot(lane() < ROUTES && search.subproblem.route[min(lane(), ROUTES - 1)].totals.stops == 0) &
               search.has_vehicle & ~changed;
    }
};
