// A route's exact cost, for a move that is about to be accepted.
#pragma once

#include "schedule.cuh"
#include "simulation.cuh"

// Whether a route has any stop that the rules would take away.
DEVICE bool has_stranded_stop(const Problem& problem, const Vehicle& vehicle, const Route& route) {
    return HAS_STRANDED && first_position(route.totals.stops, [&](int position) {
               return Rules::is_stranded(problem, vehicle, route, position, true);
           });
}

// A route's cheapest timetable. `entries` are scratch memory.
//
// Optimal speeds know nothing of ride times. Where those fail at the cruise speed, the whole route is driven faster.
template <class AnyRoute>
DEVICE Timetable timetable_of(const Problem& problem, const Vehicle& vehicle, const AnyRoute& route, Entry* entries) {
    constexpr int STEPS = HAS_RIDES && HAS_SPEEDS ? 4 : 0;
    Timetable timetable = {true};
    if constexpr (HAS_SIMULATION) {
#pragma unroll 1
        for (int step = STEPS;; step--) {
            Pace pace = vehicle.top_pace + (vehicle.cruise_pace - vehicle.top_pace) / max(STEPS, 1) * step;
            __syncwarp();
            timetable = simulate(problem, route, pace, entries);
            bool is_kept = timetable.is_feasible && Rules::keeps_times(problem, vehicle, route, entries);
            if (is_kept && step < STEPS) return timetable;
            if (is_kept) break;
            if (step == 0 || pace == vehicle.top_pace) return {false};
        }
    }
    if (HAS_SPEEDS && !HAS_TRAFFIC) {
        Schedule best = Scheduler(problem, vehicle, route, entries).best();
        timetable.fuel = best.fuel;
        timetable.paid = best.end - (vehicle.is_paid_from_opening ? vehicle.opens : best.departure);
    }
    return timetable;
}

// Sets the exact cost of a renewed route. Returns whether it keeps the rules that `renew` leaves open.
// If it does not, its cost is the estimate.
SHARED_FUNCTION bool price(const Problem& problem, Route& route, Entry* entries) {
    const Vehicle& vehicle = vehicle_of(problem, route.totals.vehicle);
    float cost = route.totals.estimate;
    bool is_feasible = !has_stranded_stop(problem, vehicle, route);
    if ((HAS_SIMULATION || HAS_SPEEDS) && route.totals.stops > 0 && is_feasible) {
        Timetable timetable = timetable_of(problem, vehicle, route, entries);
        is_feasible = timetable.is_feasible;
        if (is_feasible) cost += Rules::correction(problem, vehicle, route.totals, timetable);
    }
    __syncwarp();
    if (lane() == 0) route.totals.cost = cost;
    __syncwarp();
    return is_feasible;
}
