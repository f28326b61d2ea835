// The mixed EWMA-CUSUM chart on one channel of 14 bits: levels in Q6; z, the sums and the ramp in Q10.
#include <string.h>

#include "limits.h"

static struct {
    int32_t mean, baseline, smooth, deviation, up, down, fading;
    int mean_count, mean_shift, count, shift, wait;
} s;

static inline int shift_for(int count, int shift) {
    return shift + (shift < 8 && count == 2 << shift);
}

int cusum_update(shared_t *shared, const int32_t *x, int fresh) {
    if (fresh) {
        memset(&s, 0, sizeof(s));
        s.wait = 100;
        s.fading = 1 << 20;
    }
    shared->mode |= !s.wait;
    int settling = s.wait && shared->mode;
    int32_t value = x[0] * 64;
    s.mean_shift = shift_for(++s.mean_count, s.mean_shift);
    s.shift = shift_for(++s.count, s.shift);
    s.mean += (value - s.mean) >> s.mean_shift;
    if (!settling) {
        s.baseline = s.mean;
    }
    if (s.fading == 1 << 20) {
        s.smooth = s.mean;
        s.up = s.down = 0;
    }
    s.smooth += (value - s.smooth) >> 3;
    s.deviation = most(s.deviation, 32);
    int32_t change = s.smooth - s.baseline, z = (change << 10) / s.deviation, ramp = 1024;
    if (s.fading > 1024) {
        s.fading = s.fading * 49 >> 6;
        ramp = root((1 << 20) - s.fading);
    }
    int score = 0;
    if (shared->mode) {
        s.up = most(0, s.up + z - 2 * ramp);
        s.down = most(0, s.down - z - 2 * ramp);
        score = 16 * most(s.up, s.down) / ramp;
    }
    int32_t capped = least(abs(z), 4096), size = settling ? least(abs(change), 4 * s.deviation) : abs(change);
    s.deviation += ((size * (capped >> 2) >> 8) - s.deviation) >> (s.shift + 1);
    if (s.wait) {
        if (!--s.wait) {
            s.fading = 1 << 20;
        }
    } else if (score >= 256) {
        s.wait = 16;
        s.mean_count = s.mean_shift = 0;
    }
    return score;
}
