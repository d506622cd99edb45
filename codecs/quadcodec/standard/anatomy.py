"""A picture's type, blocks, vectors and quantisers, from what FFmpeg's decoders export.

Some of the exported vectors are not in the stream. Those are withheld: the block keeps its place
and its quantiser, it has no vector or reference, and the name of its mode says so.
"""

import av
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, Mode, QuantiserScale, new_blocks
from quadcodec.standard.side_data import MACROBLOCK, SideData, side_data_of
from quadcodec.video.demuxing import picture_type

MODES = (
    Mode("intra", "intra"),
    Mode("forward", "inter"),
    Mode("backward", "inter"),
    Mode("two-way", "inter"),
    Mode("inter, vector not known", "other"),
    Mode("one-way or two-way", "other"),
)
_TWO_WAY, _VECTOR_UNKNOWN, _DIRECTION_UNKNOWN = 3, 4, 5
_SNOW_MOTION_SCALE = 8  # no other decoder exports eighths of a pixel


def anatomy_of(picture: av.VideoFrame, index: int, size: int) -> Anatomy:
    """``size`` is that of the picture's packet, in bytes."""
    kind = picture_type(picture)
    exported = side_data_of(picture)
    # In a damaged picture, the decoder makes up blocks to conceal the loss.
    if picture.is_corrupt or (exported.vectors is None and exported.quantisers is None):
        return Anatomy(kind, 8 * size)
    blocks, side = new_blocks(0), MACROBLOCK
    if exported.vectors is not None:
        is_snow = exported.vectors["motion_scale"][0] == _SNOW_MOTION_SCALE
        blocks = _inter_blocks(exported.vectors, index, is_snow)
        blocks = _withhold_false_vectors(blocks, exported, kind, picture.interlaced_frame)
        side = int(blocks["width"][0]) if is_snow else MACROBLOCK
    blocks = blocks[(blocks["x"] < picture.width) & (blocks["y"] < picture.height)]
    blocks = np.concatenate([blocks, _intra_blocks(blocks, side, picture.width, picture.height)])
    scale: QuantiserScale | None = None
    if exported.quantisers is not None:
        scale = "h264" if exported.is_h264 else "h263"
        rows = np.minimum(blocks["y"] // MACROBLOCK, exported.quantisers.shape[0] - 1)
        columns = np.minimum(blocks["x"] // MACROBLOCK, exported.quantisers.shape[1] - 1)
        blocks["quantiser"] = exported.quantisers[rows, columns]
    return Anatomy(kind, 8 * size, blocks, MODES, exact_references=False, quantiser_scale=scale)


def _inter_blocks(vectors: Array, index: int, is_snow: bool) -> Array:
    """FFmpeg lists a two-way block twice. Of the reference it tells only the direction."""
    width, height = vectors["w"].astype(np.int64), vectors["h"].astype(np.int64)
    x, y = vectors["dst_x"] - width // 2, vectors["dst_y"] - height // 2
    if is_snow:  # its decoder gives the centre of the block above and to the left
        x, y = x + width, y + height
    places = ((y << 16) + x << 16) + (width << 8) + height
    _, first, rows = np.unique(places, return_index=True, return_inverse=True)
    blocks, later = new_blocks(len(first)), (vectors["source"] > 0).astype(int)
    for name, values in (("x", x), ("y", y), ("width", width), ("height", height)):
        blocks[name] = values[first]
    motion = np.stack([vectors["motion_x"], vectors["motion_y"]], axis=1)
    blocks["vector"][rows, later] = motion / np.maximum(vectors["motion_scale"], 1)[:, None]
    blocks["reference"][rows, later] = np.maximum(index + 2 * later - 1, 0)
    np.bitwise_or.at(blocks["mode"], rows, (1 << later).astype(np.uint8))
    return blocks


def _withhold_false_vectors(
    blocks: Array, exported: SideData, kind: str, interlaced: bool
) -> Array:
    is_zero = ~blocks["vector"].any(axis=2)  # (block, direction)
    if exported.is_h264 and interlaced:
        # Nothing tells a field macroblock, whose vectors are in other units, from a frame one.
        _withhold(blocks, np.ones_like(is_zero), _VECTOR_UNKNOWN)
    elif exported.is_h264:
        # Every partition is listed with each direction that any part of its macroblock may use,
        # and with a zero vector if it does not use that direction itself.
        is_split = (blocks["width"] < MACROBLOCK) | (blocks["height"] < MACROBLOCK)
        in_doubt = is_split & (blocks["mode"] == _TWO_WAY)
        _withhold(blocks, is_zero & in_doubt[:, None], _DIRECTION_UNKNOWN)
    else:
        if kind == "B" and is_zero.all():
            # The MPEG-4 decoder does not keep the vectors of a B picture, and exports zeros.
            _withhold(blocks, is_zero, _VECTOR_UNKNOWN)
        blocks = _join_fields(blocks)
    return blocks


def _join_fields(blocks: Array) -> Array:
    """A macroblock with a vector for each field is exported as if it had two 16×8 halves."""
    is_field = blocks["width"] > blocks["height"]
    _withhold(blocks, np.stack([is_field, is_field], axis=1), _VECTOR_UNKNOWN)
    blocks["height"][is_field] = MACROBLOCK
    return np.asarray(blocks[~is_field | (blocks["y"] % MACROBLOCK == 0)])


def _withhold(blocks: Array, predictions: Array, mode: int) -> None:
    """``predictions`` is a mask of shape (block, direction)."""
    blocks["vector"][predictions] = 0
    blocks["reference"][predictions] = NO_REFERENCE
    blocks["mode"][predictions.any(axis=1)] = mode


def _intra_blocks(inter: Array, side: int, width: int, height: int) -> Array:
    """A decoder that exports vectors lists every predicted block, even a skipped one. So the
    squares that it leaves out are intra."""
    covered = np.zeros((-(-height // side), -(-width // side)), bool)
    covered[inter["y"] // side, inter["x"] // side] = True
    rows, columns = np.nonzero(~covered)
    blocks = new_blocks(len(rows))
    blocks["x"], blocks["y"] = columns * side, rows * side
    blocks["width"] = blocks["height"] = side
    return blocks
