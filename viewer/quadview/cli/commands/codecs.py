"""``quadview codecs``."""

from typing import Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from quadcodec.core.options import Options, allowed_values, value_text
from quadcodec.core.registry import available_codecs
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadview.cli.arguments import Json
from quadview.cli.output import print_result


def codecs(as_json: Json = False) -> None:
    """List the codecs and post-filters, with their options and presets."""
    groups: dict[str, list[Any]] = {
        "codecs": list(available_codecs().values()),
        "post_filters": list(POST_FILTERS.values()),
    }
    if as_json:
        print_result({name: list(map(_describe, group)) for name, group in groups.items()}, True)
        return
    console = Console()
    for kind, group in zip(("codec", "post-filter"), groups.values(), strict=True):
        for owner in group:
            console.print(_table(f"{owner.name}: {owner.title} ({kind})", owner.options_type))


def _describe(owner: Any) -> dict[str, Any]:
    shown = ("name", "help", "kind", "default", "choices", "low", "high", "unit")
    return {
        "name": owner.name,
        "title": owner.title,
        "presets": owner.options_type.presets,
        "options": [{k: getattr(info, k) for k in shown} for info in owner.options_type.describe()],
    }


def _table(title: str, options: type[Options]) -> Table:
    table = Table("option", "default", "values", "meaning", title=Text(title), title_justify="left")
    for info in options.describe():
        values = f"{allowed_values(info)} {info.unit}".strip()
        table.add_row(*map(Text, (info.name, value_text(info.default), values, info.help)))
    return table


def register(app: typer.Typer) -> None:
    app.command()(codecs)
