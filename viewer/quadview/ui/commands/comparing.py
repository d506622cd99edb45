"""The commands for comparing: layouts, channels, colours, the worst frame, and sweeps."""

from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from quadcodec.errors import InputError
from quadview.model.display.view_state import MSSM_PANES, PaneChoice
from quadview.model.runs.measures import DIFFERENCE, SSIM_MAP, worst_frame
from quadview.model.tools.sweep import compare_curves
from quadview.model.tools.sweeper import Sweeper
from quadview.ui.commands.command import Command
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, label, row

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_WIPE_STEP = 0.05


class BjontegaardTable(Dialog):
    """Follows the sweep while it runs."""

    def __init__(self, sweeper: Sweeper, parent: "MainWindow") -> None:
        super().__init__("BD-rate and BD-PSNR", parent)
        self._sweeper = sweeper
        self.anchor = described(QComboBox(), "Anchor", "The curve that the others are set against")
        self.anchor.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.anchor.activated.connect(lambda: self.refresh())
        self.table = described(QTreeWidget(), "BD figures", "Each curve against the anchor")
        self.table.setHeaderLabels(["curve", "BD-rate", "BD-PSNR", ""])
        self.table.setRootIsDecorated(False)
        self.note = label(muted=True, wrap=True)
        layout = QVBoxLayout(self)
        for widget in (row(label("Against"), self.anchor, None), self.table, self.note):
            layout.addWidget(widget)
        layout.addWidget(self.button_box((Button.Close, "The sweep goes on")))
        self.fit(520, 240)
        sweeper.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        sweeper, chosen = self._sweeper, self.anchor.currentText()
        if sweeper.error:
            self.show()
        self.anchor.clear()
        self.anchor.addItems(sweeper.slots)
        self.anchor.setCurrentText(chosen)
        self.table.clear()
        for comparison in compare_curves(sweeper.points, self.anchor.currentText()):
            item = QTreeWidgetItem(self.table, comparison.cells()[1:])
            for number in (1, 2):
                item.setTextAlignment(number, Qt.AlignmentFlag.AlignRight)
        for number in range(3):
            self.table.resizeColumnToContents(number)
        progress = f"{sweeper.remaining} points to go. " if sweeper.remaining else ""
        method = "Mean luma PSNR, piecewise cubic. A negative BD-rate means fewer bits."
        lonely = len(sweeper.slots) < 2
        self.note.setText(
            sweeper.error or progress + ("Sweep two runs to compare them." if lonely else method)
        )


def comparing_commands(window: "MainWindow") -> list[Command]:
    workspace = window.workspace
    table = BjontegaardTable(workspace.sweeper, window)

    def choice(menu: str, text: str, key: str = "", group: bool = False, **change: Any) -> Command:
        def chosen() -> bool:
            return all(getattr(workspace.view, name) == value for name, value in change.items())

        keys = (key,) if key else ()
        return Command(
            f"View/{menu}", text, lambda: workspace.change_view(**change), keys, chosen, group
        )

    def component(name: str) -> Command:
        def switch() -> None:
            workspace.change_view(component="colour" if workspace.view.component == name else name)

        return choice("Plane", f"{name} alone", name, component=name)._replace(run=switch)

    def move_wipe(step: float) -> None:
        workspace.change_view(layout="wipe", wipe=min(max(workspace.view.wipe + step, 0.0), 1.0))

    def show_errors() -> None:
        studies = (PaneChoice("study", title) for title in (DIFFERENCE, SSIM_MAP))
        workspace.change_view(layout="four", panes=(*MSSM_PANES[:2], *studies), pair=(0, 1))

    def go_to_worst() -> None:
        run, view = workspace.current, workspace.view
        frame = worst_frame(run, view.metric, view.plotted_view) if run else None
        if frame is None:
            raise InputError("the current run has not been measured")
        workspace.playback.step(frame - workspace.playback.frame)

    def sweep() -> None:
        if workspace.sweeper.remaining:
            workspace.sweeper.stop()
            return
        workspace.sweeper.start(workspace.sources, workspace.runs)
        workspace.change_view(chart="")
        if len(workspace.sweeper.slots) > 1:
            table.show()

    return [
        choice("Layout", "Four panes", "4", layout="four"),
        choice("Layout", "Two up", "2", layout="two"),
        choice("Layout", "Single", "3", layout="single"),
        choice("Layout", "Wipe", "5", layout="wipe"),
        choice("Layout", "Flicker", "6", layout="flicker"),
        Command(
            "View/Layout", "Wipe to the left", lambda: move_wipe(-_WIPE_STEP), ("[",), None, True
        ),
        Command("View/Layout", "Wipe to the right", lambda: move_wipe(_WIPE_STEP), ("]",)),
        choice("Layout", "Pair the original with A", group=True, pair=(0, 1)),
        choice("Layout", "Pair A with B", pair=(1, 2)),
        choice("Layout", "Pair B with C", pair=(2, 3)),
        Command("View/Pictures", "Difference and SSIM map", show_errors, ("Ctrl+D",)),
        choice("Plane", "Colour", component="colour"),
        *map(component, "YUV"),
        choice("Colours", "Matrix as tagged", matrix=None),
        *(choice("Colours", f"BT.{n}", matrix=f"bt{n}") for n in (601, 709, 2020)),
        choice("Colours", "Range as tagged", group=True, full_range=None),
        choice("Colours", "Limited range", full_range=False),
        choice("Colours", "Full range", full_range=True),
        Command("View/Playback", "Worst frame", go_to_worst, ("W",)),
        Command(
            "Codec", "Match another run's bit rate", window.sidebar.runs.match.click, ("Ctrl+B",)
        ),
        Command("Codec", "Sweep the runs, or stop", sweep, ("Ctrl+Shift+R",), starts_group=True),
        Command("Codec", "BD-rate table", table.show),
    ]
