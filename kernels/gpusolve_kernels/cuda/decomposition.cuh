// Decomposition: a block sorts a plan's routes by where they lie, and deals them out to its subproblems.
//
// The plane is cut into wedges around the depot, or into bands, at a random angle. With many subproblems, each of
// those may be cut again crosswise. Subproblems get equal numbers of routes, and spare vehicles in their free rows.
#pragma once

#include "population.cuh"

constexpr float WEDGE_RATE = 0.7f;
constexpr int NO_SUBPROBLEM = -1;
constexpr int NEAR_OWNERS = 8;          // An unassigned order goes with one of about so many of its neighbours,
constexpr float ANY_OWNER_RATE = 0.1f;  // or with this chance to any subproblem.

// A key sorts by sector, then by a coordinate. Its lowest bits are the route's row.
using Key = unsigned long long;
constexpr int ROW_BITS = 20;
constexpr int SECTOR_SHIFT = ROW_BITS + 32;
constexpr Key NO_ROUTE = ~0ull;

DEVICE Key key_of(int sector, float coordinate, int row) {
    return Key(sector) << SECTOR_SHIFT | Key(unsigned(ordered(coordinate)) ^ 0x80000000u) << ROW_BITS | row;
}
DEVICE int row_of(Key key) { return key & ((1 << ROW_BITS) - 1); }

// When `items` are shared evenly among `parts`: the first item of a part, and the part of an item.
DEVICE int first_item(int part, int items, int parts) { return (long long)part * items / parts; }
DEVICE int part_of(int item, int items, int parts) { return ((item + 1ll) * parts - 1) / items; }

// A bitonic sort by the whole block. `count` is a power of two.
DEVICE void sort_keys(Key* keys, int count) {
    __syncthreads();
    for (int run = 2; run <= count; run *= 2) {
        for (int stride = run / 2; stride > 0; stride /= 2) {
            for (int low = threadIdx.x; low < count; low += THREADS) {
                int high = low ^ stride;
                if (high < low) continue;
                Key one = keys[low];
                Key other = keys[high];
                if ((one > other) == ((low & run) == 0)) keys[low] = other, keys[high] = one;
            }
            __syncthreads();
        }
    }
}

// A random way to cut the plane. It is the same in all threads of a block.
struct Cut {
    Point direction;
    bool is_polar;
    int sectors;

    DEVICE Cut(Random& random, int subproblems) {
        direction = {random.uniform() - 0.5f, random.uniform() - 0.5f};
        is_polar = random.happens(WEDGE_RATE);
        bool is_crosswise = random.happens(0.5f) || subproblems >= 1 << (63 - SECTOR_SHIFT);
        sectors = is_crosswise ? int(ceilf(sqrtf(subproblems))) : subproblems;
    }

    // The centre of a route's stops: x is across the sectors, and y along them.
    DEVICE Point place_of(const Problem& problem, const Row& row) const {
        Point sum = {0.0f, 0.0f};
        int stops = 0;
        for (; row[stops + 1] > 0; stops++) {
            Point point = problem.points[row[stops + 1]];
            sum = {sum.x + point.x, sum.y + point.y};
        }
        float x = (sum.x * direction.x - sum.y * direction.y) / stops;
        float y = (sum.x * direction.y + sum.y * direction.x) / stops;
        return is_polar ? Point{atan2f(y, x), x * x + y * y} : Point{x, y};
    }
};

// Sorts the plan's routes so that each subproblem is a run of `keys`. Returns how many routes there are.
DEVICE int sort_routes(const Problem& problem, const Population& population, const Row* plan, const Cut& cut,
                       Key* keys) {
    for (int row = threadIdx.x; row < population.sorted_rows; row += THREADS) {
        bool is_driven = row < population.rows() && plan[row][1] > 0;
        keys[row] = is_driven ? key_of(0, cut.place_of(problem, plan[row]).x, row) : NO_ROUTE;
    }
    sort_keys(keys, population.sorted_rows);
    int routes = 0;
    for (int row = lane(); row < population.rows(); row += WARP) routes += plan[row][1] > 0;
    routes = warp_sum(routes);
    if (cut.sectors == population.subproblems) return routes;

    for (int rank = threadIdx.x; rank < routes; rank += THREADS) {
        int row = row_of(keys[rank]);
        int sector = part_of(part_of(rank, routes, population.subproblems), population.subproblems, cut.sectors);
        keys[rank] = key_of(sector, cut.place_of(problem, plan[row]).y, row);
    }
    sort_keys(keys, population.sorted_rows);
    return routes;
}

// Counts the vehicles of each type that the plan does not use. Returns how many types have any.
DEVICE int count_spare(const Problem& problem, const Population& population, const Row* plan, int* spare) {
    for (int type = warp(); type < problem.vehicle_types; type += WARPS) {
        int used = 0;
        for (int row = lane(); row < population.rows(); row += WARP) {
            used += plan[row][0] == marker(type) && plan[row][1] > 0;
        }
        used = warp_sum(used);
        if (lane() == 0) spare[type] = problem.vehicles[type].count - used;
    }
    __syncthreads();
    int types = 0;
    for (int type = lane(); type < problem.vehicle_types; type += WARP) types += spare[type] > 0;
    return warp_sum(types);
}

// Deals out the spare vehicles. A subproblem's free rows take the types in turn, and no vehicle is dealt twice.
struct Dealer {
    const int* spare;
    int types;  // Those with a spare vehicle.
    int subproblems;
    int first_type;  // Both are random.
    int first_subproblem;

    // The marker for a subproblem's nth free row, or 0 if no vehicle is left for it.
    DEVICE int marker_for(int subproblem, int nth) const {
        if (types == 0) return 0;
        int type = -1;
        for (int skipped = (first_type + nth) % types; skipped >= 0; skipped -= spare[type] > 0) type++;
        int dealt_before = nth / types * subproblems + (first_subproblem + subproblem) % subproblems;
        return dealt_before < spare[type] ? marker(type) : 0;
    }
};

// Gives each unassigned order of a plan that is newly cut to a subproblem. The whole block calls it.
DEVICE void share_unassigned(const Problem& problem, const Population& population, int number, unsigned seed) {
    int* serving = population.of_plan(population.serving, number);
    int* owners = population.of_plan(population.owners, number);
    for (int node = threadIdx.x; node < problem.nodes; node += THREADS) serving[node] = NO_SUBPROBLEM;
    __syncthreads();
    for (int row = warp(); row < population.rows(); row += WARPS) {
        for (int entry = lane(); entry < WIDTH; entry += WARP) {
            int node = population.plans[number * population.rows() + row][entry];
            if (is_customer(problem, node)) serving[node] = serving[leader_of(problem, node)] = row / ROUTES;
        }
    }
    __syncthreads();
    for (int node = problem.first_customer + threadIdx.x; node < problem.nodes; node += THREADS) {
        Random random(seed, node);
        int owner = NO_SUBPROBLEM;
        if (serving[node] == NO_SUBPROBLEM && begins_order(problem, node) && leader_of(problem, node) == node) {
            int rank = random.happens(ANY_OWNER_RATE) ? NEIGHBOURS : random.below(NEAR_OWNERS);
            if (int group = group_of(problem, node)) {  // It goes with the rest of that.
                for (int other = node; owner == NO_SUBPROBLEM && (other = problem.members[other].next) != node;) {
                    owner = serving[other];
                }
                if (owner == NO_SUBPROBLEM) owner = (group + seed) % population.subproblems;
            }
            for (; rank < NEIGHBOURS && owner == NO_SUBPROBLEM; rank++) {
                owner = serving[problem.neighbours[node * NEIGHBOURS + rank]];
            }
            // Near customers have near numbers, so a cluster that nobody serves stays together.
            if (owner == NO_SUBPROBLEM) owner = (node / NEIGHBOURS + seed) % population.subproblems;
        }
        owners[node] = owner;
    }
}

// Writes `parent` to the population's plan `number`, cut into subproblems anew.
DEVICE void decompose(const Problem& problem, const Population& population, const Row* parent, int number,
                      Random random) {
    int subproblems = population.subproblems;
    Key* keys = population.keys + (long long)number * population.sorted_rows;
    int* spare = population.spare + number * population.vehicle_types;
    int routes = sort_routes(problem, population, parent, Cut(random, subproblems), keys);
    int types = count_spare(problem, population, parent, spare);
    Dealer dealer = {spare, types, subproblems, random.below(types), random.below(subproblems)};

    for (int row = warp(); row < population.rows(); row += WARPS) {
        int subproblem = row / ROUTES;
        int rank = first_item(subproblem, routes, subproblems) + row % ROUTES;
        int nth_free = rank - first_item(subproblem + 1, routes, subproblems);
        Row& target = population.plans[number * population.rows() + row];
        if (nth_free < 0) {
            copy_row(parent[row_of(keys[rank])], target);
        } else {
            int vehicle = dealer.marker_for(subproblem, nth_free);
            for (int entry = lane(); entry < WIDTH; entry += WARP) target[entry] = entry == 0 ? vehicle : 0;
        }
    }
    if (HAS_UNASSIGNED) share_unassigned(problem, population, number, random.bits());
}
