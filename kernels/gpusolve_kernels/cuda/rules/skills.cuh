// Skills: only some vehicle types may serve a customer. A locked or promised stop allows only its own.
#pragma once

#include "rule.cuh"

struct Skills : Rule {
    static DEVICE bool allows(const Problem& problem, int node, int vehicle_type) {
        return problem.allowed[unsigned(node * problem.vehicle_types + vehicle_type)];
    }

    static DEVICE bool is_stranded(const Problem& problem, const Vehicle& vehicle, const auto& route, int position,
                                   bool) {
        return !allows(problem, route.stop[position].node, vehicle.type);
    }

    static DEVICE bool has_room(const Problem& problem, const auto& route, const auto& customer) {
        return allows(problem, customer.node, type_of(problem, route.totals.vehicle));
    }
};
