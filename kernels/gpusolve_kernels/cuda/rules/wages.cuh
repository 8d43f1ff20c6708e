// Wages where speeds are fixed: the driver is paid for driving, service and waiting.
// The times are those that `Windows` keeps.
#pragma once

#include "windows.cuh"

struct Wages : Rule {
    static DEVICE float cost(const Problem&, const Vehicle& vehicle, const auto& totals) {
        return vehicle.per_tick * paid_ticks(vehicle, totals.at_top_speed);
    }

    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& totals,
                                   const Timetable& timetable) {
        return vehicle.per_tick * timetable.paid - cost(problem, vehicle, totals);
    }

    static DEVICE int idle_ticks(const auto& totals) { return waiting_of(totals.at_top_speed); }
};
