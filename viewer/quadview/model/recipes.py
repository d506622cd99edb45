"""Where a run's pictures come from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from quadcodec.codec import Codec, Picture
from quadcodec.options import Options, format_spec
from quadcodec.pipeline import Stream, encode
from quadcodec.registry import resolve_codec
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_frame
from quadcodec.video.frame import Frame


class Recipe(ABC):
    label: str
    codec: Codec[Any]
    options: Options | None = None  # if they are known

    @abstractmethod
    def stream(self, originals: Sequence[Clip]) -> Stream:
        """Called once, on the run's thread."""

    def reference_for(self, picture: Picture, original: Frame, full_range: bool) -> Frame:
        """What a decoded picture is measured against."""
        if picture.frame.pix_fmt == original.pix_fmt:
            return original
        return to_coding_frame(original, full_range)


class Coding(Recipe):
    """Code the open clip."""

    options: Options

    def __init__(self, spec: str) -> None:
        self.codec, self.options = resolve_codec(spec)
        self.label = format_spec(self.codec.name, self.options)

    def stream(self, originals: Sequence[Clip]) -> Stream:
        return encode(originals[: self.codec.max_views], self.label, bare=True)
