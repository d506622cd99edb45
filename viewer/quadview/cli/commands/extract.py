"""``quadview extract``."""

from pathlib import Path
from typing import Annotated

import typer

from quadcodec.core.registry import codec_named
from quadcodec.core.scalability import Cut
from quadcodec.files import refuse_overwriting
from quadcodec.streams import extraction, pipeline
from quadcodec.warmup import kernels_for
from quadview.cli.arguments import Json
from quadview.cli.output import load_kernels, print_result


def extract(
    file: Annotated[Path, typer.Argument(metavar="STREAM")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="STREAM", help="A .qvs file.")],
    kbps: Annotated[
        float | None, typer.Option(metavar="R", help="The rate of the whole file, in kbit/s.")
    ] = None,
    fps_divisor: Annotated[
        int, typer.Option(metavar="N", help="2 or 4: keep every N-th picture.")
    ] = 1,
    size_divisor: Annotated[
        int, typer.Option(metavar="N", help="2: halve the width and the height.")
    ] = 1,
    as_json: Json = False,
) -> None:
    """Cut a lower rate, frame rate or size out of a scalable stream, without coding again."""
    wanted = {"kbps": kbps, "fps_divisor": fps_divisor, "size_divisor": size_divisor}
    cut = Cut.build(wanted, "extract")
    refuse_overwriting(output, [file])
    smaller = extraction.extract(pipeline.read_stream(file), cut)
    header = smaller.header
    load_kernels(kernels_for(codec_named(header.codec)))
    written = pipeline.write_stream(output, smaller)
    result = {
        "bytes": written,
        "kbps": pipeline.kilobits_per_second(written, header),
        "frames": header.pictures,
        "fps": float(header.format.fps / header.frame_step),
        "width": header.format.width,
        "height": header.format.height,
    }
    print_result(result, as_json, smaller.warnings)


def register(app: typer.Typer) -> None:
    app.command()(extract)
