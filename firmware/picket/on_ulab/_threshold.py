"""picket.kernels.threshold for many errors at once, in long integers instead of limbs."""

from picket.kernels.threshold import COUNT, HEAD, LIMIT, MARGIN_MAX, RING, SUMS

if False:
    from array import array


def judge_while_normal(state: "array[int]", rule: "array[int]", errors: "list[int]") -> "list[int]":
    """Score and admit errors until one is large, or would be an outlier. Returns their scores."""
    floor, longest = rule[0], rule[1]
    head, limit = state[HEAD], state[LIMIT]
    scores: list[int] = []
    if state[COUNT] < longest or not 0 <= head <= longest:
        return scores
    windows = []  # length, factor, the errors' sum, and their scatter about zero
    for which in range(1, len(rule) - 1, 2):
        mean, rest, a, b, c, d = state[SUMS + 3 * which - 3 : SUMS + 3 * which + 3]
        total = mean * rule[which] + rest
        squares = a + (b + (c + (d << 14) << 14) << 14) + mean * (total + rest)
        windows.append([rule[which], rule[which + 1], total, squares])
    for error in errors:
        if error >= limit or error >> 22:
            break
        scores.append((error << 8) // limit)
        head %= longest
        limit = 1 << 30
        for window in windows:
            length, factor, total, squares = window
            leaving = state[RING + (head - length) % longest]
            window[2] = total = total + error - leaving
            window[3] = squares = squares + (error - leaving) * (error + leaving)
            mean = total // length
            margin = _margin(squares - mean * (total + total % length), factor)
            if margin < mean >> 5:
                margin = mean >> 5
            mean += margin if margin > floor else floor
            if mean < limit:
                limit = mean
        state[RING + head] = error
        head += 1
    state[HEAD], state[LIMIT] = head, limit
    at = SUMS
    for length, _, total, squares in windows:
        state[at], state[at + 1] = divmod(total, length)
        squares -= state[at] * (total + state[at + 1])
        for limb in range(at + 2, at + 5):
            state[limb] = squares & 16383
            squares >>= 14
        state[at + 5] = squares
        at += 6
    return scores


def _margin(top: int, factor_q12: int) -> int:
    shift = -12
    while top >> 30:
        top >>= 14
        shift += 7
    if top >> 24:
        top >>= 6
        shift += 3
    root = int(top**0.5)
    while root * root + root < top:  # rounds to nearest
        root += 1
    margin = (root if root < 4095 else 4095) * factor_q12
    return margin >> -shift if shift < 0 else min(margin << shift, MARGIN_MAX)
