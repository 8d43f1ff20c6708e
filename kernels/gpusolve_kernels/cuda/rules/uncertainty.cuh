// Uncertain demand and soft windows: a route's expected cost in closed form, as in `pricing/expectation.py`.
//
// A vehicle leaves full, and goes back to refill when it runs short. A stop's delay is taken to have two values,
// for the whole numbers of refills on either side of their expectation. Dissatisfaction is priced at the best
// departure.
#pragma once

#include "fuel.cuh"
#include "windows.cuh"

struct Uncertainty : Rule {
    // Arrivals count from the departure.
    struct Stop {
        float sooner;
        float later;
        float chance_of_later;
    };
    struct Totals {
        float mean;  // Of the whole demand.
        float variance;
        float refills;
        float departure;
        float recourse;  // The cost of the weight, the refills and the dissatisfaction.
    };

    static DEVICE float expected_refills(const Problem& problem, const Vehicle& vehicle, float mean, float variance) {
        constexpr float NEGLIGIBLE_DEVIATIONS = 5.0f;
        if (mean + 1.0f < problem.exact_refills) {
            const float* exact = problem.refills + int(mean);
            return exact[0] + (mean - int(mean)) * (exact[1] - exact[0]);
        }
        float deviation = sqrtf(variance);
        float most = (mean + NEGLIGIBLE_DEVIATIONS * deviation) * (1.0f - 1e-6f);
        float refills = 0.0f;
#pragma unroll 1
        for (float loaded = vehicle.full_load; loaded < most; loaded += vehicle.full_load) {
            refills += deviation > 0.0f ? 0.5f * erfcf((loaded - mean) / (deviation * 1.41421356f)) : 1.0f;
        }
        return refills;
    }

    struct Refill {
        float cost;  // With the wage.
        float ticks;
    };

    // The way from a customer to the depot and back.
    static DEVICE Refill refill_from(const Problem& problem, const Vehicle& vehicle, int node) {
        Leg back = leg_from(problem, vehicle, node, vehicle.start);
        Leg out = leg_into(problem, vehicle, node, vehicle.start);
        float ticks = ticks_on(back, vehicle.cruise_pace) + ticks_on(out, vehicle.cruise_pace);
        float fuel = CruiseFuel::on_road(vehicle, back) + CruiseFuel::on_road(vehicle, out);
        fuel += vehicle.per_load_distance * vehicle.full_load * out.length;
        return {vehicle.per_length * (back.length + out.length) + fuel + vehicle.per_tick * ticks, ticks};
    }

    // Equation 10 of Niu et al. (2021). An arrival may miss by what float32 can get wrong.
    static DEVICE float dissatisfaction(const Wish& wish, float arrival) {
        float tolerance = 1e-6f * arrival;
        float early = (wish.ideal_from - arrival - tolerance) * wish.early_rate;
        float late = (arrival - wish.ideal_to - tolerance) * wish.late_rate;
        return fminf(fmaxf(fmaxf(early, late), 0.0f), 1.0f);
    }

    static DEVICE float expected_dissatisfaction(const Problem& problem, const auto& stop, float departure) {
        Wish wish = problem.wishes[stop.node];
        float sooner = dissatisfaction(wish, departure + stop.sooner);
        return sooner + stop.chance_of_later * (dissatisfaction(wish, departure + stop.later) - sooner);
    }

    // Sets the best departure, and returns its cost. That is least where some stop meets an ideal bound.
    // A lane is such a departure.
    static DEVICE float choose_departure(const Problem& problem, const Vehicle& vehicle, const auto& route,
                                         auto& totals) {
        float least = UNBOUNDED;
        float best = vehicle.opens;
#pragma unroll 1
        for (int option = lane(); option <= 2 * totals.stops; option += WARP) {
            const auto& stop = route.stop[(option + 1) / 2];
            Wish wish = problem.wishes[stop.node];
            float departure = vehicle.opens;
            if (wish.early_rate > 0.0f)
                departure = fmaxf((option % 2 ? wish.ideal_from : wish.ideal_to) - stop.sooner, departure);
            float total = 0.0f;
#pragma unroll 1
            for (int position = 1; position <= totals.stops; position++) {
                total += expected_dissatisfaction(problem, route.stop[position], departure);
            }
            float value = problem.prices.dissatisfaction * total;
            if (vehicle.is_paid_from_opening) value += vehicle.per_tick * (departure - vehicle.opens);
            if (value < least) least = value, best = departure;
        }
        int holder = lane_of_least(least);
        totals.departure = from_lane(best, holder);
        return from_lane(least, holder);
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        float cost = 0.0f;
        float delay = 0.0f;
        sweep_forward(totals.stops, [&](int position) {
            bool is_stop = position <= totals.stops;
            auto& stop = route.stop[min(position, totals.stops)];
            int node = is_stop ? stop.node : OPEN_END;
            Visit visit = problem.visits[node];
            float mean = totals.mean + prefix_sum(visit.weight);
            float variance = totals.variance + prefix_sum(problem.wishes[node].variance);
            float refills = expected_refills(problem, vehicle, mean, variance);
            float before = __shfl_up_sync(ALL_LANES, refills, 1);
            if (lane() == 0) before = totals.refills;
            Refill refill = refill_from(problem, vehicle, node);
            float own_delay = (refills - before) * refill.ticks;
            float delay_after = delay + prefix_sum(own_delay);
            if (is_stop) {
                float each = before > 1e-6f ? (delay_after - own_delay) / before : 0.0f;
                stop.sooner = stop.at_top_speed.elapsed - visit.service + floorf(before) * each;
                stop.later = stop.sooner + each;
                stop.chance_of_later = before - floorf(before);
                cost += (refills - before) * refill.cost;
                cost += vehicle.per_load_distance * stop.leg.length * (vehicle.full_load * (1.0f + refills) - mean);
            }
            totals.mean = from_lane(mean, WARP - 1);
            totals.variance = from_lane(variance, WARP - 1);
            totals.refills = from_lane(refills, WARP - 1);
            delay = from_lane(delay_after, WARP - 1);
        });
        __syncwarp();
        totals.recourse = warp_sum(cost);
        totals.departure = vehicle.opens;
        if (problem.prices.dissatisfaction > 0.0f) totals.recourse += choose_departure(problem, vehicle, route, totals);
        return true;
    }

    // What an insertion adds, if either the later stops are delayed or the vehicle leaves sooner.
    static DEVICE float added_dissatisfaction(const auto& insertion, float departure) {
        const Problem& problem = insertion.problem;
        const auto& route = insertion.route;
        Delay delay = Windows::delay_of(insertion);
        float sooner = fminf(delay.ticks, departure - insertion.vehicle.opens);
        float arrival = departure + (delay.inserted.elapsed - insertion.visit.service);
        Wish own = problem.wishes[insertion.customer.node];
        float delayed = dissatisfaction(own, arrival);
        float advanced = dissatisfaction(own, arrival - sooner);
#pragma unroll 1
        for (int position = 1; position <= route.totals.stops; position++) {
            Wish wish = problem.wishes[route.stop[position].node];
            arrival = departure + route.stop[position].sooner;
            float now = dissatisfaction(wish, arrival);
            if (position > insertion.position) arrival += delay.ticks;
            delayed += dissatisfaction(wish, arrival) - now;
            advanced += dissatisfaction(wish, arrival - sooner) - now;
        }
        return fminf(delayed, advanced);
    }

    // A guess, to choose the trials by. The refills that a customer adds are all made from there.
    static DEVICE void extend(const auto& insertion, auto& totals) {
        const Problem& problem = insertion.problem;
        const Vehicle& vehicle = insertion.vehicle;
        int node = insertion.customer.node;
        float mean = totals.mean + insertion.visit.weight;
        float refills = expected_refills(problem, vehicle, mean, totals.variance + problem.wishes[node].variance);
        totals.recourse += (refills - totals.refills) * refill_from(problem, vehicle, node).cost;
        float price = problem.prices.dissatisfaction;
        if (price > 0.0f) totals.recourse += price * added_dissatisfaction(insertion, totals.departure);
    }

    static DEVICE float cost(const Problem&, const Vehicle&, const auto& totals) { return totals.recourse; }
};
