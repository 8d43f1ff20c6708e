// Longest duration: at top speed and with the best departure, a route lasts no longer than its vehicle allows.
// Waiting counts. The times are those that `Windows` keeps.
#pragma once

#include "windows.cuh"

struct Duration : Rule {
    static DEVICE bool is_kept(const Vehicle& vehicle, const auto& totals) {
        return duration_of(totals.at_top_speed) <= vehicle.max_duration;
    }

    static DEVICE bool renew(const Problem&, const Vehicle& vehicle, auto&, auto& totals) {
        return is_kept(vehicle, totals);
    }

    static DEVICE bool admits(const auto& insertion, const auto& totals) { return is_kept(insertion.vehicle, totals); }
};
