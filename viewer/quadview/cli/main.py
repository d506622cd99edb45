"""The ``quadview`` program."""

import io
import os
import pkgutil
import signal
import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from quadcodec.errors import InputError, explain
from quadview.cli import commands

_OWN_FLAGS = ("--help", "-h", "--version")


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback(invoke_without_command=True)
    def quadview(
        version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    ) -> None:
        """See what video codecs do. `quadview FILE` is short for `quadview view FILE`."""
        if version:
            print(f"quadview {metadata.version('quadview')}")
            raise typer.Exit

    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    words = sys.argv[1:] if arguments is None else arguments
    app = build_app()
    names = getattr(typer.main.get_command(app), "commands", {})
    if not words or (words[0] not in names and words[0] not in _OWN_FLAGS):
        words = ["view", *words]
    if arguments is None:
        # Ending by an exception lets a half-written output remove itself.
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(words, prog_name="quadview")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError) as error:
        print(f"quadview: {explain(error)}", file=sys.stderr)
        sys.exit(1)
