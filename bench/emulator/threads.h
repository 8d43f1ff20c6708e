// CUDA's threads on one CPU thread, so that g++ can compile and run the real source.
//
// Each thread of a block is a fibre. It runs until it must meet others, at a warp's shuffle or at a barrier, and then
// hands over to the next. Blocks run one after another. This shows logic, and nothing of a card's speed.
#pragma once

#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>

#include "checker.h"

#define __device__
#define __global__
#define __shared__
#define __grid_constant__
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __launch_bounds__(threads, blocks)

using std::max, std::min;

struct Index {
    unsigned x;
};
static Index threadIdx, blockIdx, gridDim;

namespace emulator {

constexpr int LANES = 32;
constexpr int FIBRES = WARPS * LANES;
constexpr int HOST = FIBRES;              // The context that starts a block, and gets control back.
constexpr int STACK_BYTES = 65536 + 320;  // Not a power of two, so that the stacks spread over the cache.

alignas(64) static char stacks[FIBRES][STACK_BYTES];

#if defined(__x86_64__) && !CHECKED
// Ten times as fast as swapcontext. The compiler saves whichever registers are in use.
struct Context {
    void* stack;
    void* frame;
    void* resume;
};
static Context contexts[FIBRES + 1];

__forceinline__ void switch_context(int from, int to) {
    Context* saved = &contexts[from];
    Context* loaded = &contexts[to];
    asm volatile(
        "lea 1f(%%rip), %%rax; mov %%rsp, (%0); mov %%rbp, 8(%0); mov %%rax, 16(%0);"
        "mov (%1), %%rsp; mov 8(%1), %%rbp; jmp *16(%1); 1:"
        : "+D"(saved), "+S"(loaded)
        :
        : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm0", "xmm1", "xmm2",
          "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15",
          "memory", "cc");
}

inline void make_context(int fibre, void (*start)()) {
    contexts[fibre] = {stacks[fibre] + STACK_BYTES - sizeof(void*), nullptr, reinterpret_cast<void*>(start)};
}
#else
static ucontext_t contexts[FIBRES + 1];

UNCHECKED inline void switch_context(int from, int to) { swapcontext(&contexts[from], &contexts[to]); }

UNCHECKED inline void make_context(int fibre, void (*start)()) {
    getcontext(&contexts[fibre]);
    contexts[fibre].uc_stack.ss_sp = stacks[fibre];
    contexts[fibre].uc_stack.ss_size = STACK_BYTES;
    makecontext(&contexts[fibre], start, 0);
}
#endif

// What the lanes of a warp offer each other. There are two sets, as one lane may be a meeting ahead of another.
static int offers[WARPS][2][LANES];
static int meetings[WARPS];  // That each warp has completed.

UNCHECKED EMULATED void hand_over(int to) {
    int from = threadIdx.x;
    threadIdx.x = to;
    switch_context(from, to);
}

// Waits for the other lanes of the warp, and returns what they all offered.
UNCHECKED EMULATED const int* meet(int offer, bool orders_memory = false) {
    unsigned warp = threadIdx.x / LANES;
    unsigned lane = threadIdx.x % LANES;
    int* all = offers[warp][meetings[warp] & 1];
    all[lane] = offer;
    if (CHECKED) checker::meet(threadIdx.x, false, orders_memory);
    if (lane == LANES - 1) meetings[warp]++;
    hand_over(warp * LANES + (lane + 1) % LANES);
    return all;
}

UNCHECKED EMULATED int exchange(int offer, int source) { return meet(offer)[source & (LANES - 1)]; }

// Lane 0 is the first to go on, and reduces for all.
template <class Join>
UNCHECKED EMULATED int reduction(int offer, Join join) {
    int* all = const_cast<int*>(meet(offer));
    if (threadIdx.x % LANES == 0) {
        for (int lane = 1; lane < LANES; lane++) all[0] = join(all[0], all[lane]);
    }
    return all[0];
}

UNCHECKED EMULATED void barrier() {
    if (CHECKED) checker::meet(threadIdx.x, true, true);
    hand_over((threadIdx.x + 1) % FIBRES);
}

static void (*kernel)();

UNCHECKED static void run_fibre() {
    kernel();
    if (CHECKED) checker::end(threadIdx.x);
    hand_over(threadIdx.x + 1);
}

UNCHECKED inline void run_grid(void (*body)(), int blocks) {
    kernel = body;
    gridDim.x = blocks;
    for (blockIdx.x = 0; blockIdx.x < gridDim.x; blockIdx.x++) {
        if (CHECKED) checker::begin_block(blockIdx.x, &threadIdx.x, stacks, sizeof stacks);
        for (int fibre = 0; fibre < FIBRES; fibre++) make_context(fibre, run_fibre);
        threadIdx.x = HOST;
        hand_over(0);
    }
}

template <class To, class From>
__forceinline__ To same_bits(From value) {
    return __builtin_bit_cast(To, value);
}

}  // namespace emulator

__forceinline__ void __syncthreads() { emulator::barrier(); }
__forceinline__ void __syncwarp() { emulator::meet(0, true); }

template <class T>
__forceinline__ T __shfl_sync(unsigned, T value, int source) {
    return emulator::same_bits<T>(emulator::exchange(emulator::same_bits<int>(value), source));
}
__forceinline__ double __shfl_sync(unsigned, double value, int source) {
    auto bits = emulator::same_bits<unsigned long long>(value);
    unsigned long long low = unsigned(emulator::exchange(int(bits), source));
    unsigned long long high = unsigned(emulator::exchange(int(bits >> 32), source));
    return emulator::same_bits<double>(high << 32 | low);
}
template <class T>
__forceinline__ T __shfl_xor_sync(unsigned lanes, T value, int step) {
    return __shfl_sync(lanes, value, threadIdx.x ^ step);
}
template <class T>
__forceinline__ T __shfl_up_sync(unsigned lanes, T value, int step) {
    int lane = threadIdx.x % emulator::LANES;
    return __shfl_sync(lanes, value, lane >= step ? lane - step : lane);
}
template <class T>
__forceinline__ T __shfl_down_sync(unsigned lanes, T value, int step) {
    int lane = threadIdx.x % emulator::LANES;
    return __shfl_sync(lanes, value, lane + step < emulator::LANES ? lane + step : lane);
}

__forceinline__ int __reduce_add_sync(unsigned, int value) {
    return emulator::reduction(value, [](int a, int b) { return a + b; });
}
__forceinline__ int __reduce_min_sync(unsigned, int value) {
    return emulator::reduction(value, [](int a, int b) { return a < b ? a : b; });
}
__forceinline__ int __reduce_max_sync(unsigned, int value) {
    return emulator::reduction(value, [](int a, int b) { return a > b ? a : b; });
}
__forceinline__ unsigned __reduce_or_sync(unsigned, unsigned value) {
    return emulator::reduction(value, [](int a, int b) { return a | b; });
}
__forceinline__ unsigned __ballot_sync(unsigned lanes, bool vote) {
    return __reduce_or_sync(lanes, unsigned(vote) << threadIdx.x % emulator::LANES);
}

#define __logf logf
__forceinline__ int __ffs(unsigned bits) { return __builtin_ffs(bits); }
__forceinline__ int __popc(unsigned bits) { return __builtin_popcount(bits); }
__forceinline__ unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }
__forceinline__ int __float_as_int(float value) { return emulator::same_bits<int>(value); }
__forceinline__ float __int_as_float(int bits) { return emulator::same_bits<float>(bits); }
__forceinline__ float __fdividef(float a, float b) { return a / b; }
__forceinline__ float rcbrtf(float value) { return 1.0f / cbrtf(value); }
__forceinline__ float __fadd_rn(float a, float b) { return a + b; }
__forceinline__ double __dmul_rn(double a, double b) { return a * b; }
