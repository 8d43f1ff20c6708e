// A range, a tank or a battery. Stations stand among a route's stops, and the energy lasts from each to the next.
//
// A route that runs short gets the station that helps most for the least detour, and one that is not needed goes again.
// Energy is counted at the route's highest speed: see `GEARS`. A battery takes what it needs to reach the next
// station, or is filled if it must be. The host then finds the best stations and charges for itself.
#pragma once

#include "distance.cuh"
#include "timing.cuh"

struct Energy : Rule {
    // A stretch runs from one fill to the next. The first has also used what was missing at the start.
    struct Stop {
        int used;      // Of the stretch, on leaving the stop.
        int stretch;   // All that it uses.
        int charging;  // Ticks.
    };
    struct Totals {
        float station_fees;  // After an insertion, with a guess for any station that it needs.
    };

    static constexpr float MARGIN = 1.0f + 1e-5f;  // For the rounding of float32.

    // What a leg uses, with the load that the vehicle has on leaving a stop.
    static DEVICE int use_of(const Problem& problem, const Vehicle& vehicle, Leg leg,
                             [[maybe_unused]] const auto& from) {
        int most = vehicle.energy_capacity + 1;
        if constexpr (HAS_FUEL) {
            if (vehicle.counts_energy) {
                float weight;
                if constexpr (HAS_CARGO)
                    weight = from.on_board[0] * problem.unit_weight;
                else
                    weight = from.carried;
                float ticks = ticks_on(leg, vehicle.top_pace);
                float speed = ticks > 0.0f ? __fdividef(leg.length, ticks) : 0.0f;
                float rate = vehicle.energy_per_length + vehicle.energy_per_load_distance * weight;
                float used =
                    leg.length * (rate + vehicle.energy_per_drag * speed * speed) + vehicle.energy_per_tick * ticks;
                return int(ceilf(fminf(used * MARGIN, most)));
            }
        }
        return min(leg.length, most);
    }

    static DEVICE int ticks_to_charge(const Problem& problem, const Vehicle& vehicle, int station, int amount) {
        if (!vehicle.is_electric) return 0;
        float pace = fmaxf(problem.stations[station].charging_time, vehicle.charging_time) * vehicle.kwh_per_unit;
        return int(ceilf(fminf(amount * pace * MARGIN, NEVER / WIDTH)));
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        int stops = totals.stops;
        int so_far = 0;
        int last_fill = 0;
        float fees = 0.0f;
        // For now, `stretch` is all that is used up to the next stop, and `charging` the same up to the last fill.
        sweep_forward(stops, [&](int position) {
            bool is_leg = position <= stops;
            auto& stop = route.stop[min(position, stops)];
            int use = is_leg ? use_of(problem, vehicle, stop.leg, stop) : 0;
            int at_next = scan_forward(use, position, so_far, Sum());
            bool fills = is_leg && is_station(problem, stop.node);
            int at_fill = scan_forward(fills ? at_next - use : -vehicle.used_at_start, position, last_fill, Greatest());
            if (fills) fees += problem.stations[stop.node].fee;
            if (is_leg) stop.used = at_next - use - at_fill, stop.stretch = at_next, stop.charging = at_fill;
        });
        sweep_backward(stops, [&](int position) {
            bool is_leg = position <= stops;
            auto& stop = route.stop[min(position, stops)];
            bool is_last = position == stops || (is_leg && is_station(problem, route.stop[position + 1].node));
            int at_next_fill = scan_backward(is_last ? stop.stretch : HIGHEST, stops - position, so_far, Least());
            if (!is_leg) return;
            int at_start = vehicle.energy_capacity - vehicle.used_at_start;
            int at_fill = stop.charging;
            stop.stretch = at_next_fill - at_fill;
            stop.charging = max(at_next_fill - at_start, 0) - max(at_fill - at_start, 0);  // For now, the amount.
        });
        __syncwarp();
        for (int position = 1 + lane(); position <= stops; position += WARP) {
            auto& stop = route.stop[position];
            int amount = vehicle.full_charges ? route.stop[position - 1].stretch : stop.charging;
            stop.charging = is_station(problem, stop.node) ? ticks_to_charge(problem, vehicle, stop.node, amount) : 0;
        }
        __syncwarp();
        totals.station_fees = warp_sum(fees);
        return true;
    }

    // A charge must end before its station closes.
    using Rule::adjust;
    static DEVICE void adjust(const Problem& problem, const Vehicle&, const auto& route, int, int position,
                              Visit& visit) {
        if (!is_station(problem, route.stop[position].node)) return;
        visit.service += route.stop[position].charging;
        visit.due -= route.stop[position].charging;
    }

    static DEVICE int near_station(const Problem& problem, const Vehicle& vehicle, int node, int rank) {
        return problem.near_stations[(2 * node + vehicle.is_electric) * NEAR_STATIONS + rank];
    }

    // How badly a station on the leg from a position suits a stretch that is too long. One that ends the shortage is
    // best if it seems on time, and else if it does not. Otherwise the one that leaves the least to do is.
    static DEVICE float demerit(const Problem& problem, const Vehicle& vehicle, const auto& route, int position,
                                int station) {
        constexpr float RANK = 0x1p30f;  // Above any detour.
        const auto& stop = route.stop[position];
        auto detour = detour_by(problem, vehicle, &stop, station, problem.visits[station]);
        int before = stop.used + use_of(problem, vehicle, detour.into, stop);
        int after = stop.stretch - stop.used - use_of(problem, vehicle, stop.leg, stop);
        after += use_of(problem, vehicle, detour.out, stop);
        if (station == 0 || station == stop.node || !detour.has_roads() || before > vehicle.energy_capacity)
            return UNBOUNDED;
        if (!detour.is_on_time()) return UNBOUNDED;
        if (after > vehicle.energy_capacity) return after < stop.stretch ? 2 * RANK + after : UNBOUNDED;
        int amount = vehicle.full_charges ? before : before + after - vehicle.energy_capacity;
        int charging = ticks_to_charge(problem, vehicle, station, amount);
        detour.visit.service += charging;
        float rate = fmaxf(vehicle.per_length + vehicle.per_cruise_length, 1e-20f);
        float ticks = detour.visit.service + detour.length() * (vehicle.cruise_pace * 0x1p-32f);
        float dearer = fminf(__fdividef(problem.stations[station].fee + vehicle.per_tick * ticks, rate), RANK / 4);
        return detour.length() + dearer + (detour.is_on_time() ? 0.0f : RANK);
    }

    // A lane is a leg of the first stretch that is too long, and tries the stations near its two ends.
    static DEVICE Remedy remedy(const Problem& problem, const Vehicle& vehicle, const auto& route) {
        int stops = route.totals.stops;
        auto is_short = [&](int next) { return route.stop[next - 1].stretch > vehicle.energy_capacity; };
        int first = first_position(stops + 1, is_short) - 1;
        if (first < 0) return {};
        int end = first_position(stops + 1, [&](int position) {
            return position > first && !is_customer(problem, route.stop[position].node) &&
                   (position > stops || is_station(problem, route.stop[position].node));
        });
        Remedy best = {true};
        float least = UNBOUNDED;
#pragma unroll 1
        for (int option = lane(); option < (end - first) * 2 * NEAR_STATIONS; option += WARP) {
            int position = first + option / (2 * NEAR_STATIONS);
            int node = route.stop[position + option % 2].node;
            int station = near_station(problem, vehicle, node, option / 2 % NEAR_STATIONS);
            float value = demerit(problem, vehicle, route, position, station);
            if (value < least) least = value, best = {true, station, position};
        }
        int holder = lane_of_least(least);
        return {true, from_lane(best.node, holder), from_lane(best.position, holder)};
    }

    static DEVICE bool is_stranded(const Problem& problem, const Vehicle& vehicle, const auto& route, int position,
                                   bool) {
        int node = route.stop[position].node;
        return is_station(problem, node) && (problem.stations[node].charging_time > 0.0f) != bool(vehicle.is_electric);
    }

    static DEVICE bool is_needless(const Problem& problem, const Vehicle& vehicle, const auto& route, int position) {
        const auto& before = route.stop[position - 1];
        const auto& stop = route.stop[position];
        if (!is_station(problem, stop.node)) return false;
        Leg direct = leg_from(problem, vehicle, before.node, route.stop[position + 1].node);
        if (is_missing(problem, direct) || direct.length > before.leg.length + stop.leg.length) return false;
        int after = stop.stretch - use_of(problem, vehicle, stop.leg, stop);
        return before.used + use_of(problem, vehicle, direct, before) + after <= vehicle.energy_capacity;
    }

    // A stretch that becomes too long is guessed to cost the way to the customer's nearest station.
    static DEVICE void extend(const auto& insertion, auto& totals) {
        const Problem& problem = insertion.problem;
        const Vehicle& vehicle = insertion.vehicle;
        if (is_lasting(insertion)) return;
        int station = near_station(problem, vehicle, insertion.customer.node, 0);
        float length = leg_from(problem, vehicle, insertion.customer.node, station).length;
        totals.station_fees +=
            problem.stations[station].fee + 0.25f * length * (vehicle.per_length + vehicle.per_cruise_length);
    }

    static DEVICE bool is_lasting(const auto& insertion) {
        const auto& before = insertion.before;
        auto use = [&](Leg leg) { return use_of(insertion.problem, insertion.vehicle, leg, before); };
        return before.stretch - use(before.leg) + use(insertion.into) + use(insertion.out) <=
               insertion.vehicle.energy_capacity;
    }

    static DEVICE bool admits(const auto& insertion, const auto&) {
        return is_lasting(insertion) ||
               near_station(insertion.problem, insertion.vehicle, insertion.customer.node, 0) != 0;
    }

    static DEVICE float cost(const Problem&, const Vehicle&, const auto& totals) { return totals.station_fees; }
};
