"""``quadview decode``."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from quadcodec.core.codec import Packet
from quadcodec.core.registry import codec_named
from quadcodec.errors import InputError, StreamError
from quadcodec.files import refuse_overwriting
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams import pipeline
from quadcodec.streams.channel import Channel
from quadcodec.video.frame import Frame
from quadcodec.video.y4m import write_y4m
from quadcodec.warmup import kernels_for
from quadview.cli.arguments import Frames, Json
from quadview.cli.output import load_kernels, print_result, with_progress
from quadview.cli.stopwatch import Stopwatch


def decode(
    file: Annotated[Path, typer.Argument(metavar="STREAM")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT.y4m")],
    post: Annotated[
        str | None, typer.Option(metavar="NAME", help="A post-filter, as a name or a SPEC.")
    ] = None,
    view: Annotated[int, typer.Option(metavar="K", min=0, help="The view, from 0.")] = 0,
    lose_frame: Annotated[
        int | None, typer.Option(metavar="N", help="Lose the packet that holds frame N.")
    ] = None,
    loss: Annotated[float, typer.Option(metavar="PERCENT", help="Lose packets at random.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides which are lost.")] = 1,
    frames: Frames = None,
    as_json: Json = False,
) -> None:
    """Decode a stream into a Y4M file. Of a damaged one, keep the pictures before the damage."""
    refuse_overwriting(output, [file])
    if output.suffix.lower() not in ("", ".y4m"):
        raise InputError(f"{output}: the pictures are written as Y4M; give the file that suffix")
    stream, post_processor = pipeline.read_stream(file), post_filter(post) if post else None
    header = stream.header
    if view >= header.views:
        raise InputError(f"{file}: there is no view {view}; it has {header.views}, counted from 0")
    channel = Channel.build({"frame": lose_frame, "loss": loss, "seed": seed}, "channel")
    lost: list[Packet] = []
    arriving = channel.carry(codec_named(header.codec), header, stream.packets, lost.append)
    stream = replace(stream, packets=arriving)
    load_kernels(kernels_for(codec_named(header.codec), filtering=post_processor is not None))
    reading, decoding, filtering = Stopwatch(), Stopwatch(), Stopwatch()
    damage: list[StreamError] = []

    def decoded_frames() -> Iterator[Frame]:
        pictures = decoding.timed(
            pipeline.decode(replace(stream, packets=reading.timed(stream.packets)))
        )
        chosen = islice((picture for picture in pictures if picture.view == view), frames)
        count = 0
        try:
            for picture in with_progress(chosen, "Decoding", frames or header.pictures):
                frame = picture.frame
                if post_processor is not None:
                    with filtering.running():
                        frame = post_processor.apply(picture).frame
                yield frame
                count += 1
        except StreamError as error:
            if not count:
                raise
            damage.append(error)

    video = replace(header.format, fps=header.format.fps / header.frame_step)
    count = write_y4m(output, video, decoded_frames())
    if damage:
        raise StreamError(f"{damage[0]}. The {count} pictures before that are in {output}")
    result = {
        "frames": count,
        "decode_seconds": decoding.seconds - reading.seconds,
        "post_seconds": filtering.seconds,
    }
    if channel.is_lossy:
        result["lost_packets"] = len(lost)
    print_result(result, as_json, stream.warnings)


def register(app: typer.Typer) -> None:
    app.command()(decode)
