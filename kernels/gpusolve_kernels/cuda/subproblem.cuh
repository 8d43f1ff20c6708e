// A subproblem: up to 32 routes of a plan, which one block anneals. Each of its warps tries moves on its own copies.
//
// A route has a number, which is also a lane: sets of routes are bit masks, and lane r holds what the warp knows of
// route r. A route keeps its vehicle throughout, so no move can exceed the fleet.
#pragma once

#include "random.cuh"
#include "route.cuh"

constexpr int MOST_REMOVED = WARP;  // In one move. A lane holds each.
constexpr int ELSEWHERE = 255;      // As a node's route: it is no customer of this subproblem.

// A move that a warp has accepted, as the other warps see it.
struct Claim {
    int rank;  // The lowest goes first.
    unsigned routes;
};

struct Subproblem {
    Route route[ROUTES + WARPS * COPIES];  // The current routes by their numbers, and then each warp's copies.
    int removed[WARPS][MOST_REMOVED];
    Claim claim[WARPS];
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
};

// All that one warp searches with.
struct Search {
    const Problem& problem;
    const Settings& settings;
    Subproblem& subproblem;
    unsigned char* route_of;  // [node]
    unsigned has_vehicle;     // The routes that may be driven.
    Random random;            // The same in every lane.
    Random own_random;        // This lane's own.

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
    int removed;       // How many customers wait to be reinserted.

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
