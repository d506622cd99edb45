"""``python -m support.abroad FOLDER`` takes the window along its main paths, and prints what
came of them. The result must not depend on the locale of the process."""

import hashlib
import json
import locale
import sys
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from quadcodec.metrics.catalogue import METRICS
from quadcodec.metrics.vmaf import vmaf
from quadcodec.standard.codec import CODECS
from quadview.model.runs.recipes import Coding
from quadview.model.storage import exports
from quadview.model.storage.plot_export import save_svg
from quadview.model.storage.workspace_reader import load_workspace
from quadview.model.workspace import Workspace
from quadview.ui.qt_application import application
from quadview.ui.widgets.form import OptionsForm
from quadview.ui.window import MainWindow
from support.clips import scene_clip
from support.driving import settle


def typed_rate(options, text):
    form = OptionsForm(options, lambda options: None)
    box = form.fields["kbps"].editor
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    return form.options.kbps, box.cleanText()


def main(folder):
    clip, found = scene_clip(frames=3), {}
    locale.setlocale(locale.LC_ALL, "")  # as a program that uses the library may
    found["library"] = vmaf(zip(clip, reversed(list(clip)), strict=True))
    pair = tuple(scene_clip(176, 176, frames=2))
    found["metrics"] = {name: metric.measure([pair], 30) for name, metric in METRICS.items()}
    found["decimal sign"] = locale.localeconv()["decimal_point"]
    application()
    found["decimal sign in the window"] = locale.localeconv()["decimal_point"]
    workspace = Workspace()
    window = MainWindow(workspace)
    window.show()
    for codec in CODECS:
        workspace.set_clips([scene_clip(frames=3)], [Coding(f"{codec.name}:kbps=300.5")])
        settle(workspace)
        run = workspace.runs.current
        assert not run.error, run.error
        found[codec.name] = hashlib.sha256(b"".join(p.data for p in run.packets)).hexdigest()
    found["typed"] = [typed_rate(run.recipe.options, text) for text in ("12.5", "12,5")]
    workspace.view.change(metric="vmaf")
    settle(workspace)
    found["vmaf"] = run.series[0].curves("vmaf")["decoded"].tolist()
    window.grab()
    save_svg(folder / "a.svg", workspace.plots.panels())
    exports.export_frames(folder / "a.csv", run)
    found["table"] = (folder / "a.csv").read_text("utf-8")
    workspace.prepare_saving(folder / "a.qvw")()
    workspace.show(load_workspace(folder / "a.qvw"))
    settle(workspace)
    found["reopened"] = workspace.runs.current.recipe.label, workspace.runs.current.kbps()
    workspace.close()
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
