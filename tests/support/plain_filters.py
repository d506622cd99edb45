"""Reference implementations of the two block filters, pixel by pixel in plain Python."""

import numpy as np


def nearest(value, divisor):
    return int(np.sign(value)) * ((abs(value) + divisor // 2) // divisor)


def cut(value, divisor):
    return int(value / divisor)


def each_edge(plane, filter_line):
    """Horizontal edges, then vertical. ``filter_line`` gets twelve pixels and the two blocks."""
    for turned, lines in ((False, plane), (True, plane.T)):
        for y in range(8, lines.shape[0], 8):
            for x in range(lines.shape[1]):
                blocks = [(row, x // 8)[:: -1 if turned else 1] for row in (y // 8 - 1, y // 8)]
                lines[y - 6 : y + 6, x] = filter_line(
                    lines[y - 6 : y + 6, x].tolist(), *blocks, turned
                )


def mpeg4_line(v, qp):
    if sum(abs(v[i] - v[i + 1]) <= 2 for i in range(9)) >= 6:
        if max(v[1:9]) - min(v[1:9]) >= 2 * qp:
            return v
        before, after = (
            v[0] if abs(v[1] - v[0]) < qp else v[1],
            v[9] if abs(v[8] - v[9]) < qp else v[8],
        )
        sums = np.convolve(
            [before] * 4 + v[1:9] + [after] * 4, [1, 1, 2, 2, 4, 2, 2, 1, 1], "valid"
        )
        return [v[0], *((sums + 8) >> 4), v[9]]
    a1, a0, a2 = (
        nearest(2 * v[i] - 5 * v[i + 1] + 5 * v[i + 2] - 2 * v[i + 3], 8) for i in (1, 3, 5)
    )
    if abs(a0) >= qp:
        return v
    d = nearest(5 * (int(np.sign(a0)) * min(abs(a0), abs(a1), abs(a2)) - a0), 8)
    d = int(np.clip(d, *sorted((0, cut(v[4] - v[5], 2)))))
    return [*v[:4], v[4] - d, v[5] + d, *v[6:]]


def mpeg4(plane, qp, luma):
    plane = plane.astype(int)
    each_edge(plane, lambda v, _, block, __: [v[0], *mpeg4_line(v[1:11], int(qp[block])), v[11]])
    blocks = plane.reshape(qp.shape[0], 8, qp.shape[1], 8)
    low, high = blocks.min(axis=(1, 3)), blocks.max(axis=(1, 3))
    thresholds = (low + high + 1) // 2
    for row, column in np.ndindex(qp.shape[0] // 2, qp.shape[1] // 2) if luma else ():
        four = np.s_[2 * row : 2 * row + 2, 2 * column : 2 * column + 2]
        ranges = (high - low)[four]
        if ranges.max() >= 64:
            thresholds[four][ranges < 32] = thresholds[four].flat[ranges.argmax()]
        elif ranges.max() < 16:
            thresholds[four] = 0
    padded, kernel = np.pad(plane, 1, "edge"), np.outer([1, 2, 1], [1, 2, 1])
    for y, x in np.ndindex(plane.shape):
        window, limit = padded[y : y + 3, x : x + 3], int(qp[y // 8, x // 8]) // 2
        if (window >= thresholds[y // 8, x // 8]).sum() in (0, 9):
            plane[y, x] += np.clip(
                (((window * kernel).sum() + 8) >> 4) - plane[y, x], -limit, limit
            )
    return plane


def adaptive_flags(grid, previous):
    """For each block: (HBF, VBF, RF)."""
    flags = np.zeros((*grid.intra.shape, 3), bool)
    rows, columns = grid.intra.shape
    for row, column in np.ndindex(rows, columns):
        used = {divmod(bit, 8) for bit in range(64) if int(grid.support[row, column]) >> bit & 1}
        if grid.intra[row, column]:
            ringing = bool(used - {(0, 0), (0, 1), (1, 0)})
            flags[row, column] = all(u == 0 for _, u in used), all(v == 0 for v, _ in used), ringing
            continue
        x, y = 8 * np.array([column, row]) + grid.vectors[row, column] / 2
        sources = [
            previous[np.clip(r, 0, rows - 1), np.clip(c, 0, columns - 1)]
            for r in range(-12, rows + 12)
            if 8 - abs(8 * r - y) >= 2
            for c in range(-12, columns + 12)
            if 8 - abs(8 * c - x) >= 2
        ]
        ringing = used or grid.split[row, column] or np.any(sources, axis=0)[2]
        flags[row, column] = *np.all(sources, axis=0)[:2], bool(ringing)
    return flags


def weak_line(v, qp):
    b, c, d, e = v[4:8]
    step = d - c
    if abs(step) > 2 * qp:
        return v
    move = cut(step, 2) if abs(step) <= qp else int(np.sign(step)) * (qp - abs(step) // 2)
    c, d = c + move, d - move
    b += cut(c - b, 4) if abs(c - b) <= qp else 0
    e -= cut(e - d, 4) if abs(e - d) <= qp else 0
    return [*v[:4], b, c, d, e, *v[8:]]


def correct_corner(plane, y, x, qp):
    corners = [(y - 1, x - 1, -1, -1), (y - 1, x, -1, 1), (y, x - 1, 1, -1), (y, x, 1, 1)]
    values = [plane[r, c] for r, c, _, _ in corners]
    behind = (sum(plane[r + dr, c + dc] for r, c, dr, dc in corners) + 2) // 4
    candidates = [n for n in range(4) if abs(values[n] - (sum(values) + 2) // 4) > qp]
    if candidates:
        n = max(candidates, key=lambda n: abs(values[n] - behind))
        r, c, dr, dc = corners[n]
        if abs(values[n] - plane[r + dr, c]) + abs(values[n] - plane[r, c + dc]) < 3 * qp // 2:
            plane[r, c] = (sum(values) + 3 * values[n] + values[3 - n] + 4) // 8
            for place in ((r + dr, c), (r, c + dc)):
                plane[place] = (plane[r, c] + 3 * plane[place] + 2) // 4


def adaptive(plane, qp, flags, guard):
    plane = plane.astype(int)

    def line(v, first, second, turned):
        both = flags[first], flags[second]
        if all(f[0 if turned else 1] and not (guard and f[2]) for f in both):
            return [*v[:3], *((np.convolve(v, [1, 1, 1, 2, 1, 1, 1], "valid") + 4) >> 3), *v[9:]]
        return weak_line(v, int(qp[second]))

    each_edge(plane, line)
    for row, column in np.ndindex(qp.shape):
        if row and column:
            correct_corner(plane, 8 * row, 8 * column, int(qp[row, column]))
    old = plane.copy()

    def is_edge(y, x, limit):
        pairs = (old[y, [x - 1, x + 1]], old[[y - 1, y + 1], x])
        steps = [abs(pair - old[y, x]) for pair in pairs]
        return any(step.min() > limit or step.max() > 5 * limit // 2 for step in steps)

    for y, x in np.ndindex(plane.shape):
        limit, inner = int(qp[y // 8, x // 8]), 2 <= y % 8 <= 5 and 2 <= x % 8 <= 5
        if inner and flags[y // 8, x // 8, 2] and not is_edge(y, x, limit):
            around = ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1))
            total = sum(old[y, x] if is_edge(*place, limit) else old[place] for place in around)
            plane[y, x] = (4 * old[y, x] + total + 4) >> 3
    return plane
