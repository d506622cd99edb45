"""Two clips of one size, paired by index, with their samples as they are stored."""

from quadcodec.conform import Settings, conform
from quadcodec.video.clip import Clip


class Pairing:
    """Frame n of ``test`` goes with frame n + offset of ``reference``."""

    def __init__(self, reference: Clip, test: Clip, offset: int = 0) -> None:
        self._conformed = conform(reference, test, Settings(offset, as_stored=True))
        self.reference, self.test = self._conformed.reference, self._conformed.test

    def suggest_offset(self) -> None:
        self._conformed.analyse()

    @property
    def suggested_offset(self) -> int | None:
        return self._conformed.suggested_offset

    @property
    def warnings(self) -> list[str]:
        return self._conformed.warnings
