"""The studies that every run has: its difference from the original, and its SSIM map."""

from typing import Any

import cv2
import numpy as np

from quadcodec.core.codec import Study, Subject
from quadcodec.core.diagram import diagram_of
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadcodec.metrics.ssim import ssim, ssim_map
from quadcodec.video.frame import Frame
from quadview.model.runs.run import Run

DIFFERENCE, SSIM_MAP = "Difference", "SSIM map"


class DifferenceControls(Options):
    gain: int = option(8, "Amplify by", "How much the difference is amplified.", low=1, high=64)


def studies_of(run: Run) -> list[Study]:
    """Those that every run has, then its codec's own, then those of its block diagram."""

    def frames(subject: Subject[Any]) -> tuple[Frame, Frame]:
        reference = run.reference(subject.picture)
        if reference is None:
            raise InputError("There is no original of this size to compare with")
        return reference, subject.picture.frame

    def difference(subject: Subject[Any], controls: DifferenceControls) -> StudyImage:
        reference, decoded = frames(subject)
        grey, peak = 128 << (decoded.sampling.depth - 8), decoded.sampling.peak
        gain = controls.gain
        planes = (
            np.minimum(cv2.addWeighted(new, gain, old, -gain, grey), peak)
            for old, new in zip(reference.planes, decoded.planes, strict=True)
        )
        return StudyImage(
            Frame(tuple(planes), decoded.pix_fmt), caption=f"×{controls.gain}, 0 is grey"
        )

    def similarity(subject: Subject[Any], controls: Options) -> StudyImage:
        pair = frames(subject)
        shades = np.round(255 * ssim_map(*pair).clip(0, 1)).astype(np.uint8)
        return StudyImage(shades, caption=f"{ssim(*map(run.measured_part, pair)):.4f}; white is 1")

    common = [Study(DIFFERENCE, difference, DifferenceControls), Study(SSIM_MAP, similarity)]
    diagram = diagram_of(run.recipe.codec)
    return [*common, *run.recipe.codec.studies, *(diagram.studies if diagram else ())]
