"""``quadview encode``."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from quadcodec.core.codec import Packet
from quadcodec.core.registry import resolve_codec
from quadcodec.files import refuse_overwriting
from quadcodec.metrics.psnr import mean_psnr
from quadcodec.streams import pipeline
from quadcodec.streams.measuring import RoundTrip, psnr_summary, tapped
from quadcodec.video.convert import to_coding_clip
from quadcodec.warmup import kernels_for
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, SideBySide, Size, Track
from quadview.cli.output import load_kernels, print_result, warnings_of, with_progress
from quadview.cli.stopwatch import Stopwatch, TimedClip
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.run import StoredPackets
from quadview.model.runs.source import Source

_ORIGINALS_BUDGET = 128 << 20  # saves reading each frame a second time to measure it


def encode(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Several are views.")],
    spec: Annotated[str, typer.Option("--codec", metavar="SPEC", help="As in h263:qp=14.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="STREAM", help="A .qvs file, or a bare .263.")
    ],
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="At most this many; all by default.")
    ] = None,
    side_by_side: SideBySide = False,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Code a clip into a stream, decode that again, and print its size and quality."""
    codec, options = resolve_codec(spec)
    refuse_overwriting(output, files)
    with ExitStack() as stack:
        store, reading = FrameStore(_ORIGINALS_BUDGET), Reading(size, pix_fmt, fps, frames, track)
        clips = reading.open_views(files, side_by_side)
        views = [stack.enter_context(Source(to_coding_clip(clip), store)) for clip in clips]
        reading_time, coding_time = Stopwatch(), Stopwatch()
        stream = pipeline.encode(
            [TimedClip(view, reading_time) for view in views],
            spec,
            threads=threads or os.cpu_count() or 1,
            bare=pipeline.bare_codec(output) is not None,
        )
        header, kept = stream.header, StoredPackets(store)
        stack.callback(kept.close)

        def coded() -> Iterator[Packet]:
            load_kernels(kernels_for(codec, options))
            total = header.frames * header.views
            yield from with_progress(coding_time.timed(stream.packets), "Coding", total, frames_of)

        def frames_of(packet: Packet) -> int:
            return len(codec.frames_in(header, packet))

        written = pipeline.write_stream(
            output, tapped(replace(stream, packets=coded()), kept.append)
        )
        # Decode afterwards, or the encoder's threads would work while its stopwatch is stopped.
        trip = RoundTrip(replace(stream, packets=kept), views)
        for _ in with_progress(trip, "Measuring", header.pictures * header.views):
            pass
        result = {
            "codec": header.spec,
            "frames": header.pictures,
            "bytes": written,
            "kbps": pipeline.kilobits_per_second(written, header),
            **psnr_summary(trip.mse),
            "encode_seconds": coding_time.seconds - reading_time.seconds,
        }
        if len(views) > 1:
            result["psnr_y_by_view"] = [mean_psnr(view) for view in trip.mse_by_view]
        print_result(result, as_json, warnings_of(*views) + stream.warnings)


def register(app: typer.Typer) -> None:
    app.command()(encode)
