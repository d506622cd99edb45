"""A run's pictures, stream and statistics as files."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from quadcodec.core.anatomy import NO_REFERENCE, Anatomy
from quadcodec.core.codec import Picture
from quadcodec.core.scalability import scaled_blocks
from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.metrics.catalogue import LUMA_PSNR
from quadcodec.metrics.psnr import psnr
from quadcodec.streams.pipeline import Stream, write_stream
from quadcodec.video.y4m import write_y4m
from quadview.model.display.overlay_shapes import boxes_of
from quadview.model.runs.run import Run, State
from quadview.model.runs.series import DECODED
from quadview.model.storage.csv_export import write_csv

_YUVIEW_STEPS = 8  # per pixel of a vector, as YUView takes whole numbers only
_YUVIEW_COLOURS = ("213;94;0", "0;114;178", "0;158;115", "230;159;0", "86;180;233", "204;121;167")


def _pictures(run: Run, view: int | None = None) -> Iterator[Picture]:
    if run.is_active:
        raise InputError(f"{run.recipe.label} is still being coded; wait for it, or cancel it")
    if not run.frames_done:
        raise InputError(f"{run.recipe.label} has no pictures")
    yield from run.pictures(view)


def export_decoded(path: Path, run: Run, view: int = 0) -> None:
    first, header = next(_pictures(run, view)), run.header
    assert header is not None
    video = replace(header.format, fps=header.format.fps / header.frame_step)
    video = replace(video, pix_fmt=first.frame.pix_fmt)
    write_y4m(path, video, (picture.frame for picture in _pictures(run, view)))


def stream_of(run: Run) -> Stream:
    if run.state is not State.DONE or run.header is None:
        raise InputError(f"{run.recipe.label} has not been coded to its end")
    if not len(run.packets):
        raise InputError(f"{run.recipe.label} is a file made elsewhere: it is its own stream")
    return Stream(run.header, run.packets)


def losses_note(run: Run) -> str:
    """What to add to the message that a run's stream has been written."""
    return ", without the channel's losses" if run.losses else ""


def export_stream(path: Path, run: Run) -> None:
    """The packets as they were sent, including any that a lossy channel lost."""
    write_stream(path, stream_of(run))


def export_frames(path: Path, run: Run) -> None:
    """One row a picture. Metrics other than PSNR are there if they have been plotted."""
    series = run.series[0]
    curves = [(m, name) for m in (LUMA_PSNR, *series.metrics) for name in series.curves(m)]
    curves = [(m, name) for m, name in curves if name != DECODED or m not in ("psnr_u", "psnr_v")]
    charts = [(title, name) for title, chart in series.charts.items() for name in chart]

    def row(picture: Picture) -> list[object]:
        index, own, reference = picture.index, run.series[picture.view], run.reference(picture)
        anatomy, part = picture.anatomy, run.measured_part
        coloured = reference is not None and len(reference.planes) == 3
        chroma = [
            psnr(part(reference), part(picture.frame), n) if reference and coloured else math.nan
            for n in (1, 2)
        ]
        values = [own.curves(metric).get(name) for metric, name in curves]
        statistics = [anatomy.charts.get(title, {}).get(name, math.nan) for title, name in charts]
        measured = [math.nan if curve is None else float(curve[index]) for curve in values]
        first = [index, picture.view, anatomy.picture_type, anatomy.bits]
        return [*first, *measured, *chroma, *statistics]

    names = [metric if name == DECODED else f"{metric}_{name}" for metric, name in curves]
    columns = ["frame", "view", "type", "bits", *names, "psnr_u", "psnr_v", *map(": ".join, charts)]
    write_csv(path, columns, map(row, _pictures(run)))


def _need_blocks(run: Run) -> None:
    if run.why_no_blocks:
        raise InputError(f"{run.recipe.label} has no blocks to export: {run.why_no_blocks}")


def export_blocks(path: Path, run: Run) -> None:
    """One row a block. Vectors are in pixels, and point to the source."""
    _need_blocks(run)
    details = list(dict.fromkeys(name for p in _pictures(run) for name in p.anatomy.details))

    def rows(picture: Picture) -> Iterator[list[object]]:
        anatomy = picture.anatomy
        for number, values in enumerate(anatomy.blocks.tolist()):
            *box, mode, vectors, frames, views, quantiser, bits = values
            row = [
                picture.index,
                picture.view,
                *box,
                anatomy.modes[mode].name if anatomy.modes else "",
            ]
            for (dx, dy), frame, view in zip(
                vectors.tolist(), frames.tolist(), views.tolist(), strict=True
            ):
                direction = "later" if frame > picture.index else "earlier"
                source = frame if anatomy.exact_references else direction
                row += [""] * 4 if frame == NO_REFERENCE else [dx, dy, source, view]
            extra = (anatomy.details.get(name) for name in details)
            yield [*row, quantiser, bits, *("" if c is None else c[number].item() for c in extra)]

    predictions = [
        f"{name}{n}" for n in (0, 1) for name in ("dx", "dy", "reference", "reference_view")
    ]
    columns = ["frame", "view", "x", "y", "width", "height", "mode", *predictions]
    columns += ["quantiser", "bits", *details]
    write_csv(path, columns, (row for picture in _pictures(run) for row in rows(picture)))


def export_yuview(path: Path, run: Run, view: int = 0) -> None:
    """The overlays as a YUView statistics file, to go with the decoded Y4M."""
    _need_blocks(run)
    anatomies = (picture.anatomy for picture in _pictures(run, view))
    modes = list(dict.fromkeys(mode.name for anatomy in anatomies for mode in anatomy.modes))
    assert run.header is not None
    video, fps = run.header.format, float(run.header.format.fps / run.header.frame_step)
    lines = [
        "%;syntax-version;v1.2",
        f"%;seq-specs;{run.header.codec};0;{video.width};{video.height};{fps:.5g}",
        f"%;type;0;Mode ({' / '.join(f'{n} {name}' for n, name in enumerate(modes))});map",
        *(
            f"%;mapColor;{n};{_YUVIEW_COLOURS[n % len(_YUVIEW_COLOURS)]};255"
            for n in range(len(modes))
        ),
    ]
    for number, colour in ((1, "255;255;0"), (2, "0;255;255")):
        lines += [f"%;type;{number};Vector {number};vector", f"%;vectorColor;{colour};255"]
        lines.append(f"%;scaleFactor;{_YUVIEW_STEPS}")
    lines += ["%;type;3;Quantiser;range", "%;defaultRange;0;63;jet"]
    lines += ["%;type;4;Bits;range", "%;defaultRange;0;512;jet"]
    with atomic_write(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())
        for number, picture in enumerate(_pictures(run, view)):
            # A half-size cut's blocks were enlarged for the panes; YUView shows it at its own size.
            blocks = scaled_blocks(picture.anatomy.blocks, 1 / run.recipe.enlargement)
            rows = _yuview_rows(replace(picture.anatomy, blocks=blocks), modes)
            file.write("".join(f"{number};{';'.join(map(str, row))}\n" for row in rows).encode())


def _yuview_rows(anatomy: Anatomy, modes: list[str]) -> Iterator[list[int]]:
    blocks = anatomy.blocks
    boxes = boxes_of(blocks)
    numbers = np.array([*(modes.index(mode.name) for mode in anatomy.modes), np.nan])
    vectors = np.where((blocks["reference"] != NO_REFERENCE)[..., None], blocks["vector"], np.nan)
    kinds = (numbers[blocks["mode"]], *(_YUVIEW_STEPS * vectors[:, n] for n in (0, 1)))
    for kind, values in enumerate((*kinds, blocks["quantiser"], blocks["bits"])):
        table = np.column_stack([boxes, np.full(len(blocks), kind), values])
        yield from np.round(table[~np.isnan(table).any(axis=1)]).astype(int).tolist()
