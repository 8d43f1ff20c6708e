// A tariff, as in VROOM: each leg costs its toll or else its time, and the work at stops and breaks costs its time.
#pragma once

#include "rule.cuh"

struct Tariff : Rule {
    struct Totals {
        float tariff;
    };

    static DEVICE float of_leg(const Vehicle& vehicle, Leg leg) {
        return HAS_TOLLS && vehicle.has_tolls ? toll_on(leg) : vehicle.per_driving * ticks_on(leg, vehicle.top_pace);
    }

    static DEVICE bool renew(const Problem& problem, const Vehicle& vehicle, auto& route, auto& totals) {
        float tariff = 0.0f;
        sweep_forward(totals.stops, [&](int position) {
            if (position > totals.stops) return;
            tariff += of_leg(vehicle, route.stop[position].leg);
            if (!is_customer(problem, route.stop[position].node)) return;
            tariff += vehicle.per_work * route.visit_at(problem, vehicle, totals.stops, position).service;
        });
        totals.tariff = warp_sum(tariff);
        return true;
    }

    static DEVICE void extend(const auto& insertion, auto& totals) {
        const Vehicle& vehicle = insertion.vehicle;
        totals.tariff +=
            of_leg(vehicle, insertion.into) + of_leg(vehicle, insertion.out) - of_leg(vehicle, insertion.before.leg);
        totals.tariff += vehicle.per_work * insertion.visit.service;
    }

    static DEVICE float cost(const Problem&, const Vehicle&, const auto& totals) { return totals.tariff; }

    static DEVICE float correction(const Problem&, const Vehicle&, const auto&, const Timetable& timetable) {
        return timetable.fees;
    }
};
