"""The analysis in the window: the report itself, worked out again whenever an option changes."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QTextBrowser, QVBoxLayout, QWidget

from quadview.model.tasks import RecentResults, Request, report
from quadview.session.analysis.results import MODELS, Analysis, Settings
from quadview.session.votes.export import check_output, export_votes
from quadview.session.votes.readers.loading import load_votes
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.widgets.basics import described, label, row

_CODE_PAGES = {
    "Unicode or Western": None,
    "Western (cp1252)": "cp1252",
    "Central European (cp1250)": "cp1250",
    "Cyrillic (cp1251)": "cp1251",
    "Korean (cp949)": "cp949",
    "Japanese (cp932)": "cp932",
    "Chinese (GBK)": "gbk",
    "Chinese (Big5)": "cp950",
}
_VOTE_ENDINGS = ("-votes.csv", "-sureal.json")
_SWITCHES = {
    "screen": ("Screen observers", "Reject erratic observers, by BT.500."),
    "like_sureal": ("Screen like sureal", "The same, with sureal's departures from BT.500."),
    "by_correlation": ("Screen by BT.1788", "Screen by correlation, in place of BT.500."),
    "student": ("Student's t", "Use Student's t for the intervals, in place of 1.96."),
    "crush": ("Crush", "For DMOS: compress the votes that beat the hidden reference."),
    "average_repeats": ("Average repeats", "One vote for each observer and stimulus."),
    "drop_bad": ("Drop bad trials", "Leave out trials with many late or dropped frames."),
}


def _analyse(
    paths: Sequence[Path], encoding: str | None, names: str | None, settings: Settings, ratio: float
) -> tuple[Analysis, str]:
    # SciPy and Matplotlib take a second to load, which the interface thread cannot spare.
    from quadview.session.analysis.analyse import analyse
    from quadview.session.analysis.report import report_html

    analysis = analyse(load_votes(paths, encoding, names), settings)
    return analysis, report_html(analysis, for_window=True, pixel_ratio=ratio)


class Results(SessionDialog):
    def __init__(self, paths: Sequence[Path], parent: QWidget | None = None) -> None:
        super().__init__("Results", parent)
        self._paths, self._shown = paths, ""
        self.findings: Analysis | None = None
        self._latest = RecentResults[tuple[Analysis, str]](self.tasks, "analysis", self._refresh)
        self.model = described(QComboBox(), "Model", "How scores are worked out from the votes.")
        self.model.addItem("As suits the votes", None)
        for name, title in MODELS.items():
            self.model.addItem(title, name)
        self.encoding = described(QComboBox(), "Encoding", "The code page of an older CSV file.")
        for title, code_page in _CODE_PAGES.items():
            self.encoding.addItem(title, code_page)
        self.switches = {
            name: described(QCheckBox(text), text, help) for name, (text, help) in _SWITCHES.items()
        }
        help = "For DMOS: the hidden reference's condition, if it has an unusual name."
        self.reference = described(QLineEdit(), "Reference", help)
        self.reference.setPlaceholderText("found by its name")
        help = "The lowest and highest vote, for other tools' files."
        self.scale = described(QLineEdit(), "Scale", help)
        self.scale.setPlaceholderText("as in 1-5")
        self.scale.setMaximumWidth(90)
        help = "How to split a stimulus's name: a pattern, a regular expression or a CSV's path."
        self.names = described(QLineEdit(), "Names", help)
        self.names.setPlaceholderText("as in *_{source}_{condition}")
        self.page = described(QTextBrowser(), "Report", "The report, as it will be saved.")
        paper = self.page.palette()
        paper.setColor(QPalette.ColorRole.Base, QColor("white"))
        paper.setColor(QPalette.ColorRole.Text, QColor("black"))
        self.page.setPalette(paper)
        scores = partial(self._save, "-scores.csv", _export_scores)
        votes, sureal = (partial(self._save, end, _export_votes) for end in _VOTE_ENDINGS)
        self.buttons = {
            text: self.push_button(text, help, action)
            for text, help, action in (
                ("Save report…", "As one HTML file.", self._save_report),
                ("Export scores…", "As CSV.", scores),
                ("Export votes…", "Those that count, as CSV.", votes),
                ("Export for sureal…", "Ratings, as sureal's JSON.", sureal),
            )
        }
        fields = (self.model, self.reference, self.scale, self.names)
        named = (part for field in fields for part in (label(field.accessibleName()), field))
        box = QVBoxLayout(self)
        box.addWidget(row(*named, gap=8))
        box.addWidget(row(*self.switches.values(), None, gap=8))
        box.addWidget(self.page)
        box.addWidget(self.message)
        close = self.push_button("Close", "Close the results (Esc).", self.accept)
        box.addWidget(row(*self.buttons.values(), None, label("Text files"), self.encoding, close))
        for choice in (self.model, self.encoding):
            choice.currentIndexChanged.connect(lambda: self._refresh())
        for line in (self.reference, self.scale, self.names):
            line.editingFinished.connect(self._refresh)
        for switch in self.switches.values():
            switch.toggled.connect(lambda: self._refresh())
        self.fit(920, 680)
        self._refresh()

    def _refresh(self) -> None:
        switched = {name: switch.isChecked() for name, switch in self.switches.items()}
        switched["screen"] |= switched["like_sureal"]
        lines = self.reference, self.scale, self.names
        reference, scale, names = (line.text().strip() or None for line in lines)
        settings = Settings(self.model.currentData(), reference=reference, scale=scale, **switched)
        encoding, ratio = self.encoding.currentData(), self.devicePixelRatioF()
        answer = self._latest.get_or_start(
            Request(
                (settings, encoding, names),
                lambda: _analyse(self._paths, encoding, names, settings, ratio),
            )
        )
        self.findings = answer[0] if isinstance(answer, tuple) else None
        if answer is None:
            self.say("Working…")
        elif isinstance(answer, str):
            self.page.clear()
            self._shown = ""
            self.say(answer, warning=True)
        else:
            if answer[1] != self._shown:  # or leaving a field would lose the reader's place
                self.page.setHtml(answer[1])
            self._shown = answer[1]
            self.say("")
        for button in self.buttons.values():
            button.setEnabled(self.findings is not None)
        if self.findings is not None and not self.findings.votes.ratings:
            for name, switch in self.switches.items():
                switch.setEnabled(name == "drop_bad" or switch.isChecked())
            self.reference.setEnabled(False)
            self.buttons["Export for sureal…"].setEnabled(False)  # it has a form for ratings only

    def _save_report(self) -> None:
        from quadview.session.analysis.report import write_report

        self._save("-report.html", write_report)

    def _save(self, ending: str, write: Callable[[Path, Analysis], None]) -> None:
        analysis, first = self.findings, self._paths[0]
        suggested = first.with_name(first.stem + ending)
        path = self.ask_where("Save as", suggested, f"*{suggested.suffix}")
        if analysis is not None and path is not None:
            check_output(path, self._paths)
            self.tasks.submit(
                "export",
                lambda: write(path, analysis),
                lambda _: self.say(f"Saved {path}"),
                lambda error: self.say(report(error), warning=True),
                must_finish=True,
            )


def _export_scores(path: Path, analysis: Analysis) -> None:
    analysis.write_scores(path)


def _export_votes(path: Path, analysis: Analysis) -> None:
    export_votes(path, analysis.votes)
