// Balance: each route pays a convex price for the distance of its workload from a fair share.
//
// The host moves the share and the rate with the plans. To shorten the longest route, only an excess is priced.
#pragma once

#include "positions.cuh"
#include "speeds.cuh"

struct Balance : Rule {
    // The values of BALANCED, as in `features.py`.
    enum Measure { LOAD = 1, VISITS, DURATION, LENGTH };

    struct Totals {
        float workload;  // Of load or visits.
    };

    static DEVICE bool renew(const Problem& problem, const Vehicle&, auto& route, auto& totals) {
        if (BALANCED > VISITS) return true;
        float workload = 0.0f;
        sweep_forward(totals.stops, [&](int position) {
            bool counts = position <= totals.stops && (BALANCED == LOAD || ends_a_visit(problem, route, position));
            if (counts) workload += problem.workloads[route.stop[position].node];
        });
        totals.workload = warp_sum(workload);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        if (BALANCED == LOAD || (BALANCED == VISITS && !joins_a_visit(insertion))) {
            totals.workload += insertion.problem.workloads[insertion.customer.node];
        }
    }

    static DEVICE float workload_of(const Vehicle& vehicle, const auto& totals) {
        if constexpr (BALANCED == DURATION && HAS_SPEEDS)
            return OptimalSpeeds::paid(vehicle, totals) + vehicle.paid_ahead;
        else if constexpr (BALANCED == DURATION)
            return paid_ticks(vehicle, totals.at_top_speed) + vehicle.paid_ahead;
        else
            return BALANCED == LENGTH ? totals.length : totals.workload;
    }

    static DEVICE float price_of(const Problem& problem, float workload) {
        float excess = workload - problem.prices.fair_share;
        if (BALANCED == LENGTH) excess = fmaxf(excess, 0.0f);
        return problem.prices.imbalance_rate * excess * excess;
    }

    static DEVICE float cost(const Problem& problem, const Vehicle& vehicle, const auto& totals) {
        return price_of(problem, workload_of(vehicle, totals));
    }

    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& totals,
                                   const Timetable& timetable) {
        if (BALANCED != DURATION) return -0.0f;
        return price_of(problem, timetable.paid + vehicle.paid_ahead) - cost(problem, vehicle, totals);
    }

    static DEVICE float refund(const Problem& problem, const Vehicle& vehicle, const auto& totals) {
        return price_of(problem, fminf(workload_of(vehicle, totals), problem.prices.fair_share));
    }
};
