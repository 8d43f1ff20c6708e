// A route's timetable where its rules leave choices: which windows, which legs for breaks and rests, and when to leave.
//
// Each lane drives the route stop by stop in a way of its own, and the cheapest drive wins. A drive that keeps every
// rule proves that the route can, so the verdict is on the safe side. The host may find a cheaper timetable.
#pragma once

#include "route.cuh"

// Whether a drive holds only from its own departure. Otherwise that only guides its choices.
constexpr bool FIXES_DEPARTURE = HAS_TRAFFIC || HAS_RESTS || HAS_RIDES;

// A lane is a combination of these.
constexpr int PACES = HAS_SPEEDS && !HAS_RIDES ? 2 : 1;
constexpr int PATIENCES = HAS_BREAKS ? 4 : 1;
constexpr int DEPARTURES = WARP / (PACES * PATIENCES);

struct Way {
    int departure;
    Pace pace;
    float patience;  // How far into its windows a break is put off, from 0 to 1.
};

// A vehicle that is about to drive the leg from `position`.
struct BasicDrive : Way {
    const Problem* problem;
    const Vehicle* vehicle;
    const Route* route;
    bool is_feasible;
    Timing timing;  // So far: see `rules/timing.cuh`.
    int driving;
    float fuel;
    float fees;

    int position;
    int next_node;
    Visit last;  // The visits at the leg's two ends, as its pauses narrow them.
    Visit next;
    int ticks;                // Of driving, on the leg.
    int paused_until;         // It cannot arrive sooner.
    int longest_pause;        // On the leg,
    int driven_before_pause;  // and how much of the leg lies before that.

    DEVICE bool is_last_leg() const { return position == route->totals.stops; }
    DEVICE int clock() const { return max(departure, timing.ready) + timing.elapsed; }
    DEVICE int arrival() const { return max(clock() + ticks, paused_until); }

    DEVICE void spend(int time) { timing.elapsed = min(timing.elapsed + time, NEVER); }
    DEVICE void wait_until(int time) { timing.ready = max(timing.ready, time - timing.elapsed); }
    DEVICE void be_there_by(int time) {
        is_feasible &= clock() <= time;
        timing.due = min(timing.due, time - timing.elapsed);
    }

    // Before the first leg.
    DEVICE void leave_from(int time) {
        wait_until(time);
        last.ready = max(last.ready, time);
    }
    DEVICE void leave_by(int time) {
        be_there_by(time);
        last.due = min(last.due, time - last.service);
    }
    DEVICE void stand(int time) {
        spend(time);
        last.service = min(last.service + time, NEVER);
    }

    // A pause that starts no sooner than `ready`. The vehicle drives on until then, except in traffic.
    DEVICE void pause_from(int ready, int length) {
        if (HAS_TRAFFIC) wait_until(ready);
        int start = max(paused_until, ready);
        if (length > longest_pause) longest_pause = length, driven_before_pause = min(max(start - clock(), 0), ticks);
        paused_until = min(start + length, NEVER);
        stand(length);
    }
};

using Drive = Rules::Drive<BasicDrive>;

DEVICE void look_ahead(Drive& drive, Leg leg) {
    drive.ticks = ticks_on(leg, drive.pace);
    Rules::look_ahead(drive);
}

// Drives a route in this lane's way. A lane that is given `entries` leaves its choices there.
DEVICE Drive drive_route(const Problem& problem, const Vehicle& vehicle, const Route& route, Way way, Entry* entries) {
    int stops = route.totals.stops;
    Drive drive = {};
    static_cast<Way&>(drive) = way;
    drive.problem = &problem, drive.vehicle = &vehicle, drive.route = &route;
    drive.is_feasible = true;
    drive.last = route.visit_at(problem, vehicle, stops, 0);
    drive.timing =
        FIXES_DEPARTURE ? Timing{0, way.departure, way.departure} : Timing{0, drive.last.ready, drive.last.due};
    Rules::set_out(drive);
    int start = way.departure;
#pragma unroll 1
    for (; drive.position <= stops && ballot(drive.is_feasible); drive.position++) {
        Leg leg = route.stop[drive.position].leg;
        drive.next_node = route.stop[drive.position + 1].node;
        drive.next = route.visit_at(problem, vehicle, stops, drive.position + 1);
        drive.paused_until = drive.longest_pause = 0;
        look_ahead(drive, leg);
        if (HAS_BREAKS || HAS_RESTS) {
            Rules::pause(drive);
            look_ahead(drive, leg);
        }
        if (entries) entries[drive.position] = {drive.last.ready, drive.last.due, drive.last.service, start};

        if (HAS_FUEL) drive.fuel += engine_and_drag(vehicle, leg.length, drive.ticks);
        drive.driving = min(drive.driving + drive.ticks, NEVER);
        drive.spend(drive.ticks);
        drive.next.ready = max(drive.next.ready, drive.paused_until);
        drive.wait_until(drive.next.ready);
        drive.be_there_by(drive.next.due);
        start = drive.clock();
        drive.spend(drive.next.service);
        drive.last = drive.next;
    }
    if (entries) entries[stops + 1] = {drive.last.ready, drive.last.due, 0, start};
    if (HAS_MAX_DURATION) drive.is_feasible &= duration_of(drive.timing) <= vehicle.max_duration;
    if (HAS_LIMITS && HAS_TRAFFIC) drive.is_feasible &= drive.driving <= vehicle.max_driving;
    return drive;
}

// The range of departures that the route's own data allows, and the best by that data.
struct Departures {
    int first;
    int last;
    int best;

    DEVICE Departures(const Problem& problem, const Vehicle& vehicle, const auto& route) {
        const Timing& timing = route.totals.at_top_speed;
        first = route.visit_at(problem, vehicle, route.totals.stops, 0).ready;
        last = max(min(timing.due, problem.horizon), first);
        best = min(timing.ready, timing.due);
    }

    DEVICE int step() const { return (last - first) / (DEPARTURES - 2); }
    DEVICE int for_lane() const {
        int nth = lane() / (PACES * PATIENCES);
        return nth == DEPARTURES - 1 ? max(best, first) : nth == DEPARTURES - 2 ? last : first + nth * step();
    }
};

// The cheapest drive at the pace `fast`, or at the cruise pace if lanes try two.
// If it is given `entries`, a departure that matters is refined, and the choices are left there.
template <class AnyRoute>
SHARED_FUNCTION Timetable simulate(const Problem& problem, const AnyRoute& route, Pace fast, Entry* entries) {
    enum Pass { ROUGH, FINE, RECORDED };
    constexpr bool NEEDS_ENTRIES = HAS_RIDES || (HAS_SPEEDS && !HAS_TRAFFIC);
    const Vehicle& vehicle = vehicle_of(problem, route.totals.vehicle);
    Departures departures(problem, vehicle, route);
    Way way = {departures.for_lane(), lane() % PACES ? vehicle.cruise_pace : fast,
               PATIENCES > 1 ? float(lane() / PACES % PATIENCES) / (PATIENCES - 1) : 1.0f};
    int last_pass = !entries ? ROUGH : NEEDS_ENTRIES ? RECORDED : FIXES_DEPARTURE && HAS_FUEL ? FINE : ROUGH;
#pragma unroll 1
    for (int pass = ROUGH;; pass += FIXES_DEPARTURE ? 1 : 2) {
        Drive drive = drive_route(problem, vehicle, route, way, pass == RECORDED && lane() == 0 ? entries : nullptr);
        if (!ballot(drive.is_feasible)) return {false};
        float paid = paid_ticks(vehicle, drive.timing);
        int cost = drive.is_feasible ? ordered(drive.fuel + drive.fees + vehicle.per_tick * paid) : HIGHEST;
        int winner = lane_of_least(cost == warp_min(cost) ? float(duration_of(drive.timing)) : UNBOUNDED);
        if (pass >= last_pass) {
            __syncwarp();
            return {true, from_lane(drive.fuel, winner), from_lane(paid, winner), from_lane(drive.fees, winner)};
        }
        way = {from_lane(way.departure, winner), from_lane(way.pace, winner), from_lane(way.patience, winner)};
        if (FIXES_DEPARTURE && pass == ROUGH) {
            way.departure += (lane() - WARP / 2) * (departures.step() / (WARP / 2));
            way.departure = min(max(way.departure, departures.first), max(departures.last, departures.best));
        }
    }
}
