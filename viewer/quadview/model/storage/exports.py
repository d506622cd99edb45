"""A run's pictures, stream and figures as files."""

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
from quadview.model.runs.run import FrameResult, Run, State
from quadview.model.runs.series import DECODED
from quadview.model.storage.csv_export import write_csv

_YUVIEW_STEPS = 8  # of a vector, to the pixel: YUView takes whole numbers only
_YUVIEW_COLOURS = ("213;94;0", "0;114;178", "0;158;115", "230;159;0", "86;180;233", "204;121;167")


def _frame_results(run: Run, view: int | None = None) -> Iterator[FrameResult]:
    if run.is_active:
        raise InputError(f"{run.recipe.label} is still being coded; wait for it, or cancel it")
    if not run.frames_done:
        raise InputError(f"{run.recipe.label} has no pictures")
    for index in range(max(series.frames_done for series in run.series)):
        for number in range(len(run.series)) if view is None else [view]:
            if not math.isnan(run.series[number].bits[index]):
                frame_result = run.frame_result(index, number)
                if frame_result is None:
                    raise InputError(f"{run.recipe.label} was removed while it was being exported")
                yield frame_result


def export_decoded(path: Path, run: Run, view: int = 0) -> None:
    first, header = next(_frame_results(run, view)), run.header
    assert header is not None
    video = replace(header.format, fps=header.format.fps / header.frame_step)
    video = replace(video, pix_fmt=first.picture.frame.pix_fmt)
    write_y4m(
        path, video, (frame_result.picture.frame for frame_result in _frame_results(run, view))
    )


def stream_of(run: Run) -> Stream:
    if run.state is not State.DONE or run.header is None:
        raise InputError(f"{run.recipe.label} has not been coded to its end")
    if not len(run.packets):
        raise InputError(f"{run.recipe.label} is a file made elsewhere: it is its own stream")
    return Stream(run.header, run.packets)


def export_stream(path: Path, run: Run) -> None:
    write_stream(path, stream_of(run))


def export_frames(path: Path, run: Run) -> None:
    """One row a picture. Metrics other than PSNR are there if they have been plotted."""
    series = run.series[0]
    curves = [(m, name) for m in (LUMA_PSNR, *series.metrics) for name in series.curves(m)]
    curves = [(m, name) for m, name in curves if name != DECODED or m not in ("psnr_u", "psnr_v")]
    charts = [(title, name) for title, chart in series.charts.items() for name in chart]

    def row(picture: Picture) -> list[object]:
        index, own, reference = picture.index, run.series[picture.view], run.reference(picture)
        coloured = reference is not None and len(reference.planes) == 3
        chroma = [
            psnr(reference, picture.frame, n) if reference and coloured else math.nan
            for n in (1, 2)
        ]
        values = [own.curves(metric).get(name) for metric, name in curves]
        figures = [
            picture.anatomy.charts.get(title, {}).get(name, math.nan) for title, name in charts
        ]
        measured = [math.nan if curve is None else float(curve[index]) for curve in values]
        return [
            index,
            picture.view,
            picture.anatomy.picture_type,
            picture.anatomy.bits,
            *measured,
            *chroma,
            *figures,
        ]

    names = [metric if name == DECODED else f"{metric}_{name}" for metric, name in curves]
    columns = ["frame", "view", "type", "bits", *names, "psnr_u", "psnr_v", *map(": ".join, charts)]
    write_csv(path, columns, (row(frame_result.picture) for frame_result in _frame_results(run)))


def export_blocks(path: Path, run: Run) -> None:
    """One row a block. Vectors are in pixels, and point to the source."""
    details = list(
        dict.fromkeys(name for s in _frame_results(run) for name in s.picture.anatomy.details)
    )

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
                known = [
                    frame
                    if anatomy.exact_references
                    else "later"
                    if frame > picture.index
                    else "earlier"
                ]
                row += [""] * 4 if frame == NO_REFERENCE else [dx, dy, *known, view]
            extra = (anatomy.details.get(name) for name in details)
            yield [*row, quantiser, bits, *("" if c is None else c[number].item() for c in extra)]

    predictions = [
        f"{name}{n}" for n in (0, 1) for name in ("dx", "dy", "reference", "reference_view")
    ]
    columns = [
        "frame",
        "view",
        "x",
        "y",
        "width",
        "height",
        "mode",
        *predictions,
        "quantiser",
        "bits",
    ]
    write_csv(
        path, columns + details, (row for s in _frame_results(run) for row in rows(s.picture))
    )


def export_yuview(path: Path, run: Run, view: int = 0) -> None:
    """The overlays as a YUView statistics file, to go with the decoded Y4M."""
    anatomies = (frame_result.picture.anatomy for frame_result in _frame_results(run, view))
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
        for number, frame_result in enumerate(_frame_results(run, view)):
            anatomy = (
                frame_result.picture.anatomy
            )  # in the clip's pixels, which a half-size cut's are not
            blocks = scaled_blocks(anatomy.blocks, 1 / run.recipe.enlargement)
            rows = _yuview_rows(replace(anatomy, blocks=blocks), modes)
            file.write("".join(f"{number};{';'.join(map(str, row))}\n" for row in rows).encode())


def _yuview_rows(anatomy: Anatomy, modes: list[str]) -> Iterator[list[int]]:
    blocks = anatomy.blocks
    boxes = np.stack([blocks[name] for name in ("x", "y", "width", "height")], axis=1)
    numbers = np.array([*(modes.index(mode.name) for mode in anatomy.modes), np.nan])
    vectors = np.where((blocks["reference"] != NO_REFERENCE)[..., None], blocks["vector"], np.nan)
    kinds = (numbers[blocks["mode"]], *(_YUVIEW_STEPS * vectors[:, n] for n in (0, 1)))
    for kind, values in enumerate((*kinds, blocks["quantiser"], blocks["bits"])):
        table = np.column_stack([boxes, np.full(len(blocks), kind), values])
        yield from np.round(table[~np.isnan(table).any(axis=1)]).astype(int).tolist()
