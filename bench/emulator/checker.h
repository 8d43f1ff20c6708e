// The checked build's watch on memory, after compute-sanitizer's. It finds
//
//   - an access outside all memory that was allocated, or to shared memory beyond the launch's,
//   - a read of memory that nothing has written,
//   - two threads' accesses to one byte, one of them a write, with no barrier between them,
//   - lanes of a warp that meet at different places in the code,
//   - an index beyond its array, and arithmetic that C++ leaves undefined.
//
// g++'s sanitizers put a call before each load and store, and at each such operation. This header answers those calls
// in place of their libraries. As on a card, only __syncwarp and __syncthreads order memory: a shuffle does not.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#define UNCHECKED __attribute__((no_sanitize("thread", "undefined")))
#if CHECKED
#define EMULATED inline __attribute__((noinline))
#else
#define EMULATED inline __attribute__((always_inline))
#endif

namespace checker {

// When an access took place, and by whom. Several readers are merged: what they do not share becomes SEVERAL.
struct Access {
    int launch;  // 0 if there was none.
    int block;
    int barriers;
    int warp;
    int warp_barriers;
    int thread;
};
constexpr int SEVERAL = -1;

struct Shadow {
    Access write;
    Access read;
};

struct Region {
    const char* start;
    size_t size;
    Shadow* shadows;  // [byte]
};

constexpr int MOST_REGIONS = 64;
constexpr int SHARED = 0;  // The first region.
constexpr int BY_HOST = -1;  // As a launch.

static Region regions[MOST_REGIONS];
static int region_count;
static int launch, block, barriers, warp_barriers[WARPS];
static const unsigned* thread;
static const char *stacks, *stacks_end;
static const char *library, *library_end;  // The emulator's own variables, and the kernels' constants.
static const void* places[WARPS];
static char fault[256];

UNCHECKED inline void report(const char* what, const void* place) {
    if (fault[0]) return;
    long offset = static_cast<const char*>(place) - library;
    snprintf(fault, sizeof fault, "%s, in block %d and thread %u, at %#lx", what, block, *thread, offset);
}

UNCHECKED inline bool is_ordered(const Access& earlier, const Access& now) {
    if (earlier.launch != now.launch) return true;
    if (earlier.block != now.block) return false;
    if (earlier.barriers != now.barriers) return true;
    return earlier.warp == now.warp && (earlier.warp_barriers != now.warp_barriers || earlier.thread == now.thread);
}

UNCHECKED inline void add_reader(Access& readers, const Access& now) {
    if (is_ordered(readers, now)) {
        readers = now;
        return;
    }
    if (readers.block != now.block) readers.block = SEVERAL;
    if (readers.warp != now.warp) readers.warp = SEVERAL;
    readers.thread = SEVERAL;
}

UNCHECKED inline void access(const void* address, size_t size, bool writes, const void* place) {
    const char* at = static_cast<const char*>(address);
    if (at >= stacks && at < stacks_end) return;
    for (Region* region = regions; region < regions + region_count; region++) {
        if (at < region->start || at + size > region->start + region->size) continue;
        int warp = *thread / 32;
        Access now = {launch, block, barriers, warp, warp_barriers[warp], int(*thread)};
        for (Shadow *byte = region->shadows + (at - region->start), *last = byte + size; byte < last; byte++) {
            if (!is_ordered(byte->write, now)) report(writes ? "a write after a write" : "a read after a write", place);
            if (writes && !is_ordered(byte->read, now)) report("a write after a read", place);
            if (!writes && byte->write.launch == 0) report("a read of memory that was never written", place);
            if (writes) {
                byte->write = now;
            } else {
                add_reader(byte->read, now);
            }
        }
        return;
    }
    if (writes || at < library || at >= library_end) report("an access out of bounds", place);
}

UNCHECKED inline void begin_block(int number, const unsigned* thread_index, const void* all_stacks, size_t bytes) {
    block = number;
    thread = thread_index;
    stacks = static_cast<const char*>(all_stacks);
    stacks_end = stacks + bytes;
    memset(regions[SHARED].shadows, 0, regions[SHARED].size * sizeof(Shadow));
}

// A thread has come to a shuffle or a barrier. Lanes come in their order.
UNCHECKED __attribute__((always_inline)) inline void meet(int who, bool of_block, bool orders_memory) {
    const void* place = __builtin_return_address(0);
    int warp = who / 32;
    if (who % 32 == 0) places[warp] = place;
    if (places[warp] != place) report("lanes that do not keep together", place);
    if (who % 32 == 31 && orders_memory) warp_barriers[warp]++;
    if (who == WARPS * 32 - 1 && of_block) barriers++;
}

UNCHECKED inline void end(int who) {
    if (who % 32 == 0) places[who / 32] = nullptr;
    if (places[who / 32]) report("a lane that ends before the others", places[who / 32]);
}

}  // namespace checker

#if CHECKED
#define WATCH(size)                                                                    \
    extern "C" UNCHECKED void __tsan_read##size(void* at) {                            \
        checker::access(at, size, false, __builtin_return_address(0));                 \
    }                                                                                  \
    extern "C" UNCHECKED void __tsan_write##size(void* at) {                           \
        checker::access(at, size, true, __builtin_return_address(0));                  \
    }
WATCH(1) WATCH(2) WATCH(4) WATCH(8) WATCH(16)
extern "C" UNCHECKED void __tsan_read_range(void* at, unsigned long size) {
    checker::access(at, size, false, __builtin_return_address(0));
}
extern "C" UNCHECKED void __tsan_write_range(void* at, unsigned long size) {
    checker::access(at, size, true, __builtin_return_address(0));
}
extern "C" UNCHECKED void __tsan_init() {}

#define UNDEFINED(handler, what) \
    extern "C" UNCHECKED void __ubsan_handle_##handler() { checker::report(what, __builtin_return_address(0)); }
UNDEFINED(out_of_bounds, "an index beyond its array")
UNDEFINED(type_mismatch_v1, "a misaligned access")
UNDEFINED(shift_out_of_bounds, "an undefined shift")
UNDEFINED(add_overflow, "an overflow")
UNDEFINED(sub_overflow, "an overflow")
UNDEFINED(mul_overflow, "an overflow")
UNDEFINED(negate_overflow, "an overflow")
UNDEFINED(float_cast_overflow, "an overflow")
UNDEFINED(divrem_overflow, "a division by zero")
#endif
