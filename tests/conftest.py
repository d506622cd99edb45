import json
import os
import threading
from types import SimpleNamespace

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["LANGUAGE"] = "en"  # tests read the system's error messages
if "WINDIR" in os.environ:  # off screen, Qt would find no fonts there
    os.environ.setdefault("QT_QPA_FONTDIR", os.environ["WINDIR"] + "\\Fonts")


@pytest.fixture(autouse=True)
def private_settings(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("QUADVIEW_CONFIG", str(tmp_path_factory.mktemp("config")))


@pytest.fixture(autouse=True)
def no_leaked_threads():
    before = set(threading.enumerate())
    yield
    started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(10)
    assert not [thread.name for thread in started if thread.is_alive()]


@pytest.fixture(autouse=True)
def ordinary_priority():
    """Some tests write their own AV1 files, and later tests would inherit SVT-AV1's priority."""
    from quadcodec.standard.encoder import keep_scheduling_policy

    with keep_scheduling_policy():
        yield


@pytest.fixture
def workspace():
    from quadview.model.workspace import Workspace

    space = Workspace()
    yield space
    space.close()


@pytest.fixture
def window(qtbot, workspace):
    """The real window, shown and active, with no clip yet."""
    from quadview.ui.qt_application import application
    from quadview.ui.window import MainWindow

    application()
    main = MainWindow(workspace)
    qtbot.addWidget(main)
    main.resize(1280, 720)
    with qtbot.waitActive(main):
        main.show()
        main.activateWindow()
    return main


@pytest.fixture
def cli(capsys):
    """Run a command in this process: ``cli("info", path, "--json").json``."""
    from quadview.cli.main import main

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        status = ending.value.code or 0
        result = json.loads(out) if "--json" in words and status == 0 else None
        return SimpleNamespace(status=status, out=out, err=err, json=result)

    return run
