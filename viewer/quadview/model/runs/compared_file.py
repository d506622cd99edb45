"""A file made elsewhere, opened and brought to the clip by the library's one step."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from quadcodec.conform import Conformed, ConformSettings, Pair, Progress, conform_clips
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Picture
from quadcodec.opening import StreamClip, reopen
from quadcodec.standard.files import FileAnatomy
from quadcodec.video.clip import Clip, DerivedClip, Origin
from quadcodec.video.container import ContainerClip
from quadcodec.video.frame import Frame, VideoFormat


@dataclass(frozen=True, eq=False, kw_only=True)
class PairedPicture(Picture):
    reference: Frame  # what it is measured against


def underlying(clip: Clip) -> Clip:
    return underlying(clip.source) if isinstance(clip, DerivedClip) else clip


class ComparedFile:
    """Unless ``scanning`` is given, frames are paired without a pass over the clips, so the pairs
    are only a first guess."""

    def __init__(
        self,
        original: Clip,
        clip: Clip,
        settings: ConformSettings,
        scanning: Progress | None = None,
    ) -> None:
        self.original, self.clip, self._file = original, clip, underlying(clip)
        if scanning is None and settings.align in ("auto", "content") and not settings.as_stored:
            timed = None not in (original.timestamps(), clip.timestamps())
            by_time = timed and original.format.fps != clip.format.fps
            settings = replace(settings, align="time" if by_time else "index")
        self.conformed: Conformed = conform_clips(original, clip, settings, scanning)
        self._sizes = clip.coded_sizes()

    @property
    def codec_name(self) -> str:
        if isinstance(self._file, StreamClip):
            return self._file.stream.header.codec
        return self._file.codec_name if isinstance(self._file, ContainerClip) else ""

    @property
    def format(self) -> VideoFormat:
        """Of its pictures. Colours that are not converted are shown by the file's own tags."""
        video, own = self.conformed.picture_format, self.clip.format
        video = replace(video, transfer=own.transfer, primaries=own.primaries)
        return replace(video, matrix=video.matrix or own.matrix, fps=self.conformed.fps)

    def outline(self, pair: Pair) -> Anatomy:
        """The type and bits of a frame that has been read."""
        types = self._file.picture_types if isinstance(self._file, ContainerClip) else None
        bits = 8 * self._sizes[pair.test] if self._sizes else 0
        return Anatomy(types[pair.test] if types else "", bits)

    def picture(self, pair: Pair) -> PairedPicture:
        frame = self.conformed.picture(pair.test)
        reference = self.conformed.reference_picture(pair.reference)
        return PairedPicture(frame, pair.reference, self.outline(pair), reference=reference)

    @property
    def why_no_blocks(self) -> str:
        """Empty if the file's blocks can be drawn on its pictures."""
        if not (isinstance(self._file, ContainerClip) and FileAnatomy.knows(self._file)):
            return "the decoder gives none" if self._sizes else "the file is not compressed"
        return "" if self.conformed.blocks_in_place else "the picture is scaled, turned or moved"


@contextmanager
def opened_file(
    original: Clip, origin: Origin, settings: ConformSettings, scanning: Progress | None = None
) -> Iterator[ComparedFile]:
    """For a whole pass. A compressed original is opened again, so that playback keeps its own
    decoder."""
    with ExitStack() as stack:
        if original.origin and isinstance(underlying(original), ContainerClip):
            original = stack.enter_context(reopen(original.origin))
        yield ComparedFile(original, stack.enter_context(reopen(origin)), settings, scanning)


@contextmanager
def opened_blocks(origin: Origin) -> Iterator[Callable[[Pair], Anatomy]]:
    with FileAnatomy(Path(origin.path), origin.stream) as file:
        yield lambda pair: file.anatomy(pair.test, pair.reference)
