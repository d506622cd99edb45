"""Results go to standard output; progress and warnings go to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from quadcodec.video.clip import Clip

if TYPE_CHECKING:
    from quadcodec.warmup import KernelSet  # it loads numba

Item = TypeVar("Item")


def plain(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become "inf" and null."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {key: plain(part) for key, part in value.items()}
    return [plain(part) for part in value] if isinstance(value, list | tuple) else value


def print_result(result: Mapping[str, Any], as_json: bool, warnings: Iterable[str] = ()) -> None:
    notes = list(warnings)
    for note in notes:
        warn(note)
    if as_json:
        print(json.dumps(plain({**result, "warnings": notes})))
        return
    width = max(map(len, result), default=0)
    for key, value in result.items():
        if value is not None:
            print(f"{key:<{width}}  {round(value, 4) if isinstance(value, float) else value}")


def warn(message: str) -> None:
    print(f"quadview: note: {message}", file=sys.stderr)


def warnings_of(*clips: Clip) -> list[str]:
    return [f"{clip.name}: {warning}" for clip in clips for warning in clip.warnings]


@contextmanager
def progress_bar(doing: str, total: float | None) -> Iterator[Callable[..., None]]:
    """A bar on a terminal's standard error. Call what it gives with advance= or completed=."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        yield partial(progress.update, progress.add_task(escape(doing), total=total))


@contextmanager
def progress_if_needed(doing: str) -> Iterator[Callable[[float], None]]:
    """A bar that appears only once it is told a share done, from 0 to 1."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar(doing, 1)))
        yield lambda share: bar()(completed=share)


def with_progress(
    items: Iterable[Item], doing: str, total: int | None, size: Callable[[Item], int] = lambda _: 1
) -> Iterator[Item]:
    """Yield the items while a progress bar shows. ``size`` is an item's part of ``total``."""
    with progress_bar(doing, total) as update:
        for item in items:
            yield item
            update(advance=size(item))


def load_kernels(sets: Iterable["KernelSet"]) -> None:
    """Load or compile the kernels now, so that no timing includes that."""
    for kernels in sets:
        if not kernels.is_compiled():
            warn(f"compiling {kernels.owner} for this machine; this happens once")
        kernels.load()
