"""Building a session from clips × conditions, with its duration in view."""

from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QComboBox, QFileDialog, QTabWidget, QVBoxLayout, QWidget

from quadcodec.core.registry import available_codecs
from quadcodec.errors import InputError
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadview.model.events import Event
from quadview.model.tasks import RecentResults, Request
from quadview.session.planning import drafting, plan_file, sources
from quadview.session.planning.methods import METHODS, MethodName
from quadview.session.planning.paper_cases import TEMPLATE, with_paper_cases
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_script import Duration
from quadview.session.votes.export import check_output
from quadview.session.votes.vote_file import VoteFile
from quadview.ui.dialogs.file_dialogs import VIDEO_FILTER
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.session.folder_dialog import FolderDialog
from quadview.ui.session.item_table import Column, ItemTable
from quadview.ui.session.plan_fields import PlanFields
from quadview.ui.widgets.basics import column, described, label, not_none, row, scrolling

_TYPING_MS = 250
_FILE_COLUMNS = (
    Column("stream", "Track", "The file's video track, counted from 0; its default one if empty."),
    Column("crop", "Crop", "Use only this area of the file, as in 1920x800+0+140."),
    Column("deinterlace", "Deinterlace", "Pass the file through FFmpeg's yadif.", bool),
)
_CLIP_COLUMNS = (
    Column("name", "Name", "What the report calls it."),
    Column("file", "File", "A video file, or a scene such as demo:calm."),
    Column("start", "First frame", "Counted from 0."),
    Column("seconds", "Seconds", "Use at most this much: 10 if empty, and all if 0."),
    Column("size", "Size", "Of a raw file or a scene, as in 352x288."),
    Column("pix_fmt", "Format", "Of a raw file, as in yuv420p."),
    Column("fps", "Hz", "Of a raw file or a scene."),
    *_FILE_COLUMNS,
    Column("training", "Training", "Show it only in the training trials.", bool),
)


def _condition_columns() -> tuple[Column, ...]:
    return (
        Column("name", "Name", "What the report calls it. Observers never see it."),
        Column("codec", "Codec", "A SPEC: a codec and its options.", str, list(available_codecs())),
        Column("post", "Post-filter", "Applied after the codec.", str, list(POST_FILTERS)),
        Column("file", "Or a file", "Ready-made; {clip} stands for each clip's name."),
        *_FILE_COLUMNS,
        Column("kbps", "Its kbit/s", "The rate of a ready-made file that is already decoded."),
        Column("group", "Group", "MSSM and pairs compare conditions within a group."),
        Column("clips", "Only for clips", "Names between semicolons; all if empty.", tuple),
    )


class PlanDialog(SessionDialog):
    def __init__(self, plan: Plan, path: Path | None = None, parent: QWidget | None = None) -> None:
        super().__init__("Plan a session", parent)
        self.path = path
        self.run_wanted: Event[[Path]] = Event()
        self.duration: Duration | None = None  # None while the plan is unchecked or faulty
        self._latest = RecentResults[Duration](self.tasks, "plan check", self._check)
        self.fields, self.notes = PlanFields(), label(muted=True, wrap=True)
        self.clips = ItemTable("Clips", _CLIP_COLUMNS, "file")
        self.conditions = ItemTable("Conditions", _condition_columns(), "clips")
        self.template = described(QComboBox(), "Template", "Replaces all that is below.")
        self.template.setPlaceholderText("Start from a template…")
        for name in plan_file.template_names():
            self.template.addItem(f"{name}: {plan_file.read_template(name).title}", name)
        self.template.setCurrentIndex(-1)
        self.template.activated.connect(
            lambda: self._load(plan_file.read_template(self.template.currentData()))
        )
        self.save_button = self.push_button(
            "Save…", "Write the plan to a file.", lambda: self._save(then_run=False)
        )
        self.run_button = self.push_button(
            "Save and run…",
            "Write the plan, prepare its videos, and start the first session.",
            lambda: self._save(then_run=True),
        )
        self._lay_out()
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._check)
        for part in (self.fields, self.clips, self.conditions):
            part.edited.connect(self._edited)
        method = self.fields.controls["method"]
        assert isinstance(method, QComboBox)
        method.activated.connect(lambda: self._adopt_method(method.currentData()))
        self._load(plan)

    def _lay_out(self) -> None:
        push, fields = self.push_button, self.fields
        clips = row(
            label("Clips", bold=True),
            None,
            push("From a folder…", "Find the sources and their encodes.", self._choose_folder),
            push("Add clips…", "The first take the place of the demo scenes.", self._choose_clips),
            described(push("Remove", "", self.clips.remove_selected), "Remove the selected clips"),
        )
        conditions = row(
            label("Conditions", bold=True),
            None,
            push("Add codec", "A copy of the last coded condition, to edit.", self._add_codec),
            push(
                "Add ready-made file…", "A video that was coded elsewhere.", self._choose_ready_made
            ),
            described(
                push("Remove", "", self.conditions.remove_selected),
                "Remove the selected conditions",
            ),
        )
        sources_page = column(clips, self.clips, conditions, self.conditions)
        page = sources_page.layout()
        assert isinstance(page, QVBoxLayout)
        page.setContentsMargins(0, 8, 0, 0)
        page.setStretchFactor(self.clips, 2)
        page.setStretchFactor(self.conditions, 3)  # MSSM has them in threes
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        # Its bar takes the focus. As the bar's proxy, it would be a second stop for Tab.
        self.tabs.setFocusProxy(None)  # type: ignore[arg-type]
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        described(not_none(self.tabs.tabBar()), "Parts of the plan", "Ctrl+Tab goes to the next.")
        self.tabs.addTab(sources_page, "Clips and conditions")
        self.tabs.addTab(row(fields.trials, fields.showing), "Trials and display")
        self.tabs.addTab(fields.playback, "Playback")
        self.tabs.addTab(fields.records, "Room and observers")
        self.tabs.addTab(scrolling(fields.wording), "Wording")
        box = QVBoxLayout(self)
        box.addWidget(row(fields.heading, self.template))
        box.addWidget(self.tabs, 1)
        box.addWidget(self.notes)
        box.addWidget(self.message)
        box.addWidget(
            row(
                None,
                push("Cancel", "Close without saving.", self.reject),
                self.save_button,
                self.run_button,
            )
        )
        self.fit(940, 660)

    @property
    def _folder(self) -> Path:
        """Where the paths in the tables start from."""
        return self.path.parent if self.path else Path()

    def _load(self, plan: Plan) -> None:
        self.fields.set_values(plan.model_dump())
        self.clips.set_items([clip.model_dump() for clip in plan.clips])
        self.conditions.set_items([condition.model_dump() for condition in plan.conditions])
        self._method = plan.method
        self._follows_paper = plan.conditions == plan_file.read_template(TEMPLATE).conditions
        self._loaded_conditions = self.conditions.values()
        self.notes.clear()
        self._check()

    def _adopt_method(self, name: MethodName) -> None:
        """Take the settings that the old or the new method has its own values for."""
        differing: Any = {}
        for method in (self._method, name):
            for section, defaults in METHODS[method].defaults.items():
                differing.setdefault(section, set()).update(defaults)
        self.fields.set_values(plan_file.read_template(name).model_dump(include=differing))
        self._method = name

    def plan(self) -> Plan:
        lists = {"clips": self.clips.values(), "conditions": self.conditions.values()}
        return plan_file.build_plan(self.fields.values() | lists)

    def _edited(self) -> None:
        self.duration = None
        self._typing.start(_TYPING_MS)

    def _check(self) -> None:
        answer: Duration | str | None
        try:
            plan, folder = self.plan(), self._folder
            answer = self._latest.get_or_start(
                Request((plan, folder), lambda: sources.check_sources(plan, folder))
            )
        except InputError as error:
            answer = str(error)
        self.duration = answer if isinstance(answer, Duration) else None
        self.run_button.setEnabled(not isinstance(answer, str))
        if isinstance(answer, Duration):
            self.say(answer.with_warning, bool(answer.warning))
        else:
            self.say(answer or "Checking…", answer is not None)

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Sources and encodes", str(self._folder)):
            dialog = FolderDialog(Path(name), self)
            dialog.accepted.connect(lambda: self._take_folder(Path(name), *dialog.items))
            dialog.open()

    def _take_folder(self, folder: Path, clips: drafting.Items, conditions: drafting.Items) -> None:
        """A template's title describes its own conditions, and MSSM suits only three."""
        if all(plan_file.is_demo(clip.get("file", "")) for clip in self.clips.values()):
            self.fields.set_values({"title": folder.name})
        counts = {
            sum(clip["name"] in (c["clips"] or [clip["name"]]) for c in conditions)
            for clip in clips
        }
        if self._method == "mssm" and counts != {3}:
            self.fields.set_values({"method": drafting.FOLDER_METHOD})
            self._adopt_method(drafting.FOLDER_METHOD)
        self.clips.set_items(clips)
        self.conditions.set_items(conditions)

    def _choose_clips(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, "Add clips", str(self._folder), VIDEO_FILTER)
        if names:
            self.add_clips(names)

    def add_clips(self, files: list[str]) -> None:
        """The first real clips take the place of a template's demo scenes."""
        clips = self.clips.values()
        self._follows_paper &= self.conditions.values() == self._loaded_conditions
        if all(plan_file.is_demo(clip.get("file", "")) for clip in clips):
            clips = []
            self.conditions.set_items([c | {"clips": ()} for c in self.conditions.values()])
        self.clips.set_items(drafting.with_files(clips, files))
        if self._follows_paper and self._method == "mssm":
            self._take_paper_cases()

    def _take_paper_cases(self) -> None:
        """Conditions are replaced only while they are the template's, or those made here."""
        template = plan_file.read_template(TEMPLATE)
        conditions = [c.model_dump(exclude={"clips"}) for c in template.conditions]
        self.conditions.set_items(conditions)
        self._loaded_conditions = self.conditions.values()
        plan, notes = with_paper_cases(self.plan(), self._folder)
        self._load(plan)
        self._follows_paper = True
        self.notes.setText(" ".join(f"{note[0].upper()}{note[1:]}." for note in notes))

    def _add_codec(self) -> None:
        coded = [
            {"codec": next(iter(available_codecs()))},
            *(c for c in self.conditions.values() if "codec" in c),
        ]
        name = f"Condition {self.conditions.rowCount() + 1}"
        self.conditions.add(coded[-1] | {"name": name})

    def _choose_ready_made(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Add a file", str(self._folder), VIDEO_FILTER)
        if name:
            clips = [clip.get("name", "") for clip in self.clips.values()]
            self.conditions.add(drafting.ready_made(name, clips))

    def _save(self, then_run: bool) -> None:
        plan = self.plan()
        path = self.ask_where("Save the plan", self.path or Path("session.toml"), "Plans (*.toml)")
        if path is None:
            return
        check_output(path)
        if plan_file.votes_path(path).exists():
            with VoteFile(plan_file.votes_path(path), create=True) as votes:
                votes.check_plan(plan, "Save the plan under another name")
        plan_file.write_plan(path, plan, self._folder)
        self.path = path
        self.accept()
        if then_run:
            self.run_wanted.emit(path)
