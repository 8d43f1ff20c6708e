// What a rule is. A rule limits routes, or prices them, or both.
//
// It keeps data at each stop and totals for each route, from which it judges an insertion in constant time
// (Vidal et al., 2014). A rule derives from `Rule`, overrides the hooks that it needs, and is listed in `route.cuh`.
// Arguments are `auto` because a stop and the totals are put together from all rules, and so are not known yet.
#pragma once

#include "../problem.cuh"

struct Nothing {};

struct Rule {
    using Stop = Nothing;
    using Totals = Nothing;

    // Works out the rule's data at every stop, and its totals, from the route's nodes. Returns whether the route
    // keeps the rule. The whole warp calls it, and each position is written and read by one lane.
    static DEVICE bool renew(const Problem&, const Vehicle&, auto& route, auto& totals) { return true; }

    // Whether a route can take a customer, whatever the position. A lane is a route.
    static DEVICE bool has_room(const auto& totals, const auto& customer) { return true; }

    // Changes a route's totals to those after an insertion. A lane is a position.
    static DEVICE void extend(const auto& insertion, auto& totals) {}

    // Whether an insertion keeps the rule. `totals` are already extended.
    static DEVICE bool admits(const auto& insertion, const auto& totals) { return true; }

    // Changes a stop's data to that after an insertion. `offset` is its position less the new stop's.
    // The new stop starts as a copy of the one before it.
    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {}

    // The rule's part of a route's cost, which may be an estimate. Adding minus zero costs no instruction.
    static DEVICE float cost(const Vehicle&, const auto& totals) { return -0.0f; }

    // The exact cost less that estimate. The whole warp calls it, for a route that is about to be accepted.
    static DEVICE float correction(const Problem&, const Vehicle&, const auto& route) { return -0.0f; }

    // The ticks for which the driver is paid to wait, and so could serve for nothing.
    static DEVICE int idle_ticks(const auto& totals) { return 0; }

    // How full the route is, from 0 to 1.
    static DEVICE float fullness(const Vehicle&, const auto& totals) { return -0.0f; }
};

// The rule if the problem has its feature, or else one that does nothing.
template <bool HAS_FEATURE, class Wanted>
struct If : Wanted {};
template <class Wanted>
struct If<false, Wanted> : Rule {};

// A struct with the members of all its parts. The last part must have some.
template <class First, class... Rest>
struct Merged : First, Merged<Rest...> {};
template <class Second, class... Rest>
struct Merged<Nothing, Second, Rest...> : Merged<Second, Rest...> {};
template <class Last>
struct Merged<Last> : Last {};

// Several rules as one. Their hooks run in the order of the list, so a rule may read the data of an earlier one.
template <class... Each>
struct AllOf {
    template <class Basis>
    using Stop = Merged<typename Each::Stop..., Basis>;
    template <class Basis>
    using Totals = Merged<typename Each::Totals..., Basis>;

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        bool is_kept = true;
        ((is_kept &= Each::renew(problem, vehicle, route, totals)), ...);
        return is_kept;
    }
    static DEVICE bool has_room(const auto& totals, const auto& customer) {
        return (... & Each::has_room(totals, customer));
    }
    static DEVICE void extend(const auto& insertion, auto& totals) { (Each::extend(insertion, totals), ...); }
    static DEVICE bool admits(const auto& insertion, const auto& totals) {
        return (... & Each::admits(insertion, totals));
    }
    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        (Each::mend(insertion, offset, stop), ...);
    }
    static DEVICE float cost(const Vehicle& vehicle, const auto& totals) { return (... + Each::cost(vehicle, totals)); }
    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& route) {
        return (... + Each::correction(problem, vehicle, route));
    }
    static DEVICE int idle_ticks(const auto& totals) { return (... + Each::idle_ticks(totals)); }
    static DEVICE float fullness(const Vehicle& vehicle, const auto& totals) {
        return (... + Each::fullness(vehicle, totals));
    }
};
