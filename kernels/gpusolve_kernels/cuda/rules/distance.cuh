// Distance: every leg needs a road, and costs its length.
#pragma once

#include "rule.cuh"

struct Distance : Rule {
    struct Stop {
        Leg leg;  // To the next stop.
    };
    struct Totals {
        int length;
    };

    static DEVICE int detour(const auto& insertion) {
        return insertion.into.length + insertion.out.length - insertion.before.leg.length;
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        int length = 0;
        bool has_gap = false;
        sweep_forward(totals.stops + 1, [&](int position) {
            Leg leg = {};
            if (position <= totals.stops) {
                leg = leg_from(problem, vehicle, route.stop[position].node, route.stop[position + 1].node);
            }
            if (position <= totals.stops + 1) route.stop[position].leg = leg;
            length += leg.length;
            has_gap |= is_missing(problem, leg);
        });
        totals.length = warp_sum(length);
        return !(HAS_GAPS && ballot(has_gap));
    }

    static DEVICE void extend(const auto& insertion, auto& totals) { totals.length += detour(insertion); }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        return !is_missing(insertion.problem, insertion.into) && !is_missing(insertion.problem, insertion.out);
    }

    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        if (offset == -1) stop.leg = insertion.into;
        if (offset == 0) stop.leg = insertion.out;
    }

    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        return vehicle.per_length * totals.length;
    }
};
