"""Reference implementations of the block searches, in plain Python. Vectors are in pixels."""

import numpy as np

SMALL_DIAMOND = [(-1, 0), (1, 0), (0, -1), (0, 1)]
CORNERS = [(-1, -1), (1, -1), (-1, 1), (1, 1)]
SQUARE = SMALL_DIAMOND + CORNERS
LARGE_DIAMOND = [(2 * x, 2 * y) for x, y in SMALL_DIAMOND] + CORNERS
HEXAGON = [(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)]


def displaced(plane, y, x, size, dx, dy):
    """The block at a shift in pixels, which may end in a half. Edges repeat."""

    def samples(down, across):
        rows = np.clip(np.arange(size) + y + int(down), 0, plane.shape[0] - 1)
        columns = np.clip(np.arange(size) + x + int(across), 0, plane.shape[1] - 1)
        return plane[np.ix_(rows, columns)].astype(int)

    ways = (np.floor, np.ceil)
    return (sum(samples(down(dy), across(dx)) for down in ways for across in ways) + 2) // 4


class PlainSearch:
    def __init__(self, current, reference, y, x, size, search_range):
        self.place, self.reference, self.search_range = (y, x, size), reference, search_range
        self.block = displaced(current, y, x, size, 0, 0)
        self.sads = {}

    def sad(self, vector):
        if vector not in self.sads:
            source = displaced(self.reference, *self.place, *vector)
            self.sads[vector] = int(abs(self.block - source).sum())
        return self.sads[vector]

    def best(self, vectors):
        allowed = [v for v in vectors if max(map(abs, v)) <= self.search_range + 0.5]
        return min(allowed, key=lambda v: (self.sad(v), v[0] ** 2 + v[1] ** 2))

    @staticmethod
    def around(centre, pattern, step=1):
        return [centre, *((centre[0] + step * x, centre[1] + step * y) for x, y in pattern)]

    def step(self, centre, pattern, step=1):
        return self.best(self.around(centre, pattern, step))

    def walk(self, centre, pattern, step=1):
        while (moved := self.step(centre, pattern, step)) != centre:
            centre = moved
        return centre

    def whole(self, name):
        """For a range of 7 or 15."""
        best, steps = (0, 0), {7: (4, 2, 1), 15: (8, 4, 2, 1)}[self.search_range]
        if name == "full":
            span = range(-self.search_range, self.search_range + 1)
            return self.best([(x, y) for y in span for x in span])
        if name == "ntss":
            best = self.best(self.around(best, SQUARE) + self.around(best, SQUARE, steps[0]))
            steps = (1,) if max(map(abs, best)) <= 1 else steps[1:]
        if name in ("tss", "ntss"):
            for step in steps:
                best = self.step(best, SQUARE, step)
            return best
        if name == "log2d":
            for step in steps[1:-1]:
                best = self.walk(best, SMALL_DIAMOND, step)
            return self.step(best, SQUARE)
        if name == "4ss":
            for _ in range(self.search_range // 2):
                best = self.step(best, SQUARE, 2)
            return self.step(best, SQUARE)
        pattern = {"diamond": LARGE_DIAMOND, "hexagon": HEXAGON}[name]
        return self.step(self.walk(best, pattern), SMALL_DIAMOND)

    def half(self, centre, name):
        if name == "none" or (name == "fast" and centre == (0, 0)):
            return centre
        return self.step(centre, {"full": SQUARE, "fast": SMALL_DIAMOND}[name], 0.5)
