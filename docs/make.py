"""Makes the generated parts of the docs again: the options page, screenshots and animation."""

import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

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


def edit_on_the_workbench(workspace: Any, settle: Callable[[Any], None]) -> None:
    """In the frame's largest tree with a refusal, merge a block and move its vector."""
    bench = workspace.bench
    roots = (r for r in bench.workbench()[1].roots() if r.frame == workspace.playback.frame)
    refusing = (root for root in roots if any(node.verdict == "refused" for node in root.nodes))
    root = max(refusing, key=lambda root: len(root.nodes))
    bench.go_to(root.frame, *root.nodes[0][:2])
    settle(workspace)
    bench.choose(max(number for number, node in enumerate(root.nodes) if node.split))
    bench.toggle_split()
    settle(workspace)
    bench.set_vector(bench.vector[0] + 1, bench.vector[1])
    bench.code_for_real()


def screenshots() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    import cv2
    from PIL import Image
    from PyQt6.QtWidgets import QWIDGETSIZE_MAX, QWidget

    from quadview.cli.commands.view import DEMO, DEMO_SPEC
    from quadview.model.display.view_state import PanePixel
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

    def save_wipe(name: str) -> None:
        """Four seconds of the demo at 10 Hz, while the wipe goes to and fro."""
        before, pictures = workspace.view.state, []
        workspace.view.change(layout="wipe", pair=(1, 2), overlays=frozenset(), selected=None)
        window.panes.setFixedSize(640, 374)
        for step in range(40):
            workspace.playback.seek(90 + 3 * step)
            workspace.view.change(wipe=0.5 + 0.45 * math.sin(2 * math.pi * step / 40))
            settle(workspace)
            app.processEvents()
            pixels = to_array(window.panes.export_image())
            pictures.append(Image.fromarray(cv2.cvtColor(pixels, cv2.COLOR_BGRA2RGB)))
        path = DOCS / "pictures" / name
        pictures[0].save(path, save_all=True, append_images=pictures[1:], duration=100, quality=75)
        window.panes.setMinimumSize(0, 0)
        window.panes.setMaximumSize(QWIDGETSIZE_MAX, QWIDGETSIZE_MAX)
        workspace.view.restore(before)

    workspace.set_clips([open_clip(DEMO)], [Coding(DEMO_SPEC)])
    workspace.playback.seek(130)
    settle(workspace)
    blocks = workspace.panes.content(1).anatomy.blocks
    off_the_face = blocks[(blocks["x"] < 160) | (blocks["y"] >= 112)]
    costliest = max(off_the_face, key=lambda block: block["bits"])
    workspace.view.change(selected=PanePixel(1, int(costliest["x"]) + 8, int(costliest["y"]) + 8))
    save("window.jpg", 1600, 920, quality=88)
    save_wipe("wipe.webp")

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
    window.menus.actions["Show the workbench"].trigger()
    settle(workspace)
    edit_on_the_workbench(workspace, settle)
    save("workbench.jpg", 1280, 720, quality=85)
    window.docks.hide_workbench()
    window.escape()

    window.menus.actions["New session…"].trigger()
    dialog = window.findChild(PlanDialog)
    save("session.jpg", 860, 500, dialog)
    dialog.reject()

    player = window.player
    player.start(lesson_files()[0][0])
    player.go_to(len(player.lesson.steps) - 1 if player.lesson else 0)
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
