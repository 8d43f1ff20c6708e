// Traffic: a vehicle changes speed when a period ends (Ichoua, Gendreau and Potvin, 2003).
//
// A route's own data has each leg's time in its quickest period, and so is optimistic. The true times are the drive's.
#pragma once

#include "rule.cuh"

struct Traffic : Rule {
    struct Drive {
        int period;  // In which the leg begins.
    };

    // Leaving later never arrives earlier, so a time that is a little too long is on the safe side.
    static constexpr float MARGIN = 1.0f + 1e-6f;

    static DEVICE void look_ahead(auto& drive) {
        const Problem& problem = *drive.problem;
        const auto& stop = drive.route->stop[drive.position];
        int clock = drive.clock();
        int last = problem.periods - 1;
#pragma unroll 1
        while (drive.period < last && problem.period_ends[drive.period] <= clock) drive.period++;
        int road =
            problem.road_classes ? problem.road_classes[unsigned(stop.node * problem.nodes + drive.next_node)] : 0;
        const float* slowdowns = problem.slowdowns + road * problem.periods;
        float left = ticks_on(stop.leg, drive.vehicle->top_pace);  // Of the leg, as its time in the quickest period.
        float driven = 0.0f;
        int period = drive.period;
#pragma unroll 1
        for (; period < last; period++) {
            float until_change = float(problem.period_ends[period] - clock) - driven;
            if (left * slowdowns[period] <= until_change) break;
            left -= until_change / slowdowns[period];
            driven += until_change;
        }
        driven += left * slowdowns[period];
        drive.ticks = max(drive.ticks, int(ceilf(fminf(driven * MARGIN, NEVER))));
    }
};
