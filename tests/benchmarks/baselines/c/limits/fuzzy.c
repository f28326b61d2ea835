// Fuzzy discords on one channel, with the fine encoding. Samples may have 20 bits.
#include <math.h>
#include <string.h>

#include "limits.h"

enum { WIDTH = 9, WARMUP = 512, HISTORY = 64 };
static const int32_t TAPS[WIDTH] = { -21, 14, 39, 54, 59, 54, 39, 14, -21 };

static struct {
    int32_t recent[WIDTH], turns[HISTORY][2];
    int32_t low, high, scale, extreme, last, before, typical, period; // the last two in Q6
    int direction, count, since, half, seen, kept, words, strokes;
    int32_t latest, swing, kink, slope, next_slope, roughness, path, area;
    struct range { int least, most, previous, step; } ranges[2][7]; // octaves in Q8; the step in Q12
} s;

// Positions among the sets are in Q8.
static int infer(int amplitude, int gradient) {
    int moment = 0, mass = 0;
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 7; column++) {
            int strength = most(0, 256 - most(abs(amplitude - 256 * row), abs(gradient - 256 * column)));
            moment += strength * (7 * row + column);
            mass += strength;
        }
    }
    return 255 * moment / (20 * mass);
}

static int surprise(shared_t *shared) {
    uint32_t nearest[3] = { UINT32_MAX, UINT32_MAX, UINT32_MAX };
    int words = 0;
    for (int at = 2; at + 1 < s.kept; at += 2, words++) {
        uint32_t square = 0;
        for (int i = 0; i < 4; i++) {
            int32_t step = s.turns[at + i / 2][i % 2] - s.turns[i / 2][i % 2];
            square += step * step;
        }
        insert(nearest, 3, square);
    }
    if (!words) {
        return 0;
    }
    int distance = 16 * root(16 * nearest[least(2, words / 6)]);
    int usual = s.typical + 64 * 5 + 64 * 64 * 256 / s.period;
    s.words++;
    s.typical += ((s.words > 1 ? least(distance, 3 * usual) : distance) - s.typical) / least(s.words, 32);
    shared->mode = s.words > 2;
    return shared->mode * 512 * distance / (5 * usual);
}

static int novelty(int swing, int spacing) {
    int cycles = s.strokes++ / 2, total = 0, excused = 0;
    float sizes[] = {
        swing, spacing + 2, s.kink + 8, s.slope + 8, (float)s.roughness / s.since, s.path, s.area / s.since
    };
    for (int trait = 0; trait < 7; trait++) {
        struct range *r = &s.ranges[s.direction > 0][trait];
        int value = 256 * log2f(sizes[trait] + 1);
        if (!cycles) {
            *r = (struct range){ value, value, value, 1024 };
            continue;
        }
        int margin = r->step / 4 + 32, reach = cycles < 16 ? 65535 : 2 * margin;
        int excess = most(0, most(value - r->most, r->least - value));
        int counted = 64 * most(excess - excused * (trait > 1), 0) / margin;
        total += counted * counted;
        excused = trait ? excused : 3 * excess / 2;
        r->step += (16 * least(abs(value - r->previous), margin / 2) - r->step) / least(cycles + 1, 32);
        r->least = most(least(value, r->least), r->least - reach);
        r->most = least(most(value, r->most), r->most + reach);
        r->previous = value;
    }
    return 32 * root(total) * cycles / (5 * (cycles + 5));
}

static int turn(shared_t *shared, int32_t y) {
    int swing = abs(s.extreme - s.last), score = 0;
    if (++s.seen > 2 && 2 * s.count >= WARMUP) {
        int change = 384 * s.direction * (s.extreme - s.before) / s.scale, spacing = s.since + s.half;
        memmove(s.turns + 1, s.turns, sizeof(s.turns) - sizeof(*s.turns));
        s.turns[0][0] = infer(least(512 * swing / (3 * s.scale), 512), 768 + most(-768, least(change, 768)));
        s.turns[0][1] = 256 * log2f(spacing);
        s.kept = least(s.kept + 1, HISTORY);
        int word = surprise(shared), stroke = novelty(swing, spacing);
        word = least(word, 240 + word / 16);
        score = most(word, stroke) + least(word, stroke) / 2;
        s.period += (64 * spacing - s.period) / least(s.kept, 8);
    }
    if (s.count >= WARMUP && swing <= s.scale) {
        s.scale += least(most(swing, s.swing) - s.scale, 0) >> 4;
    } else if (s.count >= WARMUP && score < 256) {
        s.scale += least(swing - s.scale, s.scale) >> 2;
    }
    s.swing = swing;
    s.slope = s.next_slope;
    s.kink = s.next_slope = s.roughness = s.path = s.area = 0;
    s.before = s.last;
    s.last = s.extreme;
    s.extreme = y;
    s.direction = -s.direction;
    s.half = s.since;
    s.since = 0;
    return score;
}

int fuzzy_update(shared_t *shared, const int32_t *x, int fresh) {
    if (fresh) {
        memset(&s, 0, sizeof(s));
        s.direction = 1;
    }
    int32_t y = 0;
    for (int i = 0; i < WIDTH; i++) {
        s.recent[i] = i + 1 < WIDTH ? s.recent[i + 1] : x[0];
        y += TAPS[i] * s.recent[i];
    }
    y >>= 8;
    if (s.count < WARMUP) {
        if (++s.count <= WIDTH) {
            s.low = s.high = s.extreme = s.latest = y;
            return 0;
        }
        s.low = least(s.low, y);
        s.high = most(s.high, y);
        s.scale = s.high - s.low;
    }
    s.since++;
    int32_t slope = s.direction * (y - s.latest), kink = abs((231 * s.recent[WIDTH / 2] >> 8) - y);
    s.latest = y;
    s.slope = most(s.slope, slope);
    s.next_slope = most(s.next_slope, -slope);
    s.kink = most(s.kink, kink);
    s.roughness += kink;
    s.path += abs(slope);
    s.area += abs(y - s.last);
    int32_t retreat = s.direction * (s.extreme - y);
    if (retreat < 0) {
        s.extreme = y;
    }
    return 16 * retreat > 9 * s.scale ? turn(shared, y) : 0;
}
