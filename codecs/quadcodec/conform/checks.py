"""Looking at a few matching pairs for signs that a tag is missing or wrong."""

from itertools import permutations, product

import cv2

from quadcodec.arrays import Array
from quadcodec.conform.areas import UNTURNED, Area, Orientation, size_of
from quadcodec.conform.crops import inside_bars, lit_area
from quadcodec.conform.encodings import FAR_BETTER, MATRICES, error_if
from quadcodec.conform.filters import Encoding
from quadcodec.conform.thumbnails import colour_thumbnail, misfit
from quadcodec.video.frame import Frame, Matrix, VideoFormat

_SAMPLES = 8
_SQUARE = (48, 48)
_WIDE_BARS = 0.04  # of the picture
_ALIKE = 0.1
_NOTICEABLE = 0.05  # of the error


def sample_places(count: int) -> set[int]:
    return {(count - 1) * n // (_SAMPLES - 1) for n in range(_SAMPLES)}


class Checks:
    def __init__(self, names: tuple[str, str], video: VideoFormat) -> None:
        self._names, self._video = names, video
        self._thumbnails: list[tuple[Array, Array]] = []
        self._lit_areas: list[Area | None] = []

    def add(self, reference: Frame, test: Frame) -> None:
        self._thumbnails.append((colour_thumbnail(reference), colour_thumbnail(test)))
        self._lit_areas.append(lit_area(reference))

    def bars(self) -> list[str]:
        width, height = size = size_of(self._video)
        area = inside_bars(self._lit_areas, width, height)
        if area is None or area.width * area.height > (1 - _WIDE_BARS) * width * height:
            return []
        return [
            f"{self._names[0]} has black bars, which are easy to code and so raise the scores; "
            f"--crop {Orientation.of(self._video).area(area, size)} leaves them out"
        ]

    def orientation(self) -> list[str]:
        squares = [[cv2.resize(t[..., 0], _SQUARE) for t in pair] for pair in self._thumbnails]
        misfits = {
            turn: sum(misfit(first, turn.apply(second)) for first, second in squares) / len(squares)
            for turn in (Orientation(*way) for way in product((False, True), (0, 90, 180, 270)))
        }
        best = min(misfits, key=misfits.__getitem__)
        if misfits[best] >= min(_ALIKE, FAR_BETTER**2 * misfits[UNTURNED] - 1e-3):
            return []
        return [
            f"{self._names[1]} would fit far better if it were {best}; an orientation tag is "
            "probably missing or wrong (--as-stored ignores the tags)"
        ]

    def _explains(self, matrices: tuple[Matrix, ...], error: float, as_tagged: float) -> bool:
        """In pale pictures, a change of matrix is smaller than the coding noise. It still shows,
        as undoing it removes just the error that it would have caused."""
        first, second = (Encoding(matrix, self._video.full_range) for matrix in matrices)
        alone = [(reference, reference) for reference, _ in self._thumbnails]
        caused = error_if(alone, first, second) - error_if(alone, first, first)
        removed = as_tagged - error
        return removed > _NOTICEABLE * as_tagged and caused / 1.5 < removed < caused * 1.5

    def encoding(self, converted: bool) -> list[str]:
        """``converted`` tells that the tags have already led to a change of range or matrix."""
        own, full = self._video.matrix or "bt601", self._video.full_range
        ranges = [(full, full), (False, True), (True, False)]
        matrices = [(own, own), *permutations(MATRICES, 2)]
        if self._video.sampling.chroma_shift is None:
            matrices = matrices[:1]
        if self._video.matrix != "bt2020":
            matrices = [each for each in matrices if "bt2020" not in each]
        errors = {
            (r, m): error_if(self._thumbnails, Encoding(m[0], r[0]), Encoding(m[1], r[1]))
            for r, m in product(ranges, matrices)
        }
        best = min(errors, key=errors.__getitem__)
        first, second = (Encoding(best[1][side], best[0][side]) for side in (0, 1))
        readings = []
        if errors[best] < FAR_BETTER * min(errors[ranges[0], m] for m in matrices):
            readings.append(("range", first.range_text, second.range_text))
        as_tagged = min(errors[r, matrices[0]] for r in ranges)
        if errors[best] < FAR_BETTER * as_tagged or self._explains(
            best[1], errors[best], as_tagged
        ):
            readings.append(("matrix", first.matrix_text, second.matrix_text))
        if converted:
            return [
                f"another reading of the {what} fits far better than the one that the tags give, "
                "so a tag is probably wrong; correct it, or give --as-stored to ignore the tags"
                for what, _, _ in readings
            ]
        return [
            f"the pictures fit far better if the {what} differs, with {self._names[0]} as "
            f"{theirs} and {self._names[1]} as {ours}; that is not converted unless both files "
            "are tagged so, and the scores are too low"
            for what, theirs, ours in readings
        ]
