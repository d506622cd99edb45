"""The median by which every codec here predicts a vector from three neighbours."""

from quadcodec.jit import inline


@inline
def median_of_three(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))
