"""Programs written against a release keep working: nothing that was public may go or move.

After adding to the interface, run this file as a script to record the additions.
"""

import inspect
import json
import runpy
from pathlib import Path

import typer

import quadcodec
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.registry import available_codecs
from quadview.cli.main import build_app

ROOT = Path(__file__).parents[2]
RECORD = ROOT / "tests" / "data" / "interface.json"


def arguments(function):
    """A keyword-only argument has no place to keep."""
    parameters = inspect.signature(function).parameters.values()
    return [
        p.name if p.kind is p.KEYWORD_ONLY else f"{n}:{p.name}" for n, p in enumerate(parameters)
    ]


def flags(command, name):
    yield name, [flag for p in command.params for flag in p.opts if flag.startswith("-")]
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{name} {inner}")


def interface():
    found = dict(flags(typer.main.get_command(build_app()), "quadview"))
    for name in quadcodec.__all__:
        thing = getattr(quadcodec, name)
        opaque = inspect.isclass(thing) and issubclass(thing, Exception | quadcodec.Options)
        found[f"quadcodec.{name}"] = [] if opaque else arguments(thing)
    for kind, owners in (("codec", available_codecs()), ("filter", POST_FILTERS)):
        for name, owner in owners.items():
            options = owner.options_type.describe()
            choices = [f"{info.name}={choice}" for info in options for choice in info.choices]
            found[f"{kind} {name}"] = [info.name for info in options] + choices
    return found


def lost_from(record, present):
    return [
        (name, item)
        for name, items in record.items()
        for item in [None, *items]
        if name not in present or (item and item not in present[name])
    ]


def test_nothing_public_is_lost():
    assert lost_from(json.loads(RECORD.read_text()), interface()) == []


def test_the_options_page_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make.py"))["options_page"]()
    assert (ROOT / "docs" / "options.md").read_text(encoding="utf-8") == page, "run ./run docs"


if __name__ == "__main__":
    assert not RECORD.exists() or not lost_from(json.loads(RECORD.read_text()), interface())
    lines = (f" {json.dumps(name)}: {json.dumps(items)}" for name, items in interface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
