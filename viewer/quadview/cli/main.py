"""The ``quadview`` program."""

import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from quadcodec.errors import InputError, explain
from quadcodec.scratch import remove_leftovers
from quadview.cli import commands, terminal
from quadview.cli.versions import version_lines

_OWN_FLAGS = ("--help", "-h", "--version")


def _command_files() -> dict[str, str]:
    """Each file, and the command that it belongs to: its name up to any underscore."""
    return {m.name: m.name.partition("_")[0] for m in pkgutil.iter_modules(commands.__path__)}


def build_app(wanted: str = "") -> typer.Typer:
    """If ``wanted`` names a command, only that is imported, for a quicker start."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback(invoke_without_command=True)
    def quadview(
        version: Annotated[
            bool, typer.Option("--version", help="Print the versions that a bug report needs.")
        ] = False,
    ) -> None:
        """See what video codecs do. `quadview FILE` is short for `quadview view FILE`."""
        if version:
            print(*version_lines(), sep="\n")
            raise typer.Exit

    files = _command_files()
    for name in [file for file, command in files.items() if command == wanted] or files:
        import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    words = terminal.expand_wildcards(sys.argv[1:]) if arguments is None else arguments
    if not words or words[0] not in (*_command_files().values(), *_OWN_FLAGS):
        words = ["view", *words]
    app = build_app(words[0])
    if arguments is None:
        remove_leftovers()
        # Ending by an exception lets a half-written output remove itself.
        terminal.on_termination(lambda number: sys.exit(128 + number))
        terminal.prepare_output()
    try:
        app(words, prog_name="quadview")
    except MemoryError:
        print("quadview: there is not enough memory for pictures of this size", file=sys.stderr)
        sys.exit(1)
    except (InputError, OSError) as error:
        if terminal.is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            print(f"quadview: {explain(error)}", file=sys.stderr)
        sys.exit(1)
