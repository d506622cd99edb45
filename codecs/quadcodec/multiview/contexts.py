"""The index of each syntax element's first context in the range coder."""

from quadcodec.multiview.vector_prediction import SKIP_CANDIDATES

# The longest Exp-Golomb prefixes.
MVD_PREFIX_LENGTH, EOB_PREFIX_LENGTH, LEVEL_PREFIX_LENGTH = 13, 5, 12
FREQUENCY_BANDS, MAGNITUDE_CLASSES = 4, 5  # the latter by the sum of the neighbouring levels
_starts = [0]


def _allocate(count: int) -> int:
    _starts.append(_starts[-1] + count)
    return _starts[-2]


MB_TYPE = _allocate(6 * 3)  # by bin, and by how many neighbours are of that type
SKIP_CANDIDATE = _allocate(SKIP_CANDIDATES - 1)
BI_PREDICTION = _allocate(2 * 3)  # 16×16 or smaller; neighbours that are bi-predicted
LIST_1 = _allocate(3)
REF_IDX = _allocate(2 * 3 * 3)  # list; bin; neighbours with a larger index
MVD_NONZERO = _allocate(2 * 3)  # motion or disparity; x, y after a zero x, or any other y
MVD_MAGNITUDE = _allocate(2 * 2 * MVD_PREFIX_LENGTH)
PREV_INTRA_MODE_FLAG = _allocate(2)  # luma or chroma
INTRA_MODE = _allocate(2 * 16)
CODED_BLOCK_FLAG = _allocate(2 * 3 * 3)  # inter or intra; plane; neighbours with levels
EOB_PREFIX = _allocate(3 * (EOB_PREFIX_LENGTH + 1))  # inter luma, intra luma or chroma
EOB_SUFFIX = _allocate(3 * EOB_PREFIX_LENGTH)
SIGNIFICANT = _allocate(2 * FREQUENCY_BANDS * MAGNITUDE_CLASSES)
GREATER_THAN_1 = _allocate(2 * 2 * MAGNITUDE_CLASSES)
GREATER_THAN_2 = _allocate(2 * MAGNITUDE_CLASSES)
LEVEL_REMAINDER = _allocate(3 * LEVEL_PREFIX_LENGTH)
