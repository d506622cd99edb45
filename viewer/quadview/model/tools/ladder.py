"""Files made elsewhere, sorted into groups that each give one rate-quality curve."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from quadview.model.runs.file_run import FileRun
from quadview.model.runs.run import Run

# What tells the rungs of one ladder apart: a size, a quality or a rate.
_RUNG = re.compile(
    r"\d+[x×]\d{2,}"
    r"|(?<![a-z])(?:crf|c?qp?|br?|rate|rung)[-_ =]?\d+(?:\.\d+)?(?:[km](?:bps|bit|b)?(?![a-z]))?"
    r"|(?<![a-z\d])\d+(?:\.\d+)?(?:[km](?:bps|bit|b)?|[pi]\d*|fps)?(?![a-z\d])"
    r"|(?<![a-z])(?:low|mid|high)(?![a-z])"
)
_NAMED_NUMBER = re.compile(r"(?<![a-z])(preset|speed|used|pass|h(?=\.26))[-_ .=](?=\d)")


def _words(name: str) -> list[str]:
    stem = _NAMED_NUMBER.sub(r"\1", Path(name).stem.lower())
    return re.findall(r"[^\W_]+", _RUNG.sub(" ", stem))


def guess_groups(files: Sequence[tuple[str, str]]) -> list[str]:
    """For each file's name and codec, the name of its group: the words that remain without the
    rung and without those that all share. Names that leave most files alone are ignored."""
    words = [_words(name) for name, _ in files]
    shared = {word for each in words for word in each if all(word in other for other in words)}
    labels = [" ".join(word for word in each if word not in shared) for each in words]
    if 2 * sum(count == 1 for count in Counter(labels).values()) > len(files):
        labels = [""] * len(files)
    keys = [(label, codec or "files") for label, (_, codec) in zip(labels, files, strict=True)]
    codecs = Counter(label for label, _ in set(keys))
    return [label if label and codecs[label] == 1 else f"{label} {c}".strip() for label, c in keys]


def groups_of(runs: Iterable[Run]) -> dict[FileRun, str]:
    """The user's choice, or else a guess."""
    files = [run for run in runs if isinstance(run, FileRun)]
    guesses = guess_groups([(run.recipe.origin.path, run.codec_name) for run in files])
    return {run: run.recipe.group or guess for run, guess in zip(files, guesses, strict=True)}
