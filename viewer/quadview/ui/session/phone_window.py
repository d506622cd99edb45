"""The room's full-screen window when it votes by phone, and the operator's list of the phones."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent, QMouseEvent, QScreen
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from quadview.session.phones.presenter import PhonePresenter
from quadview.session.phones.server import PhoneServer
from quadview.session.presenting.presenter import WATCHING, Phase
from quadview.ui.session.observer_window import ObserverWindow
from quadview.ui.session.phone_screens import PhoneScreens
from quadview.ui.session.video_window import device_size
from quadview.ui.widgets.basics import described, label, not_none

_REFRESH_MS = 300


class PhoneList(QWidget):
    """Shows who has voted on the current trial, and never how."""

    def __init__(self, presenter: PhonePresenter, server: PhoneServer) -> None:
        super().__init__()
        self._presenter = presenter
        self.setWindowTitle("Phones")
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.turnout = label(bold=True)
        self.phones = described(QTreeWidget(), "Phones", "Who has voted on this trial.")
        self.phones.setHeaderLabels(["Observer", "This trial"])
        self.phones.setRootIsDecorated(False)
        self.phones.setColumnWidth(0, 210)
        moved = " The address has changed, so phones must scan the code again."
        box = QVBoxLayout(self)
        for widget in (self.turnout, label(server.url + moved * server.has_moved, wrap=True)):
            box.addWidget(widget)
        box.addWidget(self.phones)
        self.resize(360, 520)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def refresh(self) -> None:
        presenter, poll = self._presenter, self._presenter.poll
        if presenter.phase in WATCHING:
            return  # this thread has frames to draw
        voted, joined = presenter.turnout
        self.turnout.setText(f"{presenter.question.name}: {voted} of {joined} have voted")
        for number, phone in enumerate(poll.phones):
            if number == self.phones.topLevelItemCount():
                self.phones.addTopLevelItem(QTreeWidgetItem([phone.observer]))
            has_voted = poll.vote_of(phone, presenter.question.key) is not None
            not_none(self.phones.topLevelItem(number)).setText(1, "voted" if has_voted else "–")


class PhoneWindow(ObserverWindow):
    """It owns the server, which therefore listens only while the room's session is on screen."""

    def __init__(self, presenter: PhonePresenter, server: PhoneServer, scale: int) -> None:
        super().__init__(presenter, scale)
        self.room, self.server = presenter, server
        self.phone_list = PhoneList(presenter, server)
        self.companions = [self.phone_list]

    def open_on(self, screen: QScreen) -> None:
        if others := [other for other in QGuiApplication.screens() if other is not screen]:
            self.phone_list.move(others[0].availableGeometry().topLeft())
        self.phone_list.show()
        super().open_on(screen)

    @property
    def screens(self) -> PhoneScreens:
        return PhoneScreens(self.room, self.server.url, device_size(self), self._scale)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = None if event is None or event.isAutoRepeat() else event.key()
        if key == Qt.Key.Key_R and self.room.phase is Phase.COUNTED:
            self.room.reveal()
        elif key == Qt.Key.Key_Space:
            self.room.proceed()
        else:
            super().keyPressEvent(event)
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if self.room.phase is not Phase.VOTING:  # a stray click must not end the voting
            super().mousePressEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.companions:
            self.companions = []
            self.room.poll.close()
            self.server.close()
            self.phone_list.close()
            self.phone_list.deleteLater()
        super().closeEvent(event)
