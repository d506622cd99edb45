"""Reading the side data that FFmpeg's decoders attach to a picture."""

from typing import Any, NamedTuple

import av
import numpy as np

from quadcodec.arrays import Array

EXPORT_OPTIONS = {"export_side_data": "+mvs+venc_params"}
MACROBLOCK = 16
_H264_PARAMETERS, _MPEG2_PARAMETERS = 1, 2  # AVVideoEncParamsType; MPEG-4 and H.263 use the second


class SideData(NamedTuple):
    vectors: Array | None  # AVMotionVector records
    quantisers: Array | None  # (macroblock row, macroblock column)
    is_h264: bool


def side_data_of(picture: av.VideoFrame) -> SideData:
    exported: dict[str, Any] = {kind.name: data for kind, data in picture.side_data.items()}
    vectors, parameters = exported.get("MOTION_VECTORS"), exported.get("VIDEO_ENC_PARAMS")
    kind = None if parameters is None else parameters.codec_type
    return SideData(
        None if vectors is None else vectors.to_ndarray(),
        _quantisers(parameters) if kind in (_H264_PARAMETERS, _MPEG2_PARAMETERS) else None,
        kind == _H264_PARAMETERS,
    )


def _quantisers(parameters: Any) -> Array | None:
    """PyAV's own ``qp_map`` refuses a picture that is coded larger than it is shown, as
    interlaced ones often are. So this reads the AVVideoBlockParams records."""
    if not parameters.nb_blocks:
        return None
    records = np.frombuffer(memoryview(parameters), np.int32, offset=parameters.blocks_offset)
    x, y, _, _, delta_qp = records.reshape(parameters.nb_blocks, -1).T[:5]
    rows, columns = y // MACROBLOCK, x // MACROBLOCK
    quantisers = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    quantisers[rows, columns] = parameters.qp + delta_qp
    # MPEG-2's quantiser_scale is twice the number from 1 to 31 that encoders take.
    return quantisers / 2 if parameters.codec_type == _MPEG2_PARAMETERS else quantisers
