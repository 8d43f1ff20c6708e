// What the 32 lanes of a warp do together: scans, reductions and loops over a route's positions.
// Every lane of the warp must call these, and a reduction gives every lane the same answer.
#pragma once

#define DEVICE __device__ __forceinline__

constexpr int WARP = 32;
constexpr unsigned ALL_LANES = 0xffffffffu;
constexpr int LOWEST = -0x7fffffff - 1;
constexpr int HIGHEST = 0x7fffffff;
constexpr float UNBOUNDED = 1e37f;         // Above any cost. It is finite, so that no difference is NaN.
constexpr float ANY_COST = UNBOUNDED / 2;  // A bound that affords every feasible insertion.

DEVICE int lane() { return threadIdx.x % WARP; }
DEVICE int warp() { return threadIdx.x / WARP; }

// The lanes that say yes, as a bit mask.
DEVICE unsigned ballot(bool says_yes) { return __ballot_sync(ALL_LANES, says_yes); }

template <class T>
DEVICE T from_lane(T value, int source) {
    return __shfl_sync(ALL_LANES, value, source);
}

// Sets of lanes or of routes are bit masks.
DEVICE int first_of(unsigned set) { return __ffs(set) - 1; }
DEVICE unsigned without_first(unsigned set) { return set & (set - 1); }
DEVICE bool contains(unsigned set, int member) { return set >> member & 1; }
DEVICE int count_before(unsigned lanes) { return __popc(lanes & ((1u << lane()) - 1)); }

// An integer that orders as the float does, and back. Only integers are reduced in one instruction.
DEVICE int ordered(float value) {
    int bits = __float_as_int(value);
    return bits ^ (bits >> 31 & HIGHEST);
}
DEVICE float from_ordered(int key) { return __int_as_float(key ^ (key >> 31 & HIGHEST)); }

// A key whose lowest bits are a lane or a warp, so that a reduction also names its winner.
DEVICE int tagged(int key, int tag) { return (key & -WARP) | tag; }
DEVICE int tag_of(int key) { return key & (WARP - 1); }

template <class T, class Join>
DEVICE T reduce(T value, Join join) {
    for (int step = WARP / 2; step > 0; step /= 2) value = join(value, __shfl_xor_sync(ALL_LANES, value, step));
    return value;
}

// The addition is never fused with a product before it. Each lane would then round its own term differently.
DEVICE float warp_sum(float value) {
    return reduce(value, [](float a, float b) { return __fadd_rn(a, b); });
}

DEVICE double warp_sum(double value) {
    return reduce(value, [](double a, double b) { return a + b; });
}

#if __CUDA_ARCH__ >= 800
DEVICE int warp_sum(int value) { return __reduce_add_sync(ALL_LANES, value); }
DEVICE int warp_min(int value) { return __reduce_min_sync(ALL_LANES, value); }
DEVICE int warp_max(int value) { return __reduce_max_sync(ALL_LANES, value); }
DEVICE unsigned warp_union(unsigned set) { return __reduce_or_sync(ALL_LANES, set); }
#else
DEVICE int warp_sum(int value) {
    return reduce(value, [](int a, int b) { return a + b; });
}
DEVICE int warp_min(int value) {
    return reduce(value, [](int a, int b) { return min(a, b); });
}
DEVICE int warp_max(int value) {
    return reduce(value, [](int a, int b) { return max(a, b); });
}
DEVICE unsigned warp_union(unsigned set) {
    return reduce(set, [](unsigned a, unsigned b) { return a | b; });
}
#endif

// The first lane with the least value.
DEVICE int lane_of_least(float value) { return first_of(ballot(ordered(value) == warp_min(ordered(value)))); }

// The sum over this lane and those before it.
template <class T>
DEVICE T prefix_sum(T value) {
    for (int step = 1; step < WARP; step *= 2) {
        T before = __shfl_up_sync(ALL_LANES, value, step);
        if (lane() >= step) value += before;
    }
    return value;
}

// The greatest value of this lane and those before it. A shuffle past the edge gives a lane its own value.
DEVICE int prefix_max(int value) {
    for (int step = 1; step < WARP; step *= 2) value = max(value, __shfl_up_sync(ALL_LANES, value, step));
    return value;
}

// The least value of this lane and those after it.
DEVICE int suffix_min(int value) {
    for (int step = 1; step < WARP; step *= 2) value = min(value, __shfl_down_sync(ALL_LANES, value, step));
    return value;
}

// Joins the values of this position and the `reach` before it, such as those of its trip, within `sweep_forward`.
// `carried` links one call to the next.
template <class Join>
DEVICE int scan_forward(int value, int reach, int& carried, Join join) {
    for (int step = 1; step < WARP; step *= 2) {
        int before = __shfl_up_sync(ALL_LANES, value, step);
        if (min(lane(), reach) >= step) value = join(value, before);
    }
    if (WIDTH <= WARP) return value;
    if (reach > lane()) value = join(value, carried);
    carried = from_lane(value, WARP - 1);
    return value;
}

// The same for this position and the `reach` after it, within `sweep_backward`.
template <class Join>
DEVICE int scan_backward(int value, int reach, int& carried, Join join) {
    for (int step = 1; step < WARP; step *= 2) {
        int after = __shfl_down_sync(ALL_LANES, value, step);
        if (min(WARP - 1 - lane(), reach) >= step) value = join(value, after);
    }
    if (WIDTH <= WARP) return value;
    if (reach > WARP - 1 - lane()) value = join(value, carried);
    carried = from_lane(value, 0);
    return value;
}

struct Sum {
    DEVICE int operator()(int a, int b) const { return a + b; }
};
struct Greatest {
    DEVICE int operator()(int a, int b) const { return max(a, b); }
};
struct Least {
    DEVICE int operator()(int a, int b) const { return min(a, b); }
};

// Calls `body(position)` on 32 positions at a time, from 0 until `last` is covered. All lanes take part in each
// call, so a position may lie beyond `last`. Where no route is wider than a warp, this is no loop.
template <class Body>
DEVICE void sweep_forward(int last, Body body) {
    int first = 0;
#pragma unroll 1
    do {
        body(first + lane());
    } while (WIDTH > WARP && (first += WARP) <= last);
}

// The same, from the last positions to the first.
template <class Body>
DEVICE void sweep_backward(int last, Body body) {
    int first = WIDTH > WARP ? last & -WARP : 0;
#pragma unroll 1
    do {
        body(first + lane());
    } while (WIDTH > WARP && (first -= WARP) >= 0);
}

// The first of the positions from 1 to `last` at which `holds(position)`, or 0 if there is none.
template <class Test>
DEVICE int first_position(int last, Test holds) {
    int found = HIGHEST;
    sweep_forward(last, [&](int position) {
        if (position >= 1 && position <= last && holds(position)) found = min(found, position);
    });
    found = warp_min(found);
    return found == HIGHEST ? 0 : found;
}
