// The default algorithm on a GPU: SISR (Christiaens and Vanden Berghe, 2020) under population annealing.
//
// A generation is four launches, which the host queues with no wait between them:
//
//     resample   the worst plans give way to copies of the best, and each plan is cut into subproblems
//     anneal     a block holds a subproblem for many rounds of ruin and recreate, at one temperature
//     score      every route is worked out anew, and priced
//     rank       the plans are ordered, and the best so far is kept
//
// The compiler is given two groups of constants. `features.Features` says what the problem has, as HAS_... and
// DIMENSIONS. `layout.Layout` gives the sizes that fit the card, such as WIDTH, ROUTES and WARPS.

#include "decomposition.cuh"
#include "neighbours.cuh"

// Each kernel takes all three arguments, by value and in constant memory.
#define KERNEL(name)                                                                              \
    extern "C" __global__ void __launch_bounds__(THREADS, BLOCKS_PER_PROCESSOR)                   \
        name(const __grid_constant__ Problem only, const __grid_constant__ Population population, \
             const __grid_constant__ Generation generation)

// The problem of a plan. Unless there is a batch, it is the only one.
DEVICE const Problem& problem_of(const Problem& only, const Population& population, int plan) {
    return HAS_BATCH ? population.instance_of(plan).problem : only;
}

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

    // The whole block calls it.
    DEVICE void clear_index(int nodes) const {
        for (int node = threadIdx.x; node < nodes; node += THREADS) route_of[node] = ELSEWHERE;
    }
};

// One block for each plan of the new generation.
KERNEL(resample) {
    int number = blockIdx.x;
    int first = number - number % population.plans_each;
    int rank = number - first - generation.immigrants;
    if (rank >= generation.culled) rank -= generation.culled;
    const Row* parent = rank < 0 ? population.immigrants + number * population.rows()
                                 : population.parents + population.ranking[first + rank] * population.rows();
    decompose(problem_of(only, population, number), population, parent, number, Random(generation.seed, ~number));
}

// As many blocks as the card holds. Each takes one subproblem after another.
KERNEL(anneal) {
    Workspace workspace = Workspace::of_block(population);
    Route* routes = workspace.subproblem.route;
    workspace.clear_index(population.nodes);

#pragma unroll 1
    for (int index = blockIdx.x; index < population.size * population.subproblems; index += gridDim.x) {
        int plan = index / population.subproblems;
        const Problem& problem = problem_of(only, population, plan);
        Row* rows = population.plans + index * ROUTES;
        unsigned has_vehicle = ballot(lane() < ROUTES && rows[lane()][0] < 0);
        bool has_customers = ballot(lane() < ROUTES && rows[lane()][1] > 0);
        __syncthreads();
        if (!(HAS_UNASSIGNED ? has_vehicle : has_customers)) continue;

        unsigned first_stream = (index * WARPS + warp()) * (WARP + 1);
        Search search = {problem,
                         HAS_BATCH ? population.instance_of(plan).settings : generation.settings,
                         workspace.subproblem,
                         workspace.route_of,
                         population.of_plan(population.absences, plan),
                         population.last_cut ? population.of_plan(population.last_cut, plan) : nullptr,
                         generation.temperature * (HAS_BATCH ? population.instance_of(plan).temperature : 1.0f),
                         has_vehicle,
                         Random(generation.seed, first_stream + WARP),
                         Random(generation.seed, first_stream + lane())};
#pragma unroll 1
        for (int number = warp(); number < ROUTES; number += WARPS) {
            load_route(problem, rows[number], routes[number], search.trial().entry);
            enter(problem, workspace.route_of, routes[number], number);
        }
        if (HAS_UNASSIGNED)
            load_unassigned(search, population.of_plan(population.owners, plan), index % population.subproblems);
        __syncthreads();

        anneal_subproblem(search, generation.rounds, population.tallies[blockIdx.x * WARPS + warp()]);

#pragma unroll 1
        for (int number = warp(); number < ROUTES; number += WARPS) {
            store_route(routes[number], rows[number]);
            note_cut(problem, search.last_cut, routes[number], index % population.subproblems);
            if (!HAS_UNASSIGNED) enter(problem, workspace.route_of, routes[number], ELSEWHERE);
        }
        if (HAS_UNASSIGNED) workspace.clear_index(problem.nodes);
    }
}

// The same blocks. A warp takes one route after another.
KERNEL(score) {
    Subproblem& memory = Workspace::of_block(population).subproblem;
    Route& route = memory.route[warp()];
#pragma unroll 1
    for (int row = blockIdx.x * WARPS + warp(); row < population.size * population.rows(); row += gridDim.x * WARPS) {
        const Problem& problem = problem_of(only, population, row / population.rows());
        bool is_feasible = load_route(problem, population.plans[row], route, memory.trial().entry);
        Score score = score_of(problem, route, is_feasible);
        if (lane() == 0) population.scores[row] = score;
    }
}

// One block for each instance.
KERNEL(rank) {
    int first = blockIdx.x * population.plans_each;
    int end = first + population.plans_each;
    for (int plan = first + warp(); plan < end; plan += WARPS) {
        Standing own = {};
        for (int row = lane(); row < population.rows(); row += WARP) {
            Score score = population.scores[plan * population.rows() + row];
            own.priority += score.priority;
            own.cost += double(score.running_cost) + double(score.fixed_cost) - double(score.prizes);
        }
        own = {warp_sum(own.priority), warp_sum(own.cost)};
        if (lane() == 0) population.standings[plan] = own;
    }
    __syncthreads();
    for (int plan = first + threadIdx.x; plan < end; plan += THREADS) {
        Standing own = population.standings[plan];
        int better = 0;
        for (int other = first; other < end; other++) {
            better += population.standings[other] < own || (!(own < population.standings[other]) && other < plan);
        }
        population.ranking[first + better] = plan;
    }
    __syncthreads();
    int leader = population.ranking[first];
    if (!(generation.forgets_best || population.standings[leader] < population.best_standing[blockIdx.x])) return;
    for (int row = warp(); row < population.rows(); row += WARPS) {
        copy_row(population.plans[leader * population.rows() + row],
                 population.best[blockIdx.x * population.rows() + row]);
    }
    __syncthreads();
    if (threadIdx.x == 0) population.best_standing[blockIdx.x] = population.standings[leader];
}

// Fills the matrix from coordinates, once. A block takes one node after another.
KERNEL(measure) {
    const Problem& problem = only;
    for (int from = blockIdx.x; from < problem.nodes; from += gridDim.x) {
        for (int to = threadIdx.x; to < problem.nodes; to += THREADS) {
            problem.outbound[unsigned(from * problem.nodes + to)] = measured(problem.geometry, from, to);
        }
    }
}

// Lengthens the short neighbour lists of a large problem, once. A warp takes one customer after another.
KERNEL(widen) {
    for (int node = only.first_customer + blockIdx.x * WARPS + warp(); node < only.nodes; node += gridDim.x * WARPS) {
        add_neighbours(only, node);
    }
}
