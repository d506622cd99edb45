"""Where a run's pictures come from: our encoder, a stream that exists, or a file made elsewhere."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from quadcodec.conform import ConformSettings
from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.core.options import Options, format_spec, value_text
from quadcodec.core.registry import codec_named, resolve_codec
from quadcodec.core.scalability import Cut, ScalableCodec, scaled_blocks
from quadcodec.core.workbench import Edit
from quadcodec.errors import InputError, OptionError
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.postfilters.shifted_dct import ShiftedDctFilter
from quadcodec.streams.pipeline import Stream, decode, encode
from quadcodec.video.clip import Clip, Origin
from quadcodec.video.convert import to_coding_frame
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.warmup import KernelSet, kernels_for
from quadview.model.runs.source import MissingOriginal, is_missing

DEFAULT_SPEC = "h263:qp=14"


class Recipe(ABC):
    label: str
    codec: Codec[Any]
    options: Options | None = None  # if they are known
    enlargement = 1  # the clip's width over the width of this recipe's pictures
    # The workbench's edits. They are in the stream only if it is `edited_from` another run's label.
    edits: tuple[Edit, ...] = ()
    edited_from = ""

    @property
    def title(self) -> str:
        """The name that the window shows."""
        return self.label

    @property
    def helpful_filters(self) -> tuple[str, ...]:
        """The post-filters that can be expected to improve its pictures. The paper's two were made
        for an 8×8 DCT, and blur what other codecs give."""
        if self.codec.plain_dct:
            return MSSM_FILTERS
        return (ShiftedDctFilter.name,) if self.codec.compresses else ()

    @abstractmethod
    def stream(self, originals: Sequence[Clip]) -> Stream:
        """Called once a run, on the run's thread."""

    def pictures(self, stream: Stream) -> Iterator[Picture]:
        return decode(stream)

    def files(self) -> list[str]:
        """The paths of the files that it reads."""
        return []

    def on_screen(self, picture: Picture) -> Picture:
        """The picture with its blocks in the clip's pixels, which is how panes draw them."""
        return picture

    def kernels(self, filtering: bool = False) -> list[KernelSet]:
        return kernels_for(self.codec, self.options, filtering)

    def reference_for(self, picture: Picture, original: Frame, full_range: bool) -> Frame:
        """What a decoded picture is measured against."""
        if picture.frame.pix_fmt == original.pix_fmt:
            return original
        return to_coding_frame(original, full_range)


class Coding(Recipe):
    """Code the open clip. Given the stream that this made before, only decode that."""

    options: Options

    def __init__(self, spec: str, made: Stream | None = None) -> None:
        self.codec, self.options = resolve_codec(spec)
        self.label = format_spec(self.codec.name, self.options)
        self.made = made

    @property
    def title(self) -> str:
        """The SPEC, beginning with the rate or the quality even where that is the default."""
        values, infos = self.options.model_dump(), self.options.describe()
        names = [info.name for info in infos if info.replaces and values[info.name] is not None]
        names += [info.replaces for info in infos if info.replaces]
        names += [info.name for info in infos if info.name != "preset"]
        shown = {name: values[name] for name in names[:1]} | self.options.departures()
        listed = ",".join(f"{name}={value_text(value)}" for name, value in shown.items())
        return f"{self.codec.name}:{listed}" if listed else self.codec.name

    def with_rate(self, kbps: float) -> str:
        """The SPEC of the same coding with a target rate in kbit/s."""
        options = self.options.changed({"kbps": round(kbps, 1)}, self.codec.name)
        return format_spec(self.codec.name, options)

    def stream(self, originals: Sequence[Clip]) -> Stream:
        if self.made is not None:
            return self.made
        if is_missing(originals[0]):
            raise InputError("there is no original to code; open one first")
        stream = encode(originals[: self.codec.max_views], self.label, bare=True)
        if self.codec.max_views < len(originals):
            stream.warnings.append(f"{self.codec.title} codes one view; the first is used")
        return stream


def _is_half_size_cut(codec: Codec[Any], header: StreamHeader, clip: VideoFormat) -> bool:
    """Whether the stream was cut to half the clip's size. One that was coded from smaller pictures
    does not count, since we do not know how those were scaled."""
    half = (-(-clip.width // 2), -(-clip.height // 2))
    if not isinstance(codec, ScalableCodec) or (header.format.width, header.format.height) != half:
        return False
    try:
        codec.cut_header(header, Cut(size_divisor=2))
    except InputError:  # a stream can be halved only once
        return True
    return False


class Decoding(Recipe):
    """Show a stream that exists already. A half-size cut is measured against the halved clip."""

    def __init__(self, stream: Stream, label: str = "") -> None:
        self.label, self.codec = label or Path(stream.name).name, codec_named(stream.header.codec)
        self._stream = stream
        # A bare stream does not record its options. A workspace saves every stream as .qvs, so
        # only the label shows that one was bare. A cut's label is not a file name.
        if self.label.endswith(".qvs") or isinstance(self.codec, ScalableCodec):
            with suppress(OptionError):
                self.options = resolve_codec(stream.header.spec)[1]

    def files(self) -> list[str]:
        return [self._stream.name]

    def placeholders(self, frames: int | None = None) -> list[Clip]:
        """Grey clips that stand in for the original when the stream is opened on its own."""
        header = self._stream.header
        length = min(header.frames, frames or header.frames)
        return [MissingOriginal(self.label, header.format, length)] * header.views

    def stream(self, originals: Sequence[Clip]) -> Stream:
        header, clip, notes = self._stream.header, originals[0], list(self._stream.warnings)
        self._fit_to(header, clip)
        if header.frames != len(clip):
            notes.append(f"it has {header.frames} frames, and the clip {len(clip)}")
        if header.format.fps != clip.format.fps:
            notes.append(
                f"its own rate is {float(header.format.fps):.5g} Hz; frames are paired by index"
            )
        if header.format.shapes[0] != clip.format.shapes[0] and self.enlargement == 1:
            notes.append(
                f"it is {header.format.width}×{header.format.height}, so it is not measured"
            )
        return replace(self._stream, warnings=list(dict.fromkeys(notes)))  # drop repeats

    def can_be_measured_against(self, clip: Clip) -> bool:
        """Whether its pictures go with the clip's as they are, or were cut from such pictures."""
        header = self._stream.header
        same_size = header.format.shapes[0] == clip.format.shapes[0]
        return same_size or _is_half_size_cut(self.codec, header, clip.format)

    def _fit_to(self, header: StreamHeader, clip: Clip) -> None:
        self.enlargement = 2 if _is_half_size_cut(self.codec, header, clip.format) else 1

    def reference_for(self, picture: Picture, original: Frame, full_range: bool) -> Frame:
        reference = super().reference_for(picture, original, full_range)
        if self.enlargement > 1 and isinstance(self.codec, ScalableCodec):
            return self.codec.halve(reference)
        return reference

    def on_screen(self, picture: Picture) -> Picture:
        if self.enlargement == 1:
            return picture
        blocks = scaled_blocks(picture.anatomy.blocks, self.enlargement)
        return replace(picture, anatomy=replace(picture.anatomy, blocks=blocks))


class _Elsewhere(Codec[Options]):
    """Stands for whatever made a file. It offers no studies and no explanations."""

    name, title, options_type = "file", "A file made elsewhere", Options

    def encode(self, job: Job[Options]) -> Iterator[Packet]:
        raise InputError("a file made elsewhere cannot be made again")

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        raise InputError("a file made elsewhere has no stream of ours")


class Comparing(Recipe):
    """Show another file against the open clip. ``FileRun`` carries it out."""

    codec = _Elsewhere()

    def __init__(
        self, origin: Origin, settings: ConformSettings | None = None, group: str = ""
    ) -> None:
        self.origin, self.settings = origin, settings or ConformSettings()
        self.group = group  # of the files that make one curve; empty if it is to be guessed
        offset = self.settings.offset
        self.label = Path(origin.path).name + (f" {offset:+}" if offset else "")

    @property
    def helpful_filters(self) -> tuple[str, ...]:
        return ()  # a file is opened to be judged as it is

    def files(self) -> list[str]:
        return [self.origin.path]

    def kernels(self, filtering: bool = False) -> list[KernelSet]:
        return []  # its pictures need none, so nothing has to stand in for them

    def stream(self, originals: Sequence[Clip]) -> Stream:
        raise InputError("a file made elsewhere has no stream of ours")
