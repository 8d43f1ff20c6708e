// What a rule is. A rule limits routes, or prices them, or both.
//
// It keeps data at each stop and totals for each route, from which it judges an insertion in constant time
// (Vidal et al., 2014). Where that is only optimistic, a trial renews the route, and has the last word. A rule that
// needs choices, such as where to take a break, makes them while the route is driven: see `simulation.cuh`.
//
// A rule derives from `Rule`, overrides the hooks that it needs, and is listed in `rules.cuh`.
// Arguments are `auto` because a stop and the totals are put together from all rules, and so are not known yet.
#pragma once

#include "../problem.cuh"

struct Nothing {};

// What a route comes to on its cheapest timetable.
struct Timetable {
    bool is_feasible;
    float fuel;  // The cost of engine and drag.
    float paid;  // Ticks.
    float fees;  // For breaks.
};

// A stop that a route lacks, such as a station.
struct Remedy {
    bool is_needed = false;
    int node = 0;      // Zero if none would help.
    int position = 0;  // It goes after this one.
};

struct Rule {
    using Stop = Nothing;
    using Totals = Nothing;
    using Drive = Nothing;

    // --- A whole route

    // Works out the rule's data at every stop, and its totals, from the route's nodes. Returns whether the route
    // keeps the rule. The whole warp calls it. A rule whose data is read across lanes ends with `__syncwarp`.
    static DEVICE bool renew(const Problem&, const Vehicle&, auto& route, auto& totals) { return true; }

    // Changes the window or the service at a position of a route with `stops` stops.
    static DEVICE void adjust(const Problem&, const Vehicle&, const auto& route, int stops, int position, Visit&) {}

    // The stop that a renewed route lacks. The whole warp calls it.
    static DEVICE Remedy remedy(const Problem&, const Vehicle&, const auto& route) { return {}; }

    // Whether the stop at a position must leave the route, by its nodes alone. A lane is a position.
    // Unless it `is_strict`, the route may lack stops that are about to come back.
    static DEVICE bool is_stranded(const Problem&, const Vehicle&, const auto& route, int position, bool is_strict) {
        return false;
    }

    // Whether a renewed route can do without the depot or the station at a position. A lane is a position.
    static DEVICE bool is_needless(const Problem&, const Vehicle&, const auto& route, int position) { return false; }

    // --- An insertion

    // Whether a route can take a customer, whatever the position. A lane is a route.
    static DEVICE bool has_room(const Problem&, const auto& route, const auto& customer) { return true; }

    // Whether a customer can go to no other route. A lane is a route.
    static DEVICE bool is_home(const Problem&, const auto& route, const auto& customer) { return false; }

    // Changes the window or the service that the new stop would have. From here on, a lane is a position.
    static DEVICE void adjust(auto& insertion) {}

    // Changes a route's totals to those after an insertion.
    static DEVICE void extend(const auto& insertion, auto& totals) {}

    // Whether an insertion keeps the rule. `totals` are already extended.
    static DEVICE bool admits(const auto& insertion, const auto& totals) { return true; }

    // Changes a stop's data to that after an insertion. `offset` is its position less the new stop's.
    // The new stop starts as a copy of the one before it. A rule that needs trials has no such hook.
    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {}

    // --- Driving a route. A lane is one way to drive it.

    static DEVICE void set_out(auto& drive) {}

    // Sets how long the next leg takes and which window it leads to, from the time now.
    static DEVICE void look_ahead(auto& drive) {}

    // Takes any pauses on the next leg.
    static DEVICE void pause(auto& drive) {}

    // Whether a route keeps the rule at the times that were chosen for it. The whole warp calls it.
    static DEVICE bool keeps_times(const Problem&, const Vehicle&, const auto& route, const auto* entries) {
        return true;
    }

    // --- Costs

    // The rule's part of a route's cost, which may be an estimate. Adding minus zero costs no instruction.
    static DEVICE float cost(const Problem&, const Vehicle&, const auto& totals) { return -0.0f; }

    // The exact cost less that estimate.
    static DEVICE float correction(const Problem&, const Vehicle&, const auto& totals, const Timetable&) {
        return -0.0f;
    }

    // The most by which insertions could lower the rule's cost.
    static DEVICE float refund(const Problem&, const Vehicle&, const auto& totals) { return -0.0f; }

    // The ticks for which the driver is paid to wait, and so could serve for nothing.
    static DEVICE int idle_ticks(const auto& totals) { return 0; }

    // How full the route is, from 0 to 1.
    static DEVICE float fullness(const Vehicle&, const auto& totals) { return -0.0f; }
};
