// A route's times at one pace, for the rules that need them.
//
// A stop's window, less the time that a vehicle which never waits takes to reach it, is a window for the departure
// from the depot. Where one such window opens after a later stop's has closed, the vehicle is late.
// Where one closes before a later stop's opens, it waits. So two bounds at each stop judge any insertion.
#pragma once

#include "../problem.cuh"

// At a stop. In a route's totals, all three are of the whole route.
struct Timing {
    int elapsed;  // Driving and service, up to leaving this stop.
    int ready;    // The first departure that meets no wait up to here.
    int due;      // The last departure that is on time at all later stops.
};

// The least time for which a route waits, given the best departure.
DEVICE int waiting_of(const Timing& totals) { return max(totals.ready - totals.due, 0); }

DEVICE int duration_of(const Timing& totals) { return totals.elapsed + waiting_of(totals); }

// The time that the driver is paid for.
DEVICE int paid_ticks(const Vehicle& vehicle, const Timing& totals) {
    return vehicle.is_paid_from_opening ? totals.elapsed + totals.ready - vehicle.opens : duration_of(totals);
}

// Works out the member `timing` of every stop, and `totals`. Returns the worst lateness, which is 0 if there is none.
DEVICE int renew_timings(const Problem& problem, const Vehicle& vehicle, auto& route, int stops, Pace pace, auto timing,
                         Timing& totals) {
    int end = stops + 1;
    totals = {0, LOWEST, vehicle.closes};
    int lateness = 0;
    sweep_forward(end, [&](int position) {
        auto& stop = route.stop[min(position, end)];
        bool is_stop = position <= end;
        Visit visit = route.visit_at(problem, vehicle, stops, min(position, end));
        if (HAS_TRIALS) lateness = max(lateness, visit.ready - visit.due);  // A rule may have narrowed the window.
        int step = is_stop ? visit.service + ticks_on(stop.leg, pace) : 0;
        int next_arrival = totals.elapsed + prefix_sum(step);
        int arrival = next_arrival - step;
        int ready = prefix_max(max(totals.ready, visit.ready - arrival));
        // For now, `due` is this stop's own.
        if (is_stop) stop.*timing = {arrival + visit.service, ready, visit.due - arrival};
        totals.elapsed = from_lane(next_arrival, WARP - 1);
        totals.ready = from_lane(ready, WARP - 1);
    });
    sweep_backward(end, [&](int position) {
        bool is_stop = position <= end;
        int own_due = is_stop ? (route.stop[position].*timing).due : HIGHEST;
        int from_here = suffix_min(min(own_due, totals.due));
        int from_next = __shfl_down_sync(ALL_LANES, from_here, 1);
        if (is_stop) {
            Timing& bounds = route.stop[position].*timing;
            bounds.due = lane() < WARP - 1 ? from_next : totals.due;
            lateness = max(lateness, bounds.ready - bounds.due);
        }
        totals.due = from_lane(from_here, 0);
    });
    return warp_max(lateness);
}

// What an insertion does to the times. Bounds that it leaves too tight, as a shortcut does, are on the safe side.
struct Delay {
    Timing inserted;  // Of the new stop.
    int ticks;        // By which all later stops are reached later.
    int due;          // The last departure that is on time at the new stop and after it.
    int lateness;     // The worst that involves the new stop or passes it. Not above 0 if all is on time.

    DEVICE Delay(const auto& insertion, const Timing& before, Pace pace) {
        const Visit& visit = insertion.visit;
        int into = ticks_on(insertion.into, pace);
        int arrival = before.elapsed + into;
        ticks = into + visit.service + ticks_on(insertion.out, pace) - ticks_on(insertion.before.leg, pace);
        inserted = {arrival + visit.service, max(before.ready, visit.ready - arrival), before.due - ticks};
        due = min(visit.due - arrival, inserted.due);
        lateness = max(before.ready - (visit.due - arrival), inserted.ready - inserted.due);
    }

    DEVICE void extend(Timing& totals) const {
        totals = {totals.elapsed + ticks, max(totals.ready - ticks, inserted.ready), min(totals.due, due)};
    }

    DEVICE void mend(int offset, Timing& timing) const {
        if (offset < 0) timing.due = min(timing.due, due);
        if (offset == 0) timing = inserted;
        if (offset > 0) {
            timing = {timing.elapsed + ticks, max(timing.ready - ticks, inserted.ready), timing.due - ticks};
        }
    }
};

// A depot or a station on the leg from a position of a renewed route.
template <class Stop>
struct Detour {
    const Problem& problem;
    const Vehicle& vehicle;
    const Stop& before;
    Visit visit;
    Leg into;
    Leg out;

    DEVICE bool has_roads() const { return !is_missing(problem, into) && !is_missing(problem, out); }
    DEVICE int length() const { return into.length + out.length - before.leg.length; }

    DEVICE bool is_on_time() const {
        if constexpr (HAS_TIMES)
            return Delay(*this, before.at_top_speed, vehicle.top_pace).lateness <= 0;
        else
            return true;
    }
};

template <class Stop>
DEVICE Detour<Stop> detour_by(const Problem& problem, const Vehicle& vehicle, const Stop* from, int node, Visit visit) {
    Leg into = leg_into(problem, vehicle, node, from[0].node);
    return {problem, vehicle, from[0], visit, into, leg_from(problem, vehicle, node, from[1].node)};
}
