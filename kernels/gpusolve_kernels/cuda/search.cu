// The default algorithm on a GPU: SISR (Christiaens and Vanden Berghe, 2020) under population annealing.
//
// A generation is four launches, which the host queues with no wait between them:
//
//     resample   the worst plans give way to copies of the best, and each plan is cut into subproblems
//     anneal     a block holds a subproblem for many rounds of ruin and recreate, at one temperature
//     score      every route is worked out anew, and priced
//     rank       the plans are ordered by cost, and the best so far is kept
//
// The compiler is given two groups of constants. `features.Features` says what the problem has, as HAS_... and
// DIMENSIONS. `layout.Layout` gives the sizes that fit the card, such as WIDTH, ROUTES and WARPS.

#include "decomposition.cuh"

// Each kernel takes all three arguments, by value and in constant memory.
#define KERNEL(name)                                                                       \
    extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS_PER_PROCESSOR)            \
        name(const __grid_constant__ Problem problem, const __grid_constant__ Population population, \
             const __grid_constant__ Generation generation)

extern __shared__ __align__(16) unsigned char shared_memory[];

// A block's subproblem, and its index from nodes to routes. Each is in shared memory if it fits.
struct Workspace {
    Subproblem& subproblem;
    unsigned char* route_of;

    DEVICE static Workspace of_block(const Population& population) {
        unsigned char* scratch = population.scratch + blockIdx.x * population.scratch_bytes;
        unsigned char* routes = ROUTES_ON_CHIP ? shared_memory : scratch;
        unsigned char* index = INDEX_ON_CHIP ? shared_memory : scratch;
        if (ROUTES_ON_CHIP == INDEX_ON_CHIP) index += sizeof(Subproblem);
        return {*reinterpret_cast<Subproblem*>(routes), index};
    }

    // Enters a route's customers in the index.
    DEVICE void assign(const Route& route, int number) const {
        for (int position = 1 + lane(); position <= route.totals.stops; position += WARP) {
            route_of[route.stop[position].node] = number;
        }
    }
};

// One block for each plan of the new generation.
KERNEL(resample) {
    int number = blockIdx.x;
    int rank = number - generation.immigrants;
    if (rank >= generation.culled) rank -= generation.culled;
    const Row* parent = rank < 0 ? population.immigrants + number * population.rows()
                                 : population.parents + population.ranking[rank] * population.rows();
    decompose(problem, population, parent, number, Random(generation.seed, ~number));
}

// As many blocks as the card holds. Each takes one subproblem after another.
KERNEL(anneal) {
    Workspace workspace = Workspace::of_block(population);
    Route* routes = workspace.subproblem.route;
    for (int node = threadIdx.x; node < problem.nodes; node += THREADS) workspace.route_of[node] = ELSEWHERE;

#pragma unroll 1
    for (int index = blockIdx.x; index < population.size * population.subproblems; index += gridDim.x) {
        Row* rows = population.plans + index * ROUTES;
        unsigned has_vehicle = ballot(lane() < ROUTES && rows[lane()][0] < 0);
        bool has_customers = ballot(lane() < ROUTES && rows[lane()][1] > 0);
        __syncthreads();
        if (!has_customers) continue;
#pragma unroll 1
        for (int number = warp(); number < ROUTES; number += WARPS) {
            load_route(problem, rows[number], routes[number]);
            workspace.assign(routes[number], number);
        }
        __syncthreads();

        unsigned first_stream = (index * WARPS + warp()) * (WARP + 1);
        Search search = {problem,
                         generation.settings,
                         workspace.subproblem,
                         workspace.route_of,
                         has_vehicle,
                         Random(generation.seed, first_stream + WARP),
                         Random(generation.seed, first_stream + lane())};
        Tally& tally = population.tallies[blockIdx.x * WARPS + warp()];
        anneal_subproblem(search, generation.rounds, generation.temperature, tally);

#pragma unroll 1
        for (int number = warp(); number < ROUTES; number += WARPS) {
            store_route(routes[number], rows[number]);
            workspace.assign(routes[number], ELSEWHERE);
        }
    }
}

// The same blocks. A warp takes one route after another.
KERNEL(score) {
    Route& route = Workspace::of_block(population).subproblem.route[warp()];
#pragma unroll 1
    for (int row = blockIdx.x * WARPS + warp(); row < population.size * population.rows(); row += gridDim.x * WARPS) {
        bool is_feasible = load_route(problem, population.plans[row], route);
        if (lane() == 0) population.scores[row] = {route.totals.cost, fixed_cost(problem, route.totals), is_feasible};
    }
}

// One block. A thread is a plan.
KERNEL(rank) {
    for (int plan = threadIdx.x; plan < population.size; plan += THREADS) {
        const Score* scores = population.scores + plan * population.rows();
        double cost = 0.0;
        for (int row = 0; row < population.rows(); row++) {
            cost += double(scores[row].running_cost) + double(scores[row].fixed_cost);
        }
        population.costs[plan] = cost;
    }
    __syncthreads();
    for (int plan = threadIdx.x; plan < population.size; plan += THREADS) {
        double cost = population.costs[plan];
        int cheaper = 0;
        for (int other = 0; other < population.size; other++) {
            cheaper += population.costs[other] < cost || (population.costs[other] == cost && other < plan);
        }
        population.ranking[cheaper] = plan;
    }
    __syncthreads();
    int leader = population.ranking[0];
    if (!(population.costs[leader] < *population.best_cost)) return;
    for (int row = warp(); row < population.rows(); row += WARPS) {
        copy_row(population.plans[leader * population.rows() + row], population.best[row]);
    }
    __syncthreads();
    if (threadIdx.x == 0) *population.best_cost = population.costs[leader];
}

// Fills the matrix from coordinates, once. A block takes one node after another.
KERNEL(measure) {
    for (int from = blockIdx.x; from < problem.nodes; from += gridDim.x) {
        for (int to = threadIdx.x; to < problem.nodes; to += THREADS) {
            problem.outbound[unsigned(from * problem.nodes + to)] = measured(problem.geometry, from, to);
        }
    }
}
