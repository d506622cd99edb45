"""The open clip's name, format and warnings, and the choice among the workspace's clips."""

from PyQt6.QtWidgets import QComboBox, QSizePolicy, QWidget

from quadcodec.video.convert import CODING_FORMAT
from quadcodec.video.frame import VideoFormat
from quadcodec.video.tone_mapping import HLG, PQ
from quadview.model.runs.run_list import RunList
from quadview.model.tools.clip_list import ClipList
from quadview.ui.widgets.basics import (
    button,
    described,
    label,
    row,
    sentence,
    stack,
    tooltip,
    warning_label,
)

_MOST_NAMES = 3


def _tags_text(video: VideoFormat) -> str:
    """A line for each of transfer, primaries and interlacing that the file states."""
    known_as = {PQ: " (PQ)", HLG: " (HLG)"}.get(video.transfer or "", "")
    first_field = "top" if video.field_order == "tff" else "bottom"
    lines = (
        video.transfer and f"Transfer: {video.transfer}{known_as}",
        video.primaries and f"Primaries: {video.primaries}",
        video.field_order and f"Interlaced, {first_field} field first",
    )
    return "".join(f"\n{line}" for line in lines if line)


class ClipPanel(QWidget):
    def __init__(self, runs: RunList, clip_list: ClipList) -> None:
        super().__init__()
        self._clip, self._clip_list = runs.clip, clip_list
        self.name, self.facts, self.notes = label(), label(muted=True, wrap=True), warning_label()
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        help = "Show another clip, coded with the same runs (Alt+Page Down)"
        self.chooser = described(QComboBox(), "Clip on show", help)
        self.chooser.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.chooser.activated.connect(clip_list.switch_to)
        help = "Take this clip out of the workspace; its file stays (Ctrl+W)"
        self._choice = row(self.chooser, button("Close", help, clip_list.remove_shown))
        clip_list.changed.connect(self._list_clips)
        stack(self, self._choice, self.name, self.facts, self.notes, gap=1)
        runs.clip.changed.connect(self._refresh)
        runs.progressed.connect(self._refresh)  # a reader adds warnings as it goes
        self._list_clips()
        self._refresh()

    def _list_clips(self) -> None:
        names = self._clip_list.names()
        self.chooser.clear()
        self.chooser.addItems(names)
        self.chooser.setCurrentIndex(self._clip_list.place)
        self._choice.setVisible(len(names) > 1)
        self.name.setVisible(len(names) < 2 or len(self._clip.sources) > 1)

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
                + _tags_text(video)
            )
            if video.pix_fmt != CODING_FORMAT:
                notes.append("codecs get it as 8-bit 4:2:0, and are measured against that")
        self.notes.setText("\n".join(sentence(note) for note in dict.fromkeys(notes)))
        self.notes.setVisible(bool(notes))
