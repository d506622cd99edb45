"""``quadview handout``."""

from pathlib import Path
from typing import Annotated

import typer

from quadview.cli.arguments import Json
from quadview.cli.output import print_result, warn
from quadview.model.lessons.handout import write_handout
from quadview.model.lessons.lesson_file import find_lesson, read_lesson
from quadview.ui import system


def handout(
    lesson: Annotated[
        str, typer.Argument(metavar="LESSON", help="A lesson's file, or its number in the menu.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="HTML", help="The page.")],
    as_json: Json = False,
) -> None:
    """Run a lesson, and write it as one web page with its pictures, numbers and answers."""
    path = find_lesson(lesson)
    title = read_lesson(path).title
    system.prepare_qt(off_screen=True)
    from quadview.ui.panes.handout_pictures import HandoutPictures
    from quadview.ui.qt_application import application

    application()
    steps = write_handout(path, output, HandoutPictures(), progress=warn)
    print_result({"title": title, "steps": steps, "handout": str(output)}, as_json)


def register(app: typer.Typer) -> None:
    app.command()(handout)
