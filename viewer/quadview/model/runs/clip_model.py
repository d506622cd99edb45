"""The open clip."""

from quadcodec.video.clip import Origin
from quadcodec.video.frame import VideoFormat
from quadview.model.events import Event
from quadview.model.runs.source import Source, is_missing


class ClipModel:
    def __init__(self) -> None:
        self.sources: list[Source] = []  # one for each camera view; none until a clip is opened
        self.changed: Event[[]] = Event()

    @property
    def format(self) -> VideoFormat:
        return self.sources[0].format

    @property
    def has_original(self) -> bool:
        """False for a stream that was opened on its own."""
        return bool(self.sources) and not is_missing(self.sources[0])

    @property
    def origins(self) -> list[Origin]:
        return [source.origin for source in self.sources if source.origin]
