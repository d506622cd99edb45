from PyQt6.QtCore import Qt

from support.driving import settle


def test_its_buttons_run_commands_and_follow_the_keys(opened, workspace, qtbot):
    buttons = opened.toolbar.buttons
    for text in ("Wipe", "Wipe", "Block edges"):
        qtbot.mouseClick(buttons[text], Qt.MouseButton.LeftButton)
    assert workspace.view.state.layout == "wipe" and "splits" in workspace.view.state.overlays
    assert buttons["Wipe"].isChecked() and not buttons["4 panes"].isChecked()
    qtbot.keyClick(opened, "4")
    assert buttons["4 panes"].isChecked() and not buttons["Wipe"].isChecked()
    opened.docks.toggle_full_screen()
    assert opened.toolbar.isHidden()


def test_added_clips_are_offered_in_the_sidebar(opened, workspace, qtbot):
    chooser = opened.sidebar.clip.chooser
    workspace.runs.remove_current()
    assert not chooser.isVisible()
    opened.files.add_clips(["demo:presenter"])
    qtbot.waitUntil(lambda: chooser.currentText() == "demo:presenter", timeout=60_000)
    assert chooser.isVisible() and chooser.count() == 2
    chooser.activated.emit(0)
    settle(workspace)
    assert chooser.currentIndex() == 0 and workspace.clip.format.width == 176
