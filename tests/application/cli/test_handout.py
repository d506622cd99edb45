"""A lesson's handout, from the command line and from the window."""

import base64
import re
from pathlib import Path
from threading import enumerate as enumerate_threads

import cv2
import numpy as np

from quadview.ui.commands import lessons_menu
from support.driving import wait_until

STORED = Path(__file__).parents[2] / "data" / "lesson-2.toml"


def test_a_handout_stands_alone_with_its_pictures_numbers_and_answers(cli, qapp, tmp_path):
    assert cli("handout", STORED, "-o", tmp_path / "a.html", "--json").json["steps"] == 1
    page = (tmp_path / "a.html").read_text("utf-8")
    assert not re.search("<script|<i>|href=", page) and "{{ 7 * 7 }} &lt;b&gt;" in page
    sources = re.findall('src="([^"]*)"', page)
    assert all(source.startswith("data:image/") for source in sources)
    files = [base64.b64decode(s.partition(",")[2]) for s in sources if "image/png" in s[:16]]
    pictures = [cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_COLOR) for file in files]
    assert len(pictures) >= 3 and all(picture.std() > 10 for picture in pictures[:3])
    clip = ("demo:calm", "--size", "64x48", "--frames", 4)
    coded = cli("encode", *clip, "--codec", "h263:qp=20", "-o", tmp_path / "a.263", "--json").json
    assert f"{coded['psnr_y']:.2f} dB" in page and f"It takes {coded['kbps']:.0f} kbit/s" in page
    answers = page.partition("Answers")[2]
    assert "<b>Coarse</b>" in answers and "qp=3" in answers and "✗" not in answers


def test_a_failure_leaves_no_file_and_the_lesson_is_never_overwritten(cli, qapp, tmp_path):
    lesson, text = tmp_path / "a.toml", STORED.read_text("utf-8").replace("demo:calm", "gone.y4m")
    lesson.write_text(text, "utf-8")
    failed = cli("handout", lesson, "-o", tmp_path / "a.html")
    assert failed.status and "step 1" in failed.err and "gone.y4m" in failed.err
    assert cli("handout", lesson, "-o", lesson).status
    assert list(tmp_path.iterdir()) == [lesson] and lesson.read_text("utf-8") == text


def test_exporting_from_the_window_leaves_the_lesson_where_it_is(
    window, workspace, tmp_path, monkeypatch
):
    monkeypatch.setattr(lessons_menu, "ask_path", lambda *_: tmp_path / "a.html")
    window.player.start(STORED)
    wait_until(workspace, lambda: not window.player.is_busy)
    runs = list(workspace.runs)
    window.menus.actions["Export this lesson as a handout…"].trigger()
    wait_until(workspace, lambda: not any(t.name.endswith("handout") for t in enumerate_threads()))
    workspace.tick()
    assert window.statusBar().currentMessage().startswith("Wrote")
    assert "<b>Coarse</b>" in (tmp_path / "a.html").read_text("utf-8")
    assert window.player.is_asking and list(workspace.runs) == runs
