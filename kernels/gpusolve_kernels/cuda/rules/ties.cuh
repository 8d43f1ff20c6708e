// Ties: a stop comes after certain others on its route, or shares a route with them.
//
// A group is inserted stop by stop, so a route may lack some of it while a move is under way. An order then has a home:
// the route of the rest. A tied stop is compared with every stop of a route, and the others with none.
#pragma once

#include "rule.cuh"

struct Ties : Rule {
    // Calls `visit(position, tie)` for each stop of a route that is in a node's group.
    static DEVICE void for_each_tie(const Problem& problem, const auto& route, int node, auto visit) {
        int group = problem.members[node].group;
#pragma unroll 1
        for (int position = 1; group != 0 && position <= route.totals.stops; position++) {
            Member other = problem.members[route.stop[position].node];
            if (other.group == group)
                visit(position, problem.ties[(long long)node * problem.most_members + other.rank]);
        }
    }

    static DEVICE bool is_stranded(const Problem& problem, const Vehicle&, const auto& route, int position,
                                   bool is_strict) {
        int node = route.stop[position].node;
        int lacking = problem.members[node].needs;
        bool is_early = false;
        for_each_tie(problem, route, node, [&](int other, int tie) {
            lacking -= (tie & NEEDS) != 0;
            is_early |= other > position && (tie & FOLLOWS);
        });
        return is_early || (is_strict && lacking > 0);
    }

    static DEVICE bool is_home(const Problem& problem, const auto& route, const auto& customer) {
        bool shares = false;
        for_each_tie(problem, route, customer.node, [&](int, int tie) { shares |= (tie & SHARES) != 0; });
        return shares;
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        bool is_in_order = true;
        for_each_tie(insertion.problem, insertion.route, insertion.customer.node, [&](int other, int tie) {
            is_in_order &= !(tie & (other > insertion.position ? FOLLOWS : PRECEDES));
        });
        return is_in_order;
    }
};
