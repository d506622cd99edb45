"""``quadview compare``."""

from statistics import fmean
from typing import Annotated

import typer

from quadcodec.metrics.catalogue import METRICS, metric_name
from quadcodec.metrics.comparison import Pairing, plane_errors
from quadcodec.metrics.psnr import mean_psnr, pooled_psnr
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size
from quadview.cli.output import print_result, warnings_of, with_progress


def compare(
    reference: Annotated[str, typer.Argument(metavar="REFERENCE")],
    test: Annotated[str, typer.Argument(metavar="TEST")],
    offset: Annotated[
        int, typer.Option(metavar="N", help="Pair frame n of TEST with frame n+N of REFERENCE.")
    ] = 0,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", metavar="NAME", help="Also ssim, vmaf or blockiness; repeatable."),
    ] = None,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    as_json: Json = False,
) -> None:
    """Measure one clip against another, frame by frame."""
    further = dict.fromkeys(map(metric_name, metrics or ()))
    reading = Reading(size, pix_fmt, fps, frames)
    with reading.open(reference) as first, reading.open(test) as second:
        pairing = Pairing(first, second, offset)
        errors = [plane_errors(*pair) for pair in with_progress(pairing, "Comparing", len(pairing))]
        planes, peak = list(zip(*errors, strict=True)), pairing.reference.format.sampling.peak
        result: dict[str, float | None] = {"frames": len(errors)}
        for number, name in enumerate("yuv"):
            result[f"psnr_{name}"] = (
                mean_psnr(planes[number], peak) if number < len(planes) else None
            )
        result["psnr_y_pooled"] = pooled_psnr(planes[0], peak)
        for name in further:
            if name not in result:
                pairs = with_progress(pairing, METRICS[name].title, len(pairing))
                result[name] = fmean(METRICS[name].measure(pairs))
        pairing.suggest_offset()
        result["suggested_offset"] = pairing.suggested_offset
        print_result(result, as_json, warnings_of(first, second) + pairing.warnings)


def register(app: typer.Typer) -> None:
    app.command()(compare)
