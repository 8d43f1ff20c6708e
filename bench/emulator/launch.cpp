// The search as a library for the CPU. SOURCE names the CUDA file, and KERNELS lists its kernels.

#include "threads.h"

#include SOURCE

alignas(16) unsigned char shared_memory[256 * 1024];

// The linker's marks for this library's extent.
extern __attribute__((visibility("hidden"))) char __ehdr_start[], _end[];

namespace {

using Kernel = void(Problem, Population, Generation);

Kernel* chosen;
Problem given_problem;
Population given_population;
Generation given_generation;

UNCHECKED void run_kernel() { chosen(given_problem, given_population, given_generation); }

}  // namespace

// `memory` is the start, the size and the shadow of each allocation. Returns the first fault, or an empty string.
extern "C" __attribute__((visibility("default"))) UNCHECKED const char* launch(
    int kernel, int blocks, int shared_bytes, const Problem* problem, const Population* population,
    const Generation* generation, const checker::Region* memory, int allocations) {
    Kernel* kernels[] = {KERNELS};
    chosen = kernels[kernel];
    given_problem = *problem;
    given_population = *population;
    given_generation = *generation;
    if (CHECKED) {
        using namespace checker;
        static Shadow shadows[sizeof shared_memory];
        regions[SHARED] = {reinterpret_cast<char*>(shared_memory), size_t(shared_bytes), shadows};
        memcpy(regions + 1, memory, allocations * sizeof(Region));
        region_count = 1 + allocations;
        library = __ehdr_start;
        library_end = _end;
        fault[0] = 0;
        checker::launch++;
    }
    emulator::run_grid(run_kernel, blocks);
    return checker::fault;
}
