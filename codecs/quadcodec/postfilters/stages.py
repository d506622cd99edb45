"""Running a block filter's stages over the planes of a picture."""

from collections.abc import Callable, Mapping, Sequence

import cv2
import numpy as np

from quadcodec.anatomy import DctGrid, LabelMap
from quadcodec.arrays import Array, Plane
from quadcodec.codec import Picture
from quadcodec.errors import InputError
from quadcodec.motion.padding import MARGIN, extend_edges, inside
from quadcodec.postfilters.base import Filtered
from quadcodec.video.frame import Frame

Stage = Callable[[Plane, int], None]  # filters a padded plane in place; given the plane's number


def grids_of(picture: Picture) -> tuple[DctGrid, ...]:
    if picture.anatomy.dct is None:
        raise InputError("this post-filter needs a codec with 8×8 DCT blocks")
    return picture.anatomy.dct


def run_stages(
    frame: Frame, grids: Sequence[DctGrid], stages: Mapping[str, Stage], explain: bool
) -> Filtered:
    """With ``explain``, map each changed luma pixel to the last stage that changed it."""
    planes, changed = [], np.zeros(frame.y.shape if explain else 0, np.uint8)
    for number, (plane, grid) in enumerate(zip(frame.planes, grids, strict=True)):
        shape = [8 * blocks + 2 * MARGIN for blocks in grid.quantiser.shape]
        padded = np.empty(shape, np.uint8)
        visible = inside(padded, *plane.shape)
        visible[:] = plane
        for label, stage in enumerate(stages.values(), start=1):
            extend_edges(padded, *plane.shape)
            before = visible.copy() if explain and number == 0 else None
            stage(padded, number)
            if before is not None:
                np.maximum(changed, (visible != before) * np.uint8(label), out=changed)
        planes.append(visible.copy())
    maps = {"changed": LabelMap(changed, 1, tuple(stages))} if explain else {}
    return Filtered(Frame(tuple(planes), frame.pix_fmt), maps)


def across_vertical_edges(filter_edges: Callable[..., None], padded: Plane, *grids: Array) -> None:
    """Kernels filter horizontal edges only, a row of pixels at once; so turn the picture."""
    turned = cv2.transpose(padded)
    filter_edges(turned, *(np.ascontiguousarray(grid.T) for grid in grids))
    cv2.transpose(turned, padded)
