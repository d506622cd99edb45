"""A room that votes by phone, from the operator's dialog."""

import cv2
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from quadview.session.presenting.presenter import Phase
from quadview.ui.session.phone_window import PhoneWindow
from support.observing import greys, open_operator_dialog, seat, wait_for, watch
from support.sessions import write_session


def test_a_room_has_no_server_unless_it_is_asked_for(qtbot, cleanup, tmp_path):
    operator = open_operator_dialog(write_session(tmp_path, "acr")[1])
    cleanup.callback(operator.reject)
    operator.room.click()
    assert not isinstance(seat(operator), PhoneWindow)


def test_phones_join_by_the_code_on_the_screen_and_see_their_result(
    qtbot, cleanup, phones, tmp_path
):
    operator = open_operator_dialog(write_session(tmp_path, "acr")[1])
    cleanup.callback(operator.reject)
    operator.room.click()
    operator.phones.choose("127.0.0.1", reveal=True)
    window = seat(operator)
    # OpenCV's classic detector misses about one valid code in a hundred, and the URL is random.
    url = cv2.QRCodeDetectorAruco().detectAndDecode(greys(window).copy())[0]
    assert url == window.server.url
    ann, bo = phones(url), phones(url)
    ann.join("<b>Ann"), bo.join()
    watch(window)
    assert ann.vote("0", 4) == "saved"
    listed = window.phone_list
    wait_for(lambda: "1 of 2" in listed.turnout.text())
    rows = map(listed.phones.topLevelItem, range(2))
    assert [(row.text(0), row.text(1)) for row in rows] == [("<b>Ann", "voted"), ("o01", "–")]
    assert listed.isVisible() and not operator.isVisible()
    QTest.keyClick(window, Qt.Key.Key_Space)
    assert window.presenter.phase is Phase.COUNTED and bo.vote("0", 1) == "closed"
    hidden = (greys(window) == 0).sum()
    QTest.keyClick(window, Qt.Key.Key_R)
    assert (greys(window) == 0).sum() > 2 * hidden
    assert [value for _, _, value in window.presenter.tally()] == ["0", "1", "0", "0", "0"]
    QTest.keyClick(window, Qt.Key.Key_Q)
    assert operator.observer_window is None and ann.ask("state") == (None, None)


def test_the_command_line_names_what_is_wrong(cli, tmp_path):
    path = write_session(tmp_path, "samviq")[1]
    assert "127.0.0.1" in cli("session", "run", path, "--phones", "nowhere").err
    assert "cannot suit a room" in cli("session", "run", path, "--phones", "127.0.0.1").err
    assert "needs --phones" in cli("session", "run", path, "--reveal").err
