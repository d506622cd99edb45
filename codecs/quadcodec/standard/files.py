"""The blocks of a file that was coded elsewhere, as far as its decoder exports them."""

from dataclasses import replace
from pathlib import Path

from quadcodec.core.anatomy import Anatomy
from quadcodec.standard.anatomy import anatomy_of
from quadcodec.standard.side_data import EXPORT_OPTIONS
from quadcodec.video.container import ContainerClip

# FFmpeg's decoders of these export neither vectors nor quantisers that we can read.
_WITHOUT_BLOCKS = frozenset({"hevc", "vvc", "av1", "vp8", "vp9", "prores", "ffv1", "mjpeg"})


class FileAnatomy(ContainerClip):
    """A decoder of its own, beside the one that gives the pictures. It must do without frame
    threads, with which H.264's vectors are exported while another thread still writes them."""

    def __init__(self, path: Path, track: int | None = None) -> None:
        super().__init__(path, track)
        self._track.threaded = False
        self._track.options = {**EXPORT_OPTIONS, "skip_loop_filter": "all"}
        self._sizes = self._track.index.sizes()

    @staticmethod
    def knows(clip: ContainerClip) -> bool:
        """Whether the clip's decoder may have any blocks to tell of."""
        return clip.codec_name not in _WITHOUT_BLOCKS

    def anatomy(self, frame: int, index: int) -> Anatomy:
        """Of the file's ``frame``, with references counted as if it were frame ``index``.
        A picture of another size than the first has no blocks, as it is shown scaled."""
        with self._lock:
            picture = self._picture(frame, range(0))
            anatomy = anatomy_of(picture, index, self._sizes[frame])
        same_size = (picture.width, picture.height) == (self.format.width, self.format.height)
        return anatomy if same_size else replace(anatomy, blocks=anatomy.blocks[:0])
