// Neighbour lists for a problem that is too large for the host to make them whole.
//
// The host gives each customer its few nearest. Customers are numbered along a space-filling curve, so most of the next
// nearest have numbers close to its own.
#pragma once

#include "problem.cuh"

constexpr int NEAR_NUMBERS = 256;  // On either side.
constexpr int NUMBER_BITS = 9;

// Fills the rest of a customer's list, which is padded with itself. The whole warp calls it.
DEVICE void add_neighbours(const Problem& problem, int node) {
    int* list = problem.neighbours + node * NEIGHBOURS;
    int given = list[lane()];
    int count = 1 + __popc(ballot(given != node));
    int first = max(min(node - NEAR_NUMBERS, problem.nodes - 2 * NEAR_NUMBERS), problem.first_customer);
    Point own = problem.points[node];
    // A key sorts by distance, and its lowest bits name the customer.
    int keys[2 * NEAR_NUMBERS / WARP];
    for (int step = 0; step < 2 * NEAR_NUMBERS / WARP; step++) {
        int offset = step * WARP + lane();
        Point other = problem.points[min(first + offset, problem.nodes - 1)];
        float squared = (other.x - own.x) * (other.x - own.x) + (other.y - own.y) * (other.y - own.y);
        keys[step] = first + offset < problem.nodes ? ordered(squared) >> NUMBER_BITS << NUMBER_BITS | offset : HIGHEST;
    }
    __syncwarp();
#pragma unroll 1
    for (int last = -1; count < NEIGHBOURS;) {
        int next = HIGHEST;
        for (int key : keys) next = key > last ? min(next, key) : next;
        if ((last = warp_min(next)) == HIGHEST) return;
        int neighbour = first + last % (1 << NUMBER_BITS);
        if (ballot(given == neighbour)) continue;
        if (lane() == 0) list[count] = neighbour;
        count++;
    }
}
