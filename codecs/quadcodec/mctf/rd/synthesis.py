"""Decoding in a closed loop: each frame is its prediction plus its residual, filtered."""

from collections.abc import Iterator, Mapping

from quadcodec.arrays import Array
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import NO_LEAVES
from quadcodec.mctf.group import Group
from quadcodec.mctf.rd import loop_filter
from quadcodec.mctf.rd.prediction import predict


def predict_frame(
    group: Group, frame: int, plane: int, decoded: Array | Mapping[int, Array]
) -> Array:
    """The prediction of Y, Cb or Cr, from that plane of the frames ``decoded`` so far."""
    half = int(group.setup.half_size)
    shape = tuple(-(-side >> half) for side in group.setup.shapes[plane])
    references = {way: decoded[other] for way, other in group.references(frame).items()}
    leaves = group.fields.get(frame, NO_LEAVES)
    return predict(shape, references, leaves, group.overlap, half + (plane > 0))


def synthesise(
    group: Group, subbands: Array, plane: int, frame_step: int
) -> Iterator[tuple[int, Array]]:
    """Restore every ``frame_step``-th frame in place, and yield each with its prediction."""
    # The noise that the filter removes lies in the subbands that a half-size stream has dropped.
    filtered = plane == 0 and not group.setup.half_size
    for frame in temporal.synthesis_order(group.frames, group.low_frame, frame_step):
        prediction = predict_frame(group, frame, plane, subbands)
        subbands[frame] += prediction
        if filtered and (strength := group.filter_strengths[frame]):
            noise = loop_filter.estimate_noise(subbands[frame], 1 / group.scales[0, frame])
            loop_filter.subtract_noise(subbands[frame], noise, strength)
        yield frame, prediction
