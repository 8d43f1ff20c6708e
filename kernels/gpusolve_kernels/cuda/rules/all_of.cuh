// Several rules as one.
#pragma once

#include "rule.cuh"

// The rule if the problem has its feature, or else one that does nothing.
template <bool HAS_FEATURE, class Wanted>
struct If : Wanted {};
template <class Wanted>
struct If<false, Wanted> : Rule {};

template <class... Parts>
struct Joined : Parts... {};

// `Kept` with those of the parts that are not `Nothing`. A base class for each of those too would take NVRTC hours.
template <class Kept, class... Parts>
struct Joining {
    using Type = Kept;
};
template <class... Kept, class First, class... Rest>
struct Joining<Joined<Kept...>, First, Rest...> : Joining<Joined<Kept..., First>, Rest...> {};
template <class... Kept, class... Rest>
struct Joining<Joined<Kept...>, Nothing, Rest...> : Joining<Joined<Kept...>, Rest...> {};

// A struct with the members of all its parts.
template <class... Parts>
using Merged = typename Joining<Joined<>, Parts...>::Type;

// The hooks run in the order of the list, so a rule may read the data of an earlier one.
template <class... Each>
struct AllOf {
    template <class Basis>
    using Stop = Merged<typename Each::Stop..., Basis>;
    template <class Basis>
    using Totals = Merged<typename Each::Totals..., Basis>;
    template <class Basis>
    using Drive = Merged<typename Each::Drive..., Basis>;

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        bool is_kept = true;
        ((is_kept &= Each::renew(problem, vehicle, route, totals)), ...);
        return is_kept;
    }
    static DEVICE void adjust(const Problem& problem, const Vehicle& vehicle, const auto& route, int stops,
                              int position, Visit& visit) {
        (Each::adjust(problem, vehicle, route, stops, position, visit), ...);
    }
    static DEVICE Remedy remedy(const Problem& problem, const Vehicle& vehicle, const auto& route) {
        Remedy first;
        (void)(... || (first = Each::remedy(problem, vehicle, route)).is_needed);
        return first;
    }
    static DEVICE bool is_stranded(const Problem& problem, const Vehicle& vehicle, const auto& route, int position,
                                   bool is_strict) {
        return (... || Each::is_stranded(problem, vehicle, route, position, is_strict));
    }
    static DEVICE bool is_needless(const Problem& problem, const Vehicle& vehicle, const auto& route, int position) {
        return (... || Each::is_needless(problem, vehicle, route, position));
    }

    static DEVICE bool has_room(const Problem& problem, const auto& route, const auto& customer) {
        return (... & Each::has_room(problem, route, customer));
    }
    static DEVICE bool is_home(const Problem& problem, const auto& route, const auto& customer) {
        return (... || Each::is_home(problem, route, customer));
    }
    static DEVICE void adjust(auto& insertion) { (Each::adjust(insertion), ...); }
    static DEVICE void extend(const auto& insertion, auto& totals) { (Each::extend(insertion, totals), ...); }
    static DEVICE bool admits(const auto& insertion, const auto& totals) {
        return (... & Each::admits(insertion, totals));
    }
    static DEVICE void mend(const auto& insertion, int offset, auto& stop) {
        (Each::mend(insertion, offset, stop), ...);
    }

    static DEVICE void set_out(auto& drive) { (Each::set_out(drive), ...); }
    static DEVICE void look_ahead(auto& drive) { (Each::look_ahead(drive), ...); }
    static DEVICE void pause(auto& drive) { (Each::pause(drive), ...); }
    static DEVICE bool keeps_times(const Problem& problem, const Vehicle& vehicle, const auto& route,
                                   const auto* entries) {
        return (... && Each::keeps_times(problem, vehicle, route, entries));
    }

    static DEVICE float cost(const Problem& problem, const Vehicle& vehicle, const auto& totals) {
        return (... + Each::cost(problem, vehicle, totals));
    }
    static DEVICE float correction(const Problem& problem, const Vehicle& vehicle, const auto& totals,
                                   const Timetable& timetable) {
        return (... + Each::correction(problem, vehicle, totals, timetable));
    }
    static DEVICE float refund(const Problem& problem, const Vehicle& vehicle, const auto& totals) {
        return (... + Each::refund(problem, vehicle, totals));
    }
    static DEVICE int idle_ticks(const auto& totals) { return (... + Each::idle_ticks(totals)); }
    static DEVICE float fullness(const Vehicle& vehicle, const auto& totals) {
        return (... + Each::fullness(vehicle, totals));
    }
};
