// Split deliveries: the host cuts an order into parts, and parts that follow each other are one visit.
//
// The last part of a visit has all its work, so each part starts within the window if the visit does.
#pragma once

#include "positions.cuh"
#include "setups.cuh"

struct Splits : Rule {
    static DEVICE void adjust(const Problem& problem, const Vehicle& vehicle, const auto& route, int, int position,
                              Visit& visit) {
        int node = route.stop[position].node;
        if (problem.wholes[node] == 0) return;
        int before = position - 1;
#pragma unroll 1
        while (joins_next(problem, route, before)) before--;
        bool is_last = !joins_next(problem, route, position);
        visit.service = is_last ? Setups::ticks_at(problem, vehicle, route.stop[before].node, node) : 0;
    }

    static DEVICE void adjust(auto& insertion) {
        if (joins_a_visit(insertion)) insertion.visit.service = 0;
    }
};
