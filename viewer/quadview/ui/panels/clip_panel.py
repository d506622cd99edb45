"""The open clip's name, format and warnings."""

from PyQt6.QtWidgets import QSizePolicy, QWidget

from quadcodec.video.convert import CODING_FORMAT
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import (
    label,
    sentence,
    stack,
    tooltip,
    warning_label,
)

_MOST_NAMES = 3


class ClipPanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._clip = runs.clip
        self.name, self.facts, self.notes = label(), label(muted=True, wrap=True), warning_label()
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        stack(self, self.name, self.facts, self.notes, gap=1)
        runs.clip.changed.connect(self._refresh)
        runs.progressed.connect(self._refresh)  # a reader adds warnings as it goes
        self._refresh()

    def _refresh(self) -> None:
        sources = self._clip.sources
        names = ", ".join(source.name for source in sources)
        self.name.setText(
            "\n".join(source.name for source in sources[:_MOST_NAMES])
            + "\n…" * (len(sources) > _MOST_NAMES)
            or "No clip"
        )
        self.name.setToolTip(tooltip(names))
        notes = [note for source in sources for note in source.warnings]
        if sources:
            video, frames = sources[0].format, len(sources[0])
            self.facts.setText(
                f"{video.width}×{video.height} {video.pix_fmt}\n"
                f"{frames} frame{'s' * (frames > 1)} at {float(video.fps):.4g} Hz"
            )
            if video.pix_fmt != CODING_FORMAT:
                notes.append("codecs get it as 8-bit 4:2:0, and are measured against that")
        self.notes.setText("\n".join(sentence(note) for note in dict.fromkeys(notes)))
        self.notes.setVisible(bool(notes))
