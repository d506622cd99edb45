"""The picture of an explanation's patch, for the inspector and for handouts."""

import cv2
import numpy as np
from PyQt6.QtGui import QColor, QImage

from quadcodec.core.explanation import Patch
from quadview.model.display.block_facts import number_text
from quadview.model.display.overlay_shapes import LegendKey, colour_ramp
from quadview.model.display.pane_content import to_grey
from quadview.ui.widgets.images import indexed_image, to_qimage

_HEAT = colour_ramp(cv2.COLORMAP_VIRIDIS, 64)


def patch_image(patch: Patch) -> tuple[QImage, list[list[LegendKey]]]:
    """One pixel for each sample, and the legend of a heat map."""
    if not patch.heat:
        return to_qimage(to_grey(patch.samples)), []
    values = patch.samples.astype(float)
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
    # The root spreads the low values, where a search is decided.
    shares = np.sqrt((np.where(known, values, low) - low) / (high - low or 1))
    classes = np.where(known, shares * (len(_HEAT) - 1), 255).astype(np.uint8)
    keys = [LegendKey((), number_text(low)), LegendKey(_HEAT, number_text(high))]
    return indexed_image(classes, list(map(QColor, _HEAT))), [keys]
