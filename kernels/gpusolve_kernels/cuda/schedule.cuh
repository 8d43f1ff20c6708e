// Optimal speeds and departure for a fixed route: SDTOA (Kramer et al., 2015), as in `schedule/speeds.py`.
//
// The best schedule is a string pulled taut through the windows. Draw it straight, pin it where it misses a window
// by most, and repeat between the pins. A lane is a leg. Only the pin on the left is remembered, so no memory is
// needed, and a pin further on may be found more than once.
#pragma once

#include "route.cuh"

struct Schedule {
    float fuel;  // The cost of engine and drag.
    float departure;
    float end;
};

class Scheduler {
   public:
    // Where routes are simulated, `entries` has the windows and the pauses that were chosen.
    DEVICE Scheduler(const Problem& problem, const Vehicle& vehicle, const Route& route, const Entry* entries)
        : problem(problem), vehicle(vehicle), route(route), entries(entries), end(route.totals.stops + 1) {}

    // The cheapest schedule of a route that is feasible at top speed. A binding limit on its duration acts as a
    // higher wage, and the Illinois method finds the pace that this implies.
    DEVICE Schedule best() const {
        Trial slow = {vehicle.start_pace, 0.0f};
        Trial fast = {vehicle.fastest_pace, 0.0f};
        float pace = slow.pace;
        bool was_over = false;
#pragma unroll 1
        for (int step = 0;; step++) {
            Schedule schedule = pull_taut(pace);
            float excess = schedule.end - schedule.departure - vehicle.max_duration;
            bool is_over = excess > 0.0f;
            bool is_settled = (step == 0 && !is_over) || (step == 1 && is_over) || step == MOST_SECANT_STEPS;
            if (!HAS_MAX_DURATION || is_settled || fabsf(excess) <= TOLERANCE * schedule.end) return schedule;
            if (is_over) {
                slow = {pace, excess};
                fast.excess *= was_over ? 0.5f : 1.0f;
            } else {
                fast = {pace, excess};
                slow.excess *= was_over ? 1.0f : 0.5f;
            }
            was_over = is_over;
            pace = fast.pace + (slow.pace - fast.pace) * __fdividef(fast.excess, fast.excess - slow.excess);
        }
    }

   private:
    static constexpr float SHORTEST_LEG = 1e-3f;  // Lets a vehicle wait between two stops at one place, as a slow pace.
    static constexpr float TOLERANCE = 1e-6f;     // Of a time: a few of float32's rounding errors.
    static constexpr int MOST_SECANT_STEPS = 24;
    static constexpr int NO_POSITION = -1;

    struct Trial {
        float pace;
        float excess;  // Over the longest duration.
    };
    struct Pin {
        int position;
        float time;  // At which its service starts.
    };
    struct Drive {
        Pin pin;        // Where a window is missed by most, on its nearer edge.
        float shift;    // From the arrival there to that edge.
        float arrival;  // At the last position.
    };

    const Problem& problem;
    const Vehicle& vehicle;
    const Route& route;
    const Entry* entries;
    int end;

    DEVICE Visit visit(int position) const {
        if (HAS_SIMULATION) return {entries[position].ready, entries[position].due, entries[position].service};
        return route.visit_at(problem, vehicle, end - 1, position);
    }
    DEVICE float legal(float pace) const { return fminf(fmaxf(pace, vehicle.fastest_pace), vehicle.slowest_pace); }
    static DEVICE float free_flow(Leg leg, float pace) { return (leg.length + SHORTEST_LEG) * pace; }
    static DEVICE float ticks(Leg leg, float pace) { return fmaxf(free_flow(leg, pace), least_ticks(leg)); }

    // Drives from a pin to the position `last` at one pace, and never waits.
    DEVICE Drive drive(Pin from, int last, float pace, bool minds_lateness) const {
        Drive worst = {{NO_POSITION, 0.0f}, 0.0f, from.time};
#pragma unroll 1
        for (int first = from.position; first < last; first += WARP) {
            int position = min(first + lane(), last - 1);
            bool is_leg = first + lane() < last;
            float step = is_leg ? visit(position).service + ticks(route.stop[position].leg, pace) : 0.0f;
            float arrival = worst.arrival + prefix_sum(step);
            Visit next = visit(position + 1);
            float start = fmaxf(minds_lateness ? fminf(arrival, next.due) : arrival, next.ready);
            float shift = start - arrival;
            if (is_leg && fabsf(shift) > fmaxf(fabsf(worst.shift), TOLERANCE * start)) {
                worst.pin = {position + 1, start};
                worst.shift = shift;
            }
            worst.arrival = from_lane(arrival, WARP - 1);
        }
        int holder = tag_of(warp_max(tagged(ordered(fabsf(worst.shift)), lane())));
        Pin pin = {from_lane(worst.pin.position, holder), from_lane(worst.pin.time, holder)};
        return {pin, from_lane(worst.shift, holder), worst.arrival};
    }

    // The pace that joins two pins. Legs whose roads are slower drop out, round by round.
    DEVICE float pace_between(Pin left, Pin right) const {
        float pace = UNBOUNDED;
#pragma unroll 1
        while (true) {
            float fixed_ticks = 0.0f;
            float free_length = 0.0f;
#pragma unroll 1
            for (int position = left.position + lane(); position < right.position; position += WARP) {
                Leg leg = route.stop[position].leg;
                bool is_held = HAS_ROADS && free_flow(leg, pace) < least_ticks(leg);
                fixed_ticks += visit(position).service + (is_held ? least_ticks(leg) : 0);
                free_length += is_held ? 0.0f : leg.length + SHORTEST_LEG;
            }
            float free_ticks = right.time - left.time - warp_sum(fixed_ticks);
            free_length = warp_sum(free_length);
            if (free_length == 0.0f || free_ticks <= 0.0f) return 0.0f;
            float wanted = __fdividef(free_ticks, free_length);
            if (!HAS_ROADS || !(wanted < pace)) return wanted;
            pace = wanted;
        }
    }

    // This lane's share of the fuel for the legs between two positions.
    DEVICE float fuel_between(int first, int last, float pace) const {
        float fuel = 0.0f;
#pragma unroll 1
        for (int position = first + lane(); position < last; position += WARP) {
            Leg leg = route.stop[position].leg;
            fuel += engine_and_drag(vehicle, leg.length, ticks(leg, legal(pace)));
        }
        return fuel;
    }

    // The first pin, and the departure that reaches it at `pace`. The stop that holds back a steady vehicle the most
    // is served the moment it opens. Any earlier stop whose window is then missed takes its place.
    DEVICE Pin first_pin(float pace, float& departure) const {
        float opens = HAS_TRIALS ? visit(0).ready : vehicle.opens;
        Pin pin = {0, opens};
        departure = pin.time;
#pragma unroll 1
        for (int last = end; last >= 0; last = pin.position - 1) {
            Drive head = drive({0, departure}, last, pace, last < end);
            if (opens - departure > fabsf(head.shift)) {
                head.pin = {0, opens};
                head.shift = opens - departure;
            }
            if (head.pin.position == NO_POSITION) break;
            pin = head.pin;
            departure += head.shift;
        }
        if (HAS_TRIALS && departure > visit(0).due) pin = {0, departure = visit(0).due};
        return pin;
    }

    // The next pin after `left`, or else the route's end. `pace` is that towards a free end, and becomes the leg's own.
    DEVICE Pin next_pin(Pin left, float& pace) const {
        Pin right = {end, 0.0f};
#pragma unroll 1
        for (int last = end;; last = right.position - 1) {
            Drive stretch = drive(left, last, pace, true);
            if (stretch.pin.position == NO_POSITION) return last == end ? Pin{end, stretch.arrival} : right;
            right = stretch.pin;
            pace = pace_between(left, right);
        }
    }

    DEVICE Schedule pull_taut(float start_pace) const {
        float end_pace = start_pace;
        if (vehicle.end_speed_up > 0.0f) {
            end_pace = rcbrtf(__fdividef(1.0f, start_pace * start_pace * start_pace) + vehicle.end_speed_up);
        }
        float departure;
        Pin left = first_pin(legal(start_pace), departure);
        float fuel = fuel_between(0, left.position, start_pace);
#pragma unroll 1
        while (left.position < end) {
            float pace = legal(end_pace);
            Pin right = next_pin(left, pace);
            fuel += fuel_between(left.position, right.position, pace);
            left = right;
        }
        return {warp_sum(fuel), departure, left.time};
    }
};
