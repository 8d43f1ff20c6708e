// Set-up times: the work at a stop depends on the kind of vehicle, and on whether that has just been at the same place.
//
// An insertion may also change the set-up of the next stop, which only its trial sees.
#pragma once

#include "rule.cuh"

struct Setups : Rule {
    static DEVICE Work work_at(const Problem& problem, const Vehicle& vehicle, int node) {
        return problem.work[node * problem.kinds + vehicle.kind];
    }

    static DEVICE int ticks_at(const Problem& problem, const Vehicle& vehicle, int before, int node) {
        Work work = work_at(problem, vehicle, node);
        return work.service + (problem.locations[before] != problem.locations[node] ? work.setup : 0);
    }

    static DEVICE void adjust(const Problem& problem, const Vehicle& vehicle, const auto& route, int, int position,
                              Visit& visit) {
        int node = route.stop[position].node;
        if (is_customer(problem, node)) visit.service = ticks_at(problem, vehicle, route.stop[position - 1].node, node);
    }

    static DEVICE void adjust(auto& insertion) {
        insertion.visit.service =
            ticks_at(insertion.problem, insertion.vehicle, insertion.before.node, insertion.customer.node);
    }
};
