"""The current run's block diagram above the pictures, with the chosen stage's options beside it."""

from functools import partial

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPalette, QPen, QResizeEvent
from PyQt6.QtWidgets import QAbstractButton, QHBoxLayout, QSizePolicy, QWidget

from quadcodec.core.diagram import Stage
from quadcodec.core.options import Options
from quadview.model.display.block_diagram import BlockDiagram
from quadview.ui.panes.diagram_painting import draw_arrows, draw_stage, stage_boxes
from quadview.ui.widgets.basics import (
    clear,
    column,
    described,
    label,
    not_none,
    scrolling,
    single_shot,
)
from quadview.ui.widgets.form import SETTLE_MS, OptionsForm

_SIDE_LETTERS, _LEAST_LINES = (36, 48), 5
_HINT = "Click a stage, or press Z, to see its signal in the last pane and its options here."
_NO_DIAGRAM = "The current run's codec has no block diagram. Choose one of Quadview's own codecs."


class StageButton(QAbstractButton):
    def __init__(self, model: BlockDiagram, stage: Stage, parent: QWidget) -> None:
        super().__init__(parent)
        self._model, self.stage = model, stage
        described(self, f"Stage: {stage.title}", stage.help)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.clicked.connect(lambda: model.choose(stage))

    def paintEvent(self, e: QPaintEvent | None) -> None:
        box = QRectF(self.rect())
        with QPainter(self) as painter:
            draw_stage(painter, self._model, self.stage, box, self.palette())
            if self.hasFocus() or self.underMouse():
                painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Link), 2))
                painter.drawRoundedRect(box.adjusted(1, 1, -1, -1), 4, 4)


class _Drawing(QWidget):
    """The stages, and the arrows between them."""

    def __init__(self, model: BlockDiagram) -> None:
        super().__init__()
        self._model = model
        self.buttons: dict[str, StageButton] = {}

    def refresh(self) -> None:
        stages = self._model.stages
        if stages != tuple(button.stage for button in self.buttons.values()):
            for button in self.buttons.values():
                button.hide()
                button.deleteLater()
            self.buttons = {stage.name: StageButton(self._model, stage, self) for stage in stages}
            self.resizeEvent(None)
        self.update()

    def _boxes(self) -> dict[str, QRectF]:
        stages, width_of = self._model.stages, self.fontMetrics().horizontalAdvance
        widest = max((width_of(stage.title) for stage in stages), default=0)
        return stage_boxes(stages, QRectF(self.rect()), widest)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        for name, box in self._boxes().items():
            if name in self.buttons:
                self.buttons[name].setGeometry(box.toRect())
                self.buttons[name].show()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            draw_arrows(painter, self._model, self._boxes(), self.palette())


class DiagramPanel(QWidget):
    def __init__(self, model: BlockDiagram) -> None:
        super().__init__()
        self._model, self.drawing = model, _Drawing(model)
        self.title, self.help = label(bold=True), label(wrap=True)
        self.form: OptionsForm | None = None  # of the codec's options
        self.controls: OptionsForm | None = None  # of the signal's own controls
        self._forms = column()
        self._side = scrolling(column(self.title, self.help, self._forms, None, gap=3))
        self._built_for: object = None
        self._timer = single_shot(self, self._apply)
        box = QHBoxLayout(self)
        box.setContentsMargins(0, 2, 6, 0)
        box.addWidget(self.drawing, 1)
        box.addWidget(self._side)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        model.changed.connect(self._refresh)
        model.runs.changed.connect(self._timer.stop)
        self.hide()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        metrics = self.fontMetrics()
        least, most = (letters * metrics.averageCharWidth() for letters in _SIDE_LETTERS)
        self._side.setFixedWidth(min(max(self.width() // 4, least), most))
        self.setMinimumHeight(_LEAST_LINES * metrics.height())

    def _apply(self) -> None:
        if self.form is not None:
            self._model.set_options(self.form.options)

    def _refresh(self) -> None:
        model = self._model
        self.setVisible(model.shown)
        if not model.shown:
            return
        self.drawing.refresh()
        stage, options = model.chosen, model.options
        study = model.view.study_for(model.choice_for(stage)) if stage else None
        if self._built_for != (wanted := (model.stages, stage, type(options), model.covered)):
            self._built_for = wanted
            self._build(stage, options)
        if self.form and options and self.form.options != options and not self._timer.isActive():
            self.form.show_options(options)
        if self.controls and study:
            controls = model.view.state.controls_of(study)
            if controls != self.controls.options:
                self.controls.show_options(controls)

    def _build(self, stage: Stage | None, options: Options | None) -> None:
        model, forms = self._model, not_none(self._forms.layout())
        self._timer.stop()
        clear(forms)
        self.form = self.controls = None
        self.title.setText(stage.title if stage else "Block diagram")
        self.help.setText(stage.help if stage else _HINT if model.stages else _NO_DIAGRAM)
        if stage is None or model.covered:
            return
        if options is not None and stage.options:
            self.form = OptionsForm(options, lambda _: self._timer.start(SETTLE_MS), stage.options)
            forms.addWidget(self.form)
        study = model.view.study_for(model.choice_for(stage))
        if study is not None and study.controls is not Options:
            changed = partial(model.view.set_controls, study.title)
            self.controls = OptionsForm(model.view.state.controls_of(study), changed)
            forms.addWidget(self.controls)
