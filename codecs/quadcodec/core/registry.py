"""The codecs by name, and SPEC texts resolved into them.

A folder of this package registers its codecs by listing them as ``CODECS`` in its ``codec.py``.
Another package names its codec class in the entry-point group below.
"""

import logging
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from quadcodec.core.codec import Codec
from quadcodec.core.options import Options, parse_spec, unknown_name
from quadcodec.errors import OptionError

ENTRY_POINT_GROUP = "quadview.codecs"


@cache
def _codecs() -> dict[str, Codec[Any]]:
    found: dict[str, Codec[Any]] = {}
    for file in sorted(Path(__file__).parents[1].glob("*/codec.py")):
        module = import_module(f"quadcodec.{file.parent.name}.codec")
        found |= {codec.name: codec for codec in getattr(module, "CODECS", ())}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            codec = entry.load()()
            found.setdefault(codec.name, codec)
        except Exception as error:  # one broken package must not take the others with it
            logging.getLogger(__name__).warning("codec %s is left out: %s", entry.name, error)
    return found


def register_codec(codec: Codec[Any]) -> None:
    """Make a codec available under its name, in this process."""
    if codec.name in _codecs():
        raise OptionError(f"there is already a codec named {codec.name!r}")
    _codecs()[codec.name] = codec


def available_codecs() -> dict[str, Codec[Any]]:
    return dict(_codecs())


def codec_named(name: str) -> Codec[Any]:
    if name not in _codecs():
        raise OptionError(unknown_name("codec", name, _codecs()))
    return _codecs()[name]


def resolve_codec(spec: str) -> tuple[Codec[Any], Options]:
    name, values = parse_spec(spec)
    codec = codec_named(name)
    return codec, codec.options_type.build(values, name)
