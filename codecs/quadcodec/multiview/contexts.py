"""Where each syntax element's contexts start in the range coder."""

from itertools import accumulate

from quadcodec.multiview.vectors import GUESSES

VECTOR_LENGTH, END_LENGTH, LEVEL_LENGTH = 13, 5, 12  # the longest Exp-Golomb prefixes
BANDS, CROWDS = 4, 5  # classes of frequency, and of how large the levels nearby are

(
    KIND,
    GUESS,
    BOTH_LISTS,
    SECOND_LIST,
    REFERENCE,
    VECTOR_MOVED,
    VECTOR_SIZE,
    LIKELY_DIRECTION,
    DIRECTION,
    CODED,
    END,
    END_HALF,
    NONZERO,
    ABOVE_ONE,
    ABOVE_TWO,
    LEVEL,
    CONTEXTS,
) = accumulate(
    (
        6 * 3,  # six questions, by the neighbours that said yes
        GUESSES - 1,
        2 * 3,  # whole or split, by the neighbours that use both
        3,
        2 * 3 * 3,  # list, index, neighbours beyond that index
        2 * 3,  # motion or disparity; x, y after a zero, y otherwise
        2 * 2 * VECTOR_LENGTH,
        2,  # luma or chroma
        2 * 16,
        2 * 3 * 3,  # inter or intra, plane, neighbours with coefficients
        3 * (END_LENGTH + 1),  # inter luma, intra luma, chroma
        3 * END_LENGTH,
        2 * BANDS * CROWDS,
        2 * 2 * CROWDS,
        2 * CROWDS,
        3 * LEVEL_LENGTH,
    ),
    initial=0,
)
