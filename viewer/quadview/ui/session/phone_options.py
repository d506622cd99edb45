"""The operator's choices for voting by phone, which is off until it is ticked."""

from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QWidget

from quadview.session.phones.addresses import local_addresses
from quadview.session.phones.poll import Poll
from quadview.session.phones.presenter import PhonePresenter
from quadview.session.planning.plan import Plan
from quadview.session.presenting.stimuli import Stimuli
from quadview.session.votes.records import ObserverSession
from quadview.session.votes.vote_file import VoteFile
from quadview.ui.session.observer_window import ObserverWindow
from quadview.ui.widgets.basics import described


class PhoneOptions(QWidget):
    def __init__(self) -> None:
        super().__init__()
        help = "Serve a voting page on this machine while the room's session runs."
        self.wanted = described(QCheckBox("By phone, at"), "Vote by phone", help)
        help = "This machine's address on the phones' network. You may add :PORT."
        self.address = described(QComboBox(), "Network address", help)
        self.address.setEditable(True)
        self.address.addItems(local_addresses())
        help = "Wait after each vote, so that R can show the room its result."
        self.reveal = described(QCheckBox("Results may be shown"), "Results may be shown", help)
        box = QHBoxLayout(self)
        box.setContentsMargins(0, 0, 0, 0)
        box.addWidget(self.wanted)
        box.addWidget(self.address, 1)
        box.addWidget(self.reveal)
        for control in (self.address, self.reveal):
            control.setEnabled(False)
            self.wanted.toggled.connect(control.setEnabled)

    @property
    def is_on(self) -> bool:
        return self.isEnabled() and self.wanted.isChecked()

    def choose(self, address: str, reveal: bool) -> None:
        self.wanted.setChecked(True)
        self.address.setCurrentText(address)
        self.reveal.setChecked(reveal)

    def window_for(
        self, plan: Plan, stimuli: Stimuli, votes: VoteFile, room: ObserverSession, scale: int
    ) -> ObserverWindow:
        # The web libraries are loaded only for a room that uses them.
        from quadview.session.phones.server import PhoneServer
        from quadview.ui.session.phone_window import PhoneWindow

        poll = Poll(plan, votes.path, room)
        presenter = PhonePresenter(poll, stimuli, votes, self.reveal.isChecked())
        return PhoneWindow(presenter, PhoneServer(poll, votes, self.address.currentText()), scale)
