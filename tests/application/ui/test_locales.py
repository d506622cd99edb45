"""The window in a country that writes a decimal comma."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from PyQt6.QtCore import QLocale, Qt

from quadview.ui.widgets.number_box import NumberBox


def results_under(name, folder):
    settings = {"LC_ALL": name, "LOCPATH": str(folder), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-m", "support.abroad", folder]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def test_the_window_gives_the_same_results_under_a_decimal_comma(tmp_path):
    if sys.platform != "linux" or not shutil.which("localedef"):
        pytest.skip("needs glibc's localedef to build a German locale")
    build = ["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"]
    if subprocess.run(build, capture_output=True).returncode:
        pytest.skip("needs the sources of the locales; on Debian, install locales")
    german, plain = results_under("de_DE.UTF-8", tmp_path), results_under("C.UTF-8", tmp_path)
    assert (german.pop("decimal sign"), plain.pop("decimal sign")) == (",", ".")
    assert german == plain
    assert german["typed"] == [[12.5, "12.5"]] * 2 and all(0 < v <= 100 for v in german["vmaf"])


@pytest.mark.parametrize("country", ["de_DE", "en_US", "fr_FR", "ar_EG"])
@pytest.mark.parametrize("text", ["1.5", "1,5"])
def test_a_number_field_takes_a_point_or_a_comma(qtbot, country, text):
    usual = QLocale()
    QLocale.setDefault(QLocale(country))
    try:
        box = NumberBox()
    finally:
        QLocale.setDefault(usual)
    qtbot.addWidget(box)
    box.setRange(0, 1e6)
    box.selectAll()
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert (box.value(), box.text()) == (1.5, "1.50")
