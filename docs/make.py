"""Makes the generated parts of the docs again: the options page and the screenshots."""

import os
import sys
import time
from pathlib import Path

from quadcodec import open_clip
from quadcodec.core.options import allowed_values, value_text
from quadcodec.core.registry import available_codecs
from quadcodec.postfilters.catalogue import POST_FILTERS

DOCS = Path(__file__).parent


def options_page() -> str:
    lines = ["# Options", "", "`quadview codecs` prints the same. `./run docs` writes this page."]
    groups: dict[type, list[str]] = {}
    for codec in available_codecs().values():
        groups.setdefault(codec.options_type, []).append(f"`{codec.name}`")
    for name, kind in POST_FILTERS.items():
        groups[kind.options_type] = [f"Post-filter `{name}`"]
    for options, names in groups.items():
        lines += ["", f"## {', '.join(names)}", "", "| Option | Default | Values | Meaning |"]
        lines.append("|---|---|---|---|")
        for info in options.describe():
            values = f"{allowed_values(info)} {info.unit}".strip()
            lines.append(f"| `{info.name}` | {value_text(info.default)} | {values} | {info.help} |")
        for preset, values in options.presets.items():
            if values:
                settings = ",".join(f"{key}={value_text(v)}" for key, v in values.items())
                lines += ["", f"Preset `{preset}` is `{settings}`."]
    return "\n".join(lines) + "\n"


def screenshots() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    import cv2
    from PyQt6.QtWidgets import QWidget

    from quadview.model.display.view_state import MSSM_PANES, PanePixel
    from quadview.model.lessons.lesson_file import lesson_files
    from quadview.model.runs.recipes import Coding
    from quadview.model.workspace import Workspace
    from quadview.ui.app import settle
    from quadview.ui.qt_application import application
    from quadview.ui.session.plan_dialog import PlanDialog
    from quadview.ui.widgets.images import to_array
    from quadview.ui.widgets.theme import apply_theme
    from quadview.ui.window import MainWindow

    app, workspace = application(), Workspace()
    apply_theme(dark=True)  # whatever this machine's user prefers
    window = MainWindow(workspace)
    window.show()

    def save(
        name: str, width: int, height: int, shown: QWidget = window, quality: int = 78
    ) -> None:
        shown.resize(width, height)
        for _ in range(8):
            settle(workspace)
            app.processEvents()
            time.sleep(0.1)
        pixels = to_array(shown.grab().toImage())[..., :3]
        cv2.imwrite(str(DOCS / "pictures" / name), pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])

    specs = ("x264:qp=36", "h263:preset=paper,qp=14")
    workspace.set_clips([open_clip("demo:busy")], list(map(Coding, specs)))
    workspace.sweeper.start()
    workspace.playback.seek(150)
    workspace.view.change(panes=MSSM_PANES, selected=PanePixel(1, 372, 196))
    save("window.jpg", 1600, 920, quality=88)

    workspace.set_clips([open_clip("demo:busy", frames=60)], [Coding("h263:qp=20")])
    settle(workspace)
    workspace.rate_match.start("x264")
    workspace.playback.seek(40)
    workspace.view.change(zoom=2.0)
    apply_theme(dark=False)
    save("compare.jpg", 1280, 720)
    apply_theme(dark=True)

    workspace.set_clips([open_clip("demo:busy", frames=24)], [Coding("mctf:psnr=30")])
    settle(workspace)
    workspace.playback.seek(13)
    window.menus.actions["Ask why MBMA split a block"].trigger()
    save("inspector.jpg", 1280, 720)
    window.messages.notify("")
    window.escape()

    window.menus.actions["New session…"].trigger()
    dialog = window.findChild(PlanDialog)
    save("session.jpg", 860, 500, dialog)
    dialog.reject()

    player = window.player
    player.start(lesson_files()[0][0])
    player.go_to(1)
    while player.is_busy:
        workspace.tick()
        time.sleep(0.01)
    save("lesson.jpg", 1280, 720)
    window.close()
    workspace.close()


if __name__ == "__main__":
    (DOCS / "options.md").write_text(options_page(), encoding="utf-8")
    if "--no-pictures" not in sys.argv:
        screenshots()
