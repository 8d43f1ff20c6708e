// Breaks: each starts within one of its windows, anywhere along a leg. They are taken in their order.
//
// A drive puts a break off for as long as its patience lasts, unless it would wait at the next stop in any case.
// One that is only taken when due is skipped by a route that leaves after it opens, or ends before it closes.
#pragma once

#include "positions.cuh"
#include "several_windows.cuh"

struct Breaks : Rule {
    struct Drive {
        int taken;  // Or skipped.
    };

    static DEVICE Break rule_of(const auto& drive, int number) {
        return drive.problem->breaks[drive.vehicle->first_break + number];
    }

    static DEVICE void set_out(auto& drive) {
#pragma unroll 1
        for (int number = 0; number < drive.vehicle->breaks; number++) {
            int skipped_from = rule_of(drive, number).skipped_from;
            if (drive.departure >= skipped_from) drive.leave_from(skipped_from);
        }
    }

    static DEVICE bool is_allowed(const auto& drive) {
        bool is_light = true;
        if constexpr (HAS_CARGO) {
            const int* most = drive.problem->break_loads + (drive.vehicle->first_break + drive.taken) * DIMENSIONS;
            for (int dimension = 0; dimension < DIMENSIONS; dimension++) {
                is_light &= drive.route->stop[drive.position].on_board[dimension] <= most[dimension];
            }
        }
        return is_light && !joins_next(*drive.problem, *drive.route, drive.position);
    }

    // Whether to take a break on this leg, if the route does not end with it.
    static DEVICE bool is_time_for(const auto& drive, Break rule, const Window* windows, int count) {
        int first = windows[0].ready;
        int put_off_until = first + int(drive.patience * float(windows[count - 1].due - first));
        int start = max(drive.arrival(), drive.next.ready);
        bool fills_a_wait = start - drive.arrival() >= rule.length / 2 && start >= first + rule.length;
        return fills_a_wait || start + drive.next.service > min(put_off_until, windows[count - 1].due);
    }

    static DEVICE void take(auto& drive, Break rule, const Window* windows, int count) {
        Window window = open_window(windows, count, max(drive.clock(), drive.paused_until));
        drive.is_feasible &= is_allowed(drive) && drive.paused_until <= window.due;
        drive.leave_by(window.due);
        drive.pause_from(window.ready, rule.length);
        drive.fees += rule.fee;
    }

    static DEVICE void pause(auto& drive) {
        const Problem& problem = *drive.problem;
        int count = problem.most_break_windows;
#pragma unroll 1
        for (; drive.taken < drive.vehicle->breaks; drive.taken++) {
            Break rule = rule_of(drive, drive.taken);
            const Window* windows = problem.break_windows + (drive.vehicle->first_break + drive.taken) * count;
            if (drive.departure >= rule.skipped_from) continue;
            if (drive.is_last_leg() && drive.arrival() <= rule.skipped_until) {
                drive.next.due = min(drive.next.due, rule.skipped_until);
            } else if (drive.is_last_leg() || (is_time_for(drive, rule, windows, count) && is_allowed(drive))) {
                take(drive, rule, windows, count);
            } else {
                return;
            }
        }
    }
};
