// Straightforward 32-bit C, as the limit of what MicroPython could reach. To stay in 32 bits these
// versions drop each sample's low bits, which the firmware may not do.
#pragma once

#include <stdint.h>
#include <stdlib.h>

#define MOST_FEATURES 38

typedef struct {
    int features, mode;
    const int32_t *table;
} shared_t;

// Each keeps its state in statics, which `fresh` clears, and returns the score.
int ipca_update(shared_t *shared, const int32_t *x, int fresh);
int cusum_update(shared_t *shared, const int32_t *x, int fresh);
int knnks_update(shared_t *shared, const int32_t *x, int fresh);

static inline int32_t least(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static inline int32_t most(int32_t a, int32_t b) {
    return a > b ? a : b;
}

static inline uint32_t root(uint32_t square) {
    uint32_t result = 0;
    for (uint32_t bit = 1u << 30; bit; bit >>= 2) {
        if (square >= result + bit) {
            square -= result + bit;
            result += 2 * bit;
        }
        result >>= 1;
    }
    return result;
}

// Keeps the `size` smallest values in order, and returns where this one went, or `size`.
static inline int insert(uint32_t *sorted, int size, uint32_t value) {
    int at = size;
    for (; at > 0 && sorted[at - 1] > value; at--) {
        if (at < size) {
            sorted[at] = sorted[at - 1];
        }
    }
    if (at < size) {
        sorted[at] = value;
    }
    return at;
}
