// Wages and fuel where speeds are free.
//
// An insertion is judged at the cruise speed: the driver is paid for any wait, and lateness is made up at a price.
// A route that is about to be accepted gets its optimal speeds, and so its exact cost.
#pragma once

#include "rule.cuh"
#include "timing.cuh"

struct OptimalSpeeds : Rule {
    struct Stop {
        Timing cruising;
    };
    struct Totals {
        Timing cruising;
        int lateness;  // The worst, at the cruise speed.
    };

    static DEVICE Delay delay_of(const auto& insertion) {
        return Delay(insertion, insertion.before.cruising, insertion.vehicle.cruise_pace);
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        totals.lateness =
            renew_timings(problem, vehicle, route, totals.stops, vehicle.cruise_pace, &Stop::cruising, totals.cruising);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        Delay delay = delay_of(insertion);
        delay.extend(totals.cruising);
        totals.lateness = max(totals.lateness, delay.lateness);
    }

    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        delay_of(insertion).mend(offset, stop.cruising);
    }

    // The route's two bounds on its departure cross by its wait or by its lateness, whichever is greater.
    static DEVICE int idle_ticks(const auto& totals) {
        int crossing = waiting_of(totals.cruising);
        return crossing > totals.lateness ? crossing : 0;
    }

    static DEVICE int duration(const auto& totals) { return totals.cruising.elapsed + idle_ticks(totals); }

    static DEVICE int paid(const Vehicle& vehicle, const auto& totals) {
        return vehicle.is_paid_from_opening ? paid_ticks(vehicle, totals.cruising) : duration(totals);
    }

    // Making up a share x of the driving time costs about 3/2 x^2 of what that time costs in wage and engine friction.
    // Only some legs can help, so twice that is charged.
    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        constexpr float SPEED_UP_PENALTY = 3.0f;
        float late = HAS_MAX_DURATION ? max(totals.lateness, duration(totals) - vehicle.max_duration) : totals.lateness;
        float driving = fmaxf(totals.length * (vehicle.cruise_pace * 0x1p-32f), late + 1.0f);
        float penalty =
            SPEED_UP_PENALTY * (vehicle.per_tick + vehicle.per_engine_tick) * late * __fdividef(late, driving);
        return vehicle.per_tick * paid(vehicle, totals) + penalty;
    }

    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& totals,
                                   const Timetable& timetable) {
        return vehicle.per_tick * timetable.paid - cost(problem, vehicle, totals);
    }
};
