// Several windows: service starts within any one. A stop takes the first that has not closed when the vehicle comes.
//
// A route's own data has the hull of each stop's windows.
#pragma once

#include "rule.cuh"
#include "timing.cuh"

// The first of some windows that has not closed at a time, or else the last.
DEVICE Window open_window(const Window* windows, int count, int time) {
    int index = 0;
#pragma unroll 1
    while (index + 1 < count && time > windows[index].due) index++;
    return windows[index];
}

struct SeveralWindows : Rule {
    static DEVICE void choose(const Problem& problem, int node, int arrival, Visit& visit) {
        if (!is_customer(problem, node)) return;
        Window window = open_window(problem.windows + node * problem.most_windows, problem.most_windows, arrival);
        visit.ready = window.ready;
        visit.due = window.due;
    }

    // No window that has closed by the earliest arrival can be met.
    using Rule::adjust;
    static DEVICE void adjust(auto& insertion) {
        const Timing& before = insertion.before.at_top_speed;
        int arrival = before.ready + before.elapsed + ticks_on(insertion.into, insertion.vehicle.top_pace);
        int last_due = insertion.visit.due;
        choose(insertion.problem, insertion.customer.node, arrival, insertion.visit);
        insertion.visit.due = last_due;
    }

    static DEVICE void look_ahead(auto& drive) { choose(*drive.problem, drive.next_node, drive.arrival(), drive.next); }
};
