// Backhauls: they follow all the other stops of their trip, and no trip has only backhauls.
//
// That is a rule about each two stops in a row, so it needs no data. Stations do not count.
#pragma once

#include "positions.cuh"
#include "rule.cuh"

struct Backhauls : Rule {
    static DEVICE bool may_follow(const Problem& problem, int before, int node) {
        if (has_role(problem, node, BACKHAUL)) return is_customer(problem, before);
        return !(has_role(problem, before, BACKHAUL) && is_customer(problem, node));
    }

    // Of two stops that are out of order, the backhaul goes.
    static DEVICE bool is_stranded(const Problem& problem, const Vehicle&, const auto& route, int position, bool) {
        int node = route.stop[position].node;
        return has_role(problem, node, BACKHAUL) && !fits_between(problem, route, position - 1, node, position + 1);
    }

    static DEVICE bool fits_between(const Problem& problem, const auto& route, int before, int node, int after) {
        return may_follow(problem, node_past_stations(problem, route, before, -1), node) &&
               may_follow(problem, node, node_past_stations(problem, route, after, 1));
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        int position = insertion.position;
        return fits_between(insertion.problem, insertion.route, position, insertion.customer.node, position + 1);
    }
};
