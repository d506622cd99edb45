"""The anatomy that FFmpeg's decoders export: picture type, vectors, block sizes and quantisers."""

from typing import Any, Literal

import av
import numpy as np
from av.video.frame import PictureType

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy, Mode, new_blocks

EXPORT_OPTIONS = {"export_side_data": "+mvs+venc_params"}
MODES = (
    Mode("intra", "intra"),
    Mode("forward", "inter"),
    Mode("backward", "inter"),
    Mode("two-way", "inter"),
)
_MACROBLOCK = 16
_MPEG2_PARAMETERS = 2  # their quantisers are exported doubled
_SCALES: dict[int, Literal["h263", "h264"]] = {1: "h264", _MPEG2_PARAMETERS: "h263"}


def anatomy_of(picture: av.VideoFrame, index: int, size: int) -> Anatomy:
    """``size`` is that of the picture's packet, in bytes."""
    exported: dict[str, Any] = {kind.name: data for kind, data in picture.side_data.items()}
    vectors, quantisers = exported.get("MOTION_VECTORS"), _quantisers(picture, exported)
    kind = PictureType(picture.pict_type).name.replace("NONE", "I" if picture.key_frame else "P")
    if vectors is None and quantisers is None:
        return Anatomy(kind, 8 * size)
    blocks = new_blocks(0) if vectors is None else _inter_blocks(vectors.to_ndarray(), index)
    blocks = np.concatenate([blocks, _intra_blocks(blocks, picture.width, picture.height)])
    if quantisers is not None:
        rows = np.minimum(blocks["y"] // _MACROBLOCK, quantisers.shape[0] - 1)
        columns = np.minimum(blocks["x"] // _MACROBLOCK, quantisers.shape[1] - 1)
        blocks["quantiser"] = quantisers[rows, columns]
    scale = None if quantisers is None else _SCALES.get(exported["VIDEO_ENC_PARAMS"].codec_type)
    return Anatomy(kind, 8 * size, blocks, MODES, exact_references=False, quantiser_scale=scale)


def _quantisers(picture: av.VideoFrame, exported: dict[str, Any]) -> Array | None:
    """By macroblock. Codecs with other blocks export none that could be drawn."""
    parameters = exported.get("VIDEO_ENC_PARAMS")
    count = -(-picture.width // _MACROBLOCK) * -(-picture.height // _MACROBLOCK)
    if parameters is None or parameters.nb_blocks != count:
        return None
    return np.asarray(
        parameters.qp_map() / (2 if parameters.codec_type == _MPEG2_PARAMETERS else 1)
    )


def _inter_blocks(vectors: Array, index: int) -> Array:
    """FFmpeg lists a two-way block twice. Of the reference it tells only the direction."""
    width, height = vectors["w"].astype(np.int64), vectors["h"].astype(np.int64)
    x, y = vectors["dst_x"] - width // 2, vectors["dst_y"] - height // 2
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


def _intra_blocks(inter: Array, width: int, height: int) -> Array:
    """The macroblocks that no vector mentions."""
    covered = np.zeros((-(-height // _MACROBLOCK), -(-width // _MACROBLOCK)), bool)
    rows, columns = inter["y"] // _MACROBLOCK, inter["x"] // _MACROBLOCK
    inside = (rows >= 0) & (rows < covered.shape[0]) & (columns >= 0) & (columns < covered.shape[1])
    covered[rows[inside], columns[inside]] = True
    rows, columns = np.nonzero(~covered)
    blocks = new_blocks(len(rows))
    blocks["x"], blocks["y"] = columns * _MACROBLOCK, rows * _MACROBLOCK
    blocks["width"] = blocks["height"] = _MACROBLOCK
    return blocks
