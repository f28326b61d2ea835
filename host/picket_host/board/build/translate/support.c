// A part's table holds its settings, and links: each the distance in bytes to an array.
static inline int32_t *link32(int32_t *table, int32_t slot) {
    return (int32_t *)(void *)((char *)table + table[slot]);
}

static inline uint16_t *link16(int32_t *table, int32_t slot) {
    return (uint16_t *)(void *)((char *)table + table[slot]);
}

static inline uint8_t *link8(int32_t *table, int32_t slot) {
    return (uint8_t *)table + table[slot];
}

static inline int32_t min32(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t max32(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t abs32(int32_t a) { return a < 0 ? (int32_t)(0u - a) : a; }

#if defined(__ARM_ARCH_6M__)
// This core cannot divide, and the library's routine is five times the size of this one.
__attribute__((noinline, unused)) static uint32_t quotient(uint32_t n, uint32_t d) {
    uint32_t q = 0, bit = 1;
    if (n < d || !d) return 0;
    if (n >> 16 >= d) d <<= 16, bit <<= 16;
    if (n >> 8 >= d) d <<= 8, bit <<= 8;
    if (n >> 4 >= d) d <<= 4, bit <<= 4;
    if (n >> 2 >= d) d <<= 2, bit <<= 2;
    if (n >> 1 >= d) d <<= 1, bit <<= 1;
    do {
        if (n >= d) n -= d, q += bit;
        d >>= 1;
    } while (bit >>= 1);
    return q;
}
#else
static inline uint32_t quotient(uint32_t n, uint32_t d) { return d ? n / d : 0; }
#endif

// Python's // and %, which round down where C's round toward zero.
static inline int32_t floor_div(int32_t a, int32_t b) {
    uint32_t n = a, d = b, flip = a >> 31;
    if (b < 0) n = 0u - n, d = 0u - d, flip = 0u - (a > 0);
    return quotient(n ^ flip, d) ^ flip;
}

static inline int32_t floor_mod(int32_t a, int32_t b) { return a - 1u * floor_div(a, b) * b; }
