// Incompatible goods: two such kinds are never on board together.
//
// A stop's goods ride on a run of legs, and two foes clash if their runs overlap. A shipment's run stands at its
// drop-off. An insertion of goods that have foes is compared with every stop of the route.
#pragma once

#include "positions.cuh"
#include "rule.cuh"

struct IncompatibleGoods : Rule {
    // A leg has the number of the position that it leaves.
    struct Legs {
        int first;
        int end;
    };
    struct Stop {
        Legs ridden;
    };

    // For a stop that is reached by leg `into`, and left by the first of the legs from `out` on.
    static DEVICE Legs legs_ridden(const Problem& problem, const auto& route, int stops, int node, int into, int out) {
        if (int pickup = pickup_of(problem, node)) {
            int loading = find_in_trip(problem, route, pickup, into, -1);
            return {loading > 0 ? loading : into, into + 1};
        }
        return {has_role(problem, node, FROM_DEPOT) ? trip_start(route, into) : out,
                has_role(problem, node, TO_DEPOT) ? trip_end(route, stops, into) : into + 1};
    }

    static DEVICE bool clashes(const Problem& problem, const auto& route, int stops, int node, Legs own) {
        unsigned long long foes = problem.goods[node].foes;
        bool has_clash = false;
#pragma unroll 1
        for (int position = 1; foes != 0 && position <= stops; position++) {
            Legs other = route.stop[position].ridden;
            bool overlap = max(own.first, other.first) < min(own.end, other.end);
            has_clash |= overlap && (problem.goods[route.stop[position].node].kind & foes);
        }
        return has_clash;
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle&, auto& route, auto& totals) {
        int stops = totals.stops;
        for (int position = 1 + lane(); position <= stops; position += WARP) {
            auto& stop = route.stop[position];
            stop.ridden = legs_ridden(problem, route, stops, stop.node, position - 1, position);
        }
        __syncwarp();
        bool has_clash = false;
        for (int position = 1 + lane(); position <= stops; position += WARP) {
            has_clash |= clashes(problem, route, stops, route.stop[position].node, route.stop[position].ridden);
        }
        return !ballot(has_clash);
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        const auto& route = insertion.route;
        int node = insertion.customer.node;
        Legs own =
            legs_ridden(insertion.problem, route, route.totals.stops, node, insertion.position, insertion.position);
        return !clashes(insertion.problem, route, route.totals.stops, node, own);
    }
};
