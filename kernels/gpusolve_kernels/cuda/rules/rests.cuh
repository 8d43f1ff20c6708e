// Rests: no stretch without one holds too much driving, or too much driving and work at stops.
//
// A rest is put off until it is due, which may be in mid-leg. A wait or a break that is as long counts as one.
#pragma once

#include "rule.cuh"

struct Rests : Rule {
    struct Drive {
        int driving_since_rest;
        int work_since_rest;
    };

    static DEVICE void start_afresh(auto& drive) { drive.driving_since_rest = drive.work_since_rest = 0; }

    static DEVICE void drive_on(auto& drive, int ticks) {
        const Vehicle& vehicle = *drive.vehicle;
        int until_due = min(vehicle.rest_driving - drive.driving_since_rest, vehicle.rest_work - drive.work_since_rest);
        if (ticks > until_due) {
            int stretch = max(min(vehicle.rest_driving, vehicle.rest_work), 1);
            int more_rests = (ticks - until_due - 1) / stretch;
            ticks -= until_due + more_rests * stretch;
            drive.stand(int(min((1ll + more_rests) * vehicle.rest_length, (long long)NEVER)));
            start_afresh(drive);
        }
        drive.driving_since_rest = min(drive.driving_since_rest + ticks, NEVER);
        drive.work_since_rest = min(drive.work_since_rest + ticks, NEVER);
    }

    static DEVICE void pause(auto& drive) {
        const Vehicle& vehicle = *drive.vehicle;
        if (vehicle.rest_length == 0) return;
        bool break_counts = drive.longest_pause >= vehicle.rest_length;
        int before_break = break_counts ? drive.driven_before_pause : drive.ticks;
        drive_on(drive, before_break);
        if (break_counts) start_afresh(drive);
        drive_on(drive, drive.ticks - before_break);
        bool has_waited = drive.next.ready - drive.arrival() >= vehicle.rest_length;
        if (!has_waited && drive.work_since_rest + drive.next.service > vehicle.rest_work) {
            drive.stand(vehicle.rest_length);
            has_waited = true;
        }
        if (has_waited) start_afresh(drive);
        drive.work_since_rest = min(drive.work_since_rest + drive.next.service, NEVER);
        drive.is_feasible &= drive.work_since_rest <= vehicle.rest_work;
    }
};
