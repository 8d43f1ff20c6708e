// The data that only some rules read. `tables.py` makes it. A problem has the tables of its own rules, and no others.
#pragma once

// In ticks.
struct Window {
    int ready;
    int due;
};

// The bits of `Tables::roles`.
enum Role { BACKHAUL = 1, FROM_DEPOT = 2, TO_DEPOT = 4, DONE = 8, ABOARD = 16, FOLLOWS_RELOAD = 32 };

// The bits of a tie from one stop to another, as in `basis/bonds.py`.
enum Tie { GROUPED = 1, SHARES = 2, NEEDS = 4, FOLLOWS = 8, PRECEDES = 16 };

struct Member {
    int group;  // From 1, or zero for a stop with no tie.
    int rank;   // Its column in `ties`.
    int needs;  // How many others.
    int next;   // A ring through its group.
};

struct Goods {
    unsigned long long kind;  // Its bit, or zero.
    unsigned long long foes;
};

struct Work {
    int service;
    int setup;
};

struct Break {
    int length;
    int skipped_from;   // A route skips it by leaving then or later,
    int skipped_until;  // or by ending then or sooner.
    float fee;          // What a tariff charges if it is taken.
};

struct Station {
    float fee;
    float charging_time;  // Ticks for a kWh. Zero at a pump.
};

// A demand that is not known, and an ideal time of arrival.
struct Wish {
    float variance;
    float ideal_from;
    float ideal_to;
    float early_rate;  // Dissatisfaction for a tick.
    float late_rate;
};

struct Tables {
    const int* roles;  // [node]

    const float* prizes;       // [node]. An order's stands at its pickup, and at each of its alternatives.
    const double* priorities;  // [node], likewise
    const int* leaders;        // [node]: the stop that stands for it and its alternatives
    const int* next_options;   // [node]: a ring through those

    const int* collected;          // [node][DIMENSIONS]: on board from there on. A drop-off's is negative.
    const int* mates;              // [node]: a pickup's drop-off, a drop-off's pickup negated, or zero
    const Goods* goods;            // [node]
    const unsigned char* allowed;  // [node][vehicle type]
    const float* change_prices;    // [node][vehicle type]
    const Member* members;         // [node]
    const unsigned char* ties;     // [node][most_members]
    const int* turns;              // [node]: its place among its vehicle's done and promised stops, from 1, or zero
    const int* reloaded_at;        // [node]: if it is done, the reload depot that its vehicle went to next, or zero
    const float* workloads;        // [node]

    const int* reload_depots;   // [vehicle type][reload_choices]
    const Window* depot_hours;  // [depot]
    const int* releases;        // [node]
    const Work* work;           // [node][kinds]
    const int* locations;       // [node]
    const int* wholes;          // [node]: above zero, and the same, for all the parts of one order
    const int* max_rides;       // [node]

    const Window* windows;        // [node][most_windows], in order and padded with the last
    const Break* breaks;          // Those of all vehicle types.
    const Window* break_windows;  // [break][most_break_windows], likewise
    const int* break_loads;       // [break][DIMENSIONS]
    const int* period_ends;       // [period]
    const float* slowdowns;       // [class of road][period]
    const int* road_classes;      // [from][to], if there are several

    const Station* stations;   // [node], up to the last station
    const int* near_stations;  // [node][pump or charger][NEAR_STATIONS], padded with zeros
    const Wish* wishes;        // [node]
    const float* refills;      // [mean load]: the exact expected returns to the depot, under Poisson demand

    int most_members;
    int reload_choices;
    int kinds;
    int most_windows;
    int most_break_windows;
    int periods;
    int exact_refills;  // The length of `refills`.
    int now;            // No trip that is still to begin leaves sooner.
    int horizon;        // Nothing is gained by leaving later.
    float unit_weight;  // Of the first dimension of load, in kilograms.
};

constexpr int NEAR_STATIONS = 4;
