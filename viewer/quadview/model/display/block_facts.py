"""What the inspector says about a pixel and its block."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy
from quadcodec.core.explanation import Explanation, Outline, Patch
from quadcodec.video.frame import Frame
from quadview.model.display.pane_content import PaneContent

Fact = tuple[str, str]  # a name and its value


def number_text(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".").replace("-", "−")


def samples_at(image: Frame | Array, x: float, y: float) -> list[float]:
    """The value of each plane at a place given as shares of the width and height."""
    if not isinstance(image, Frame):
        return [image[int(y * image.shape[0]), int(x * image.shape[1])].item()]
    column, row = int(x * image.width), int(y * image.height)
    shift_x, shift_y = image.sampling.chroma_shift or (0, 0)
    chroma = [plane[row >> shift_y, column >> shift_x].item() for plane in image.planes[1:]]
    return [image.y[row, column].item(), *chroma]


def picture_facts(content: PaneContent) -> list[Fact]:
    facts = [("frame", str(content.index))]
    if content.held is not None:
        facts.append(("held", f"frame {content.held}"))
    if content.anatomy is not None and content.anatomy.picture_type:
        facts += [("type", content.anatomy.picture_type), ("bits", f"{content.anatomy.bits:,}")]
    return facts


def pixel_facts(content: PaneContent, x: int, y: int, size: tuple[int, int]) -> list[Fact]:
    facts = [("position", f"{x}, {y}")]
    if content.image is not None:
        values = samples_at(content.image, (x + 0.5) / size[0], (y + 0.5) / size[1])
        facts.append(
            ("Y Cb Cr" if len(values) == 3 else "value", "  ".join(map(number_text, values)))
        )
    for name, labels in content.maps.items():
        row, column = y // labels.cell, x // labels.cell
        if row < labels.classes.shape[0] and column < labels.classes.shape[1]:
            facts.append((name, ("no", *labels.labels)[labels.classes[row, column]]))
    return facts


def _source_text(anatomy: Anatomy, reference: int, index: int) -> str:
    if anatomy.exact_references:
        return f"frame {reference}"
    return "a later frame" if reference > index else "an earlier frame"


def block_facts(anatomy: Anatomy, row: int, index: int, many_views: bool) -> list[Fact]:
    block = anatomy.blocks[row]
    facts = [("size", f"{block['width']}×{block['height']}"), ("at", f"{block['x']}, {block['y']}")]
    if anatomy.modes:
        facts.append(("mode", anatomy.modes[block["mode"]].name))
    for (dx, dy), frame, view in zip(
        block["vector"], block["reference"], block["reference_view"], strict=True
    ):
        if frame != NO_REFERENCE:
            facts.append(("vector", f"{number_text(dx)}, {number_text(dy)} px"))
            source = _source_text(anatomy, frame, index)
            facts.append(("from", source + (f", view {view}" if many_views else "")))
    columns = {"quantiser": block["quantiser"], "bits": block["bits"]}
    columns |= {name: column[row] for name, column in anatomy.details.items()}
    return facts + [(name, number_text(v)) for name, v in columns.items() if not math.isnan(v)]


def block_box(anatomy: Anatomy, row: int) -> tuple[int, int, int, int]:
    """A block's x, y, width and height, in luma pixels."""
    block = anatomy.blocks[row]
    return int(block["x"]), int(block["y"]), int(block["width"]), int(block["height"])


def common_explanation(content: PaneContent, row: int, original: Frame | None) -> Explanation:
    """What any codec's block can show: its pixels at each stage, and where they came from."""
    anatomy, frame_result = content.anatomy, content.frame_result
    assert anatomy is not None
    block = anatomy.blocks[row]
    x, y, width, height = block_box(anatomy, row)
    outlines = tuple(
        Outline(
            x + float(dx), y + float(dy), width, height, _source_text(anatomy, frame, content.index)
        )
        for (dx, dy), frame in zip(block["vector"], block["reference"], strict=True)
        if frame != NO_REFERENCE and (dx or dy)
    )
    if frame_result is None:
        return Explanation((), outlines)
    decoded = frame_result.picture.frame.y
    scale = content.run.recipe.enlargement if content.run else 1
    area = np.s_[y // scale : (y + height) // scale, x // scale : (x + width) // scale]
    planes = {
        "original": original.y if original else None,
        "prediction": anatomy.planes.get("prediction"),
        "residual": anatomy.planes.get("residual"),
        "decoded": decoded,
    }
    patches = tuple(
        Patch(name, plane[area])
        for name, plane in planes.items()
        if plane is not None and plane.shape == decoded.shape and plane.dtype != np.uint16
    )
    return Explanation(tuple(patch for patch in patches if patch.samples.size), outlines)
