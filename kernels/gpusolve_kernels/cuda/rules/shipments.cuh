// Shipments: each is picked up and then delivered, on one trip.
//
// A trial inserts the two stops in their order, so the rule needs no data. When a ruin parts them, both leave.
#pragma once

#include "positions.cuh"
#include "rule.cuh"

struct Shipments : Rule {
    static DEVICE bool is_stranded(const Problem& problem, const Vehicle&, const auto& route, int position, bool) {
        int mate = problem.mates[route.stop[position].node];
        int step = mate > 0 ? 1 : -1;
        return mate != 0 && find_in_trip(problem, route, mate * step, position + step, step) == 0;
    }
};
