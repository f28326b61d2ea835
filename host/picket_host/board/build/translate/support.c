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

// Python's //, which rounds down where C's rounds toward zero. A divisor of 0 gives 0.
// Where the quotient is negative, `flip` is all ones, and floor(a / b) = ~(~a / b).
#if defined(__ARM_ARCH_6M__) && defined(__GNUC__)
// This core cannot divide, and the library's routine is five times the size of this one.
// It is long division, four bits of the quotient at a time.
__attribute__((noinline)) static int32_t floor_div(int32_t a, int32_t b) {
    uint32_t n = a, d = b, flip = a >> 31, q = 0;
    if (b <= 0) {
        if (!b) return 0;
        n = 0u - n, d = 0u - d, flip = 0u - (a > 0);
    }
    uint32_t part = d;
    for (n ^= flip; n >> 4 >= part;) part <<= 4;
    for (;; part >>= 4, q <<= 4) {
        if (n >> 3 >= part) n -= part << 3, q += 8;
        if (n >> 2 >= part) n -= part << 2, q += 4;
        if (n >> 1 >= part) n -= part << 1, q += 2;
        if (n >= part) n -= part, q += 1;
        if (part == d) return q ^ flip;
    }
}
#else
static inline int32_t floor_div(int32_t a, int32_t b) {
    uint32_t n = a, d = b, flip = a >> 31;
    if (b < 0) n = 0u - n, d = 0u - d, flip = 0u - (a > 0);
    return d ? (n ^ flip) / d ^ flip : 0;
}
#endif

static inline int32_t floor_mod(int32_t a, int32_t b) { return a - 1u * floor_div(a, b) * b; }
