// Random numbers: a linear congruential generator with a scrambled output.
#pragma once

#include "warp.cuh"

class Random {
   public:
    // Different streams of one seed are unrelated.
    DEVICE Random(unsigned seed, unsigned stream) : state(scrambled(scrambled(seed + stream * 0x9e3779b9u))) {}

    DEVICE unsigned bits() { return scrambled(step()); }

    // From 0 to `bound` - 1.
    DEVICE int below(int bound) { return __umulhi(bits(), bound); }

    // Strictly between 0 and 1.
    DEVICE float uniform() { return ((bits() >> 9) + 0.5f) * 0x1p-23f; }

    // With a mean of 1.
    DEVICE float exponential() { return -__logf(uniform()); }

    // True with the given chance. That rests on the state's high bits, which need no scrambling.
    DEVICE bool happens(float chance) { return step() < unsigned(chance * 0x1.fffffep31f); }

   private:
    unsigned state;

    DEVICE unsigned step() { return state = state * 747796405u + 2891336453u; }
    static DEVICE unsigned scrambled(unsigned value) { return (value ^ value >> 15) * 2246822519u; }
};
