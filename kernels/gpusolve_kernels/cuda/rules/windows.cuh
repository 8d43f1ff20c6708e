// Time windows: at top speed, every service starts within its window, and the route ends before its vehicle's hours do.
#pragma once

#include "rule.cuh"
#include "timing.cuh"

struct Windows : Rule {
    struct Stop {
        Timing at_top_speed;
    };
    struct Totals {
        Timing at_top_speed;
    };

    static DEVICE Delay delay_of(const auto& insertion) {
        return Delay(insertion, insertion.before.at_top_speed, insertion.vehicle.top_pace);
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        int lateness = renew_timings(problem, vehicle, route, totals.stops, vehicle.top_pace, &Stop::at_top_speed,
                                     totals.at_top_speed);
        return lateness == 0;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) { delay_of(insertion).extend(totals.at_top_speed); }

    static DEVICE bool admits(const auto& insertion, const auto&) { return delay_of(insertion).lateness <= 0; }

    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        delay_of(insertion).mend(offset, stop.at_top_speed);
    }
};
