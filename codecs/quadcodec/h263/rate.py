"""Rate control: one coarseness a picture, so that the whole stream meets its budget.

The standard leaves this open; the method is ours. A picture's bits are modelled as
complexity / coarseness, with one running complexity for I and one for P pictures. Each picture
takes the coarseness at which the pictures ahead would use their share of the bits, less what
has been overspent so far.
"""

from quadcodec.h263.quantiser import MAX_QP

FINEST = 1.0
COARSEST = 4.0 * MAX_QP  # past the largest QP, the dead zone and the price of bits keep growing
_LOOK_AHEAD_SECONDS = 2.0
_MEMORY = 0.8  # the share of a complexity that one picture leaves unchanged
_FIRST_COMPLEXITY = (8.0, 1.2)  # per pixel, of an I and of a P picture
_LARGEST_CHANGE = 1.35  # of coarseness between two pictures


class RateControl:
    def __init__(self, total_bits: float, pictures: int, fps: float, gop: int, pixels: int) -> None:
        self._share = total_bits / pictures
        self._pictures = pictures
        self._gop = gop or pictures
        # Whole groups, so that the I pictures within sight do not come and go.
        look_ahead = max(round(_LOOK_AHEAD_SECONDS * fps), 8)
        self._look_ahead = -(-look_ahead // gop) * gop if 0 < gop < 2 * look_ahead else look_ahead
        self._complexity = [per_pixel * pixels for per_pixel in _FIRST_COMPLEXITY]
        self._seen = [0, 0]
        self._done = 0
        self._overspent = 0.0
        self._last = 0.0

    def coarseness(self) -> float:
        ahead = min(self._look_ahead, self._pictures - self._done)
        intra = (self._done + ahead - 1) // self._gop - (self._done - 1) // self._gop
        demand = intra * self._complexity[0] + (ahead - intra) * self._complexity[1]
        wanted = demand / max(ahead * self._share - self._overspent, 1.0)
        if self._last:
            wanted = min(max(wanted, self._last / _LARGEST_CHANGE), self._last * _LARGEST_CHANGE)
        return min(max(wanted, FINEST), COARSEST)

    def is_starved(self) -> bool:
        """True if even the coarsest pictures overspend, so that one must be repeated instead."""
        ahead = min(self._look_ahead, self._pictures - self._done)
        return self._last == COARSEST and self._overspent > 0.5 * (ahead - 1) * self._share

    def learn(self, predicted: bool, coarseness: float, bits: int) -> None:
        self._seen[predicted] += 1
        memory = min(_MEMORY if predicted else 0.5, 1 - 1 / self._seen[predicted])
        measured = bits * coarseness
        if not self._seen[True]:  # until a P picture is seen, guess it from the I picture
            self._complexity[1] = measured * _FIRST_COMPLEXITY[1] / _FIRST_COMPLEXITY[0]
        self._complexity[predicted] = memory * self._complexity[predicted] + (1 - memory) * measured

    def spend(self, coarseness: float, bits: int) -> None:
        self._overspent += bits - self._share
        self._done += 1
        self._last = coarseness
