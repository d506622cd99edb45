"""Programs written against a release keep working: nothing that was public may go or move.

After adding to the interface, run this file as a script to record the additions.
"""

import inspect
import json
import re
import runpy
from pathlib import Path

import pytest
import typer

import quadcodec
from quadcodec.core.registry import available_codecs
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadview.cli.commands import info
from quadview.cli.main import build_app
from support.clips import flat_clip

ROOT = Path(__file__).parents[2]
RECORD = ROOT / "tests" / "data" / "interface.json"
DOCUMENTED = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
NEEDS = "needs "  # marks an argument that must be given: such a one may go, but none may come


def arguments(function):
    """A keyword-only argument has no place to keep."""
    parameters = inspect.signature(function).parameters.values()
    return [
        p.name if p.kind is p.KEYWORD_ONLY else f"{n}:{p.name}" for n, p in enumerate(parameters)
    ] + [NEEDS + p.name for p in parameters if p.default is p.empty]


def flags(command, name):
    given = [p for p in command.params if p.param_type_name == "argument"]
    named = [p for p in command.params if p not in given]
    places = [f"argument {n}{'...' * (p.nargs < 0)}" for n, p in enumerate(given)]
    places += [f"argument {n}" for n, p in enumerate(given) if p.nargs < 0]  # it takes one, too
    needed = [f"argument {n}" for n, p in enumerate(given) if p.required]
    needed += [p.opts[-1] for p in named if p.required]
    yield name, [flag for p in named for flag in p.opts] + places + [NEEDS + n for n in needed]
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{name} {inner}")


def members(kind, name):
    """Those that docs/api.md names. A subclass must write the abstract ones."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("quadcodec")]
    names = {n for base in ours for n in (*vars(base), *inspect.get_annotations(base))}
    public = sorted(n for n in names & DOCUMENTED if not n.startswith("_"))
    abstract = sorted(getattr(kind, "__abstractmethods__", ()))
    bases = [f"is {base.__name__}" for base in ours[1:] if base.__name__ in quadcodec.__all__]
    yield f"{name} members", public + bases + [NEEDS + n for n in abstract]
    for member in public:
        if inspect.isroutine(method := getattr(kind, member, None)):
            yield f"{name}.{member}", arguments(method)


def interface():
    found = dict(flags(typer.main.get_command(build_app()), "quadview"))
    for name in quadcodec.__all__:
        thing = getattr(quadcodec, name)
        opaque = inspect.isclass(thing) and issubclass(thing, Exception | quadcodec.Options)
        found[f"quadcodec.{name}"] = [] if opaque else arguments(thing)
        if inspect.isclass(thing):
            found |= members(thing, f"quadcodec.{name}")
    found["a clip"] = [name for name in vars(flat_clip(0)) if not name.startswith("_")]
    found["a block"] = list(quadcodec.new_blocks(0).dtype.names)
    found["a filter's apply"] = arguments(quadcodec.post_filter("mpeg4").apply)
    for kind, owners in (("codec", available_codecs()), ("filter", POST_FILTERS)):
        for name, owner in owners.items():
            options = owner.options_type.describe()
            choices = [f"{info.name}={choice}" for info in options for choice in info.choices]
            found[f"{kind} {name}"] = [info.name for info in options] + choices
    return found


def broken_promises():
    present, broken = interface(), []
    for name, items in json.loads(RECORD.read_text()).items():
        if name not in present:
            broken.append(name)
            continue
        lost = [i for i in items if i not in present[name] and not i.startswith(NEEDS)]
        needed = [i for i in present[name] if i not in items and i.startswith(NEEDS)]
        broken += [f"{name}: {item}" for item in lost + needed]
    return broken


def test_nothing_public_is_lost():
    assert broken_promises() == []


def renamed(reference, other, plane=0): ...
def reordered(reference, plane=0, test=None): ...
def stricter(reference, test, plane): ...


def bare_info(app):
    app.command("info")(lambda: None)


@pytest.mark.parametrize(
    ("owner", "name", "new", "broken"),
    [
        (quadcodec, "psnr", renamed, "quadcodec.psnr: 1:test"),
        (quadcodec, "psnr", reordered, "quadcodec.psnr: 2:plane"),
        (quadcodec, "psnr", stricter, "quadcodec.psnr: needs plane"),
        (quadcodec, "__all__", quadcodec.__all__[1:], "quadcodec.Anatomy"),
        (quadcodec.Frame, "to_bytes", None, "quadcodec.Frame.to_bytes"),
        (quadcodec.Frame, "y", None, "quadcodec.Frame members: y"),
        (quadcodec.Codec, "decode", renamed, "quadcodec.Codec.decode: 2:packets"),
        (info, "register", bare_info, "quadview info: --json"),
        (POST_FILTERS["mpeg4"], "options_type", quadcodec.Options, "filter mpeg4: dering"),
    ],
)
def test_a_break_is_noticed(monkeypatch, owner, name, new, broken):
    if new is None:
        monkeypatch.delattr(owner, name)
    else:
        monkeypatch.setattr(owner, name, new)
    assert broken in broken_promises()


def test_the_options_page_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make.py"))["options_page"]()
    assert (ROOT / "docs" / "options.md").read_text(encoding="utf-8") == page, "run ./run docs"


if __name__ == "__main__":
    assert not RECORD.exists() or not broken_promises()
    lines = (f" {json.dumps(name)}: {json.dumps(items)}" for name, items in interface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
