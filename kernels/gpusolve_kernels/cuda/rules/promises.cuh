// Promises: a vehicle makes its done stops first, and those and its promised stops in their order. It reloads where it
// did, and delivers what is aboard before it reloads again. `Skills` keeps all these stops on their vehicle.
#pragma once

#include "rule.cuh"

struct Promises : Rule {
    // Twice a customer's turn. One that has none comes half a turn after the done stops.
    static DEVICE int rank_of(const Problem& problem, const Vehicle& vehicle, int node) {
        int turn = problem.turns[node];
        return turn > 0 ? 2 * turn : 2 * vehicle.done + 1;
    }

    // Whether a customer may be next, once the vehicle has come as far as the rank `passed`.
    static DEVICE bool may_come(const Problem& problem, const Vehicle& vehicle, int passed, bool after_reload,
                                int node) {
        bool is_done = has_role(problem, node, DONE);
        if (is_done && passed > 0 && has_role(problem, node, FOLLOWS_RELOAD) != after_reload) return false;
        if (vehicle.resumes_at_depot && passed == 2 * vehicle.done && !after_reload) return false;
        return problem.turns[node] == 0 || 2 * problem.turns[node] > passed;
    }

    // All lanes take the same steps.
    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        bool is_kept = true;
        int passed = 0;
        int reloaded_at = 0;
        bool after_reload = true;
        bool has_reloaded = false;  // Since the last done stop.
#pragma unroll 1
        for (int position = 1; position <= totals.stops; position++) {
            int node = route.stop[position].node;
            if (is_customer(problem, node)) {
                has_reloaded &= !has_role(problem, node, DONE);
                is_kept &= !(has_reloaded && has_role(problem, node, ABOARD));
                is_kept &= may_come(problem, vehicle, passed, after_reload, node);
                passed = max(passed, rank_of(problem, vehicle, node));
                reloaded_at = problem.reloaded_at[node];
                after_reload = false;
            } else if (is_depot(problem, node)) {
                is_kept &= reloaded_at == 0 || reloaded_at == node;
                reloaded_at = 0;
                after_reload = has_reloaded = true;
            }
        }
        return is_kept;
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        const Problem& problem = insertion.problem;
        int own = rank_of(problem, insertion.vehicle, insertion.customer.node);
        bool is_in_turn = true;
#pragma unroll 1
        for (int position = 1; position <= insertion.route.totals.stops; position++) {
            int node = insertion.route.stop[position].node;
            int other = is_customer(problem, node) ? rank_of(problem, insertion.vehicle, node) : own;
            // Stops with no turn may also go among the promised ones.
            bool is_too_late = position <= insertion.position && other > own && own % 2 == 0;
            bool is_too_early = position > insertion.position && other < own && other % 2 == 0;
            is_in_turn &= !is_too_late && !is_too_early;
        }
        return is_in_turn;
    }
};
