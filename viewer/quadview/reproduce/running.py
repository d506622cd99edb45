"""Running experiments clip by clip, and gathering what they give."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from quadcodec.core.options import unknown_name
from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError, OptionError, explain
from quadcodec.warmup import KernelSet, kernels_for
from quadview.model.storage.plot_export import Panel
from quadview.reproduce.claims import ClaimResult
from quadview.reproduce.clips import SourceSequence, printable
from quadview.reproduce.experiment import Cell, ClipResults, Experiment, Table
from quadview.reproduce.fractal import FRACTAL, RATE_CONTROL
from quadview.reproduce.halfpel import HALFPEL
from quadview.reproduce.multiview import MULTIVIEW
from quadview.reproduce.postfilters import POSTFILTERS
from quadview.reproduce.rate_model import RATE_MODEL
from quadview.reproduce.temporal import GHOSTING, LOSS
from quadview.reproduce.wavelet import MBMA, MCTF, SPECK

EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        *(MCTF, MBMA, RATE_MODEL, SPECK, GHOSTING, LOSS),
        *(POSTFILTERS, HALFPEL, FRACTAL, RATE_CONTROL, MULTIVIEW),
    )
}


def experiments_named(names: Sequence[str]) -> list[Experiment]:
    """The named experiments, or all of them if none is named."""
    for name in names:
        if name not in EXPERIMENTS:
            raise OptionError(unknown_name("experiment", name, EXPERIMENTS))
    return [EXPERIMENTS[name] for name in dict.fromkeys(names or EXPERIMENTS)]


def kernels_of(experiments: Iterable[Experiment]) -> list[KernelSet]:
    specs = (spec for experiment in experiments for spec in experiment.specs)
    needed = (kernels_for(*resolve_codec(spec), filtering=True) for spec in specs)
    return list(dict.fromkeys(kernels for sets in needed for kernels in sets))


@dataclass
class ExperimentResult:
    """An experiment's results so far."""

    experiment: Experiment
    clip_results: list[ClipResults] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)  # how, by the clip's name
    skipped: dict[str, str] = field(default_factory=dict)  # why

    def measure(self, sequence: SourceSequence) -> None:
        """Run the experiment on one clip. A damaged clip is noted and skipped."""
        results = ClipResults(sequence)
        try:
            views = sequence.load(self.experiment.requirements)
            self.experiment.measure(views, results)
        except (InputError, OSError) as error:
            self.skipped[sequence.name] = printable(explain(error))
            return
        video = views[0].format
        facts = [f"{len(views[0])} frames of {video.width}×{video.height}"]
        facts += [f"{len(views)} views"] * (len(views) > 1) + [
            "the paper's own"
        ] * sequence.in_paper
        facts += dict.fromkeys(warning for view in views for warning in view.warnings)
        self.used[sequence.name] = printable("; ".join(facts))
        self.clip_results.append(results)

    @property
    def claim_results(self) -> list[ClaimResult]:
        cases = [pair for results in self.clip_results for pair in results.cases]
        return [
            ClaimResult(claim, [case for owner, case in cases if owner == claim])
            for claim in self.experiment.claims
        ]

    @property
    def tables(self) -> dict[Table, list[list[Cell]]]:
        tables = defaultdict(list)
        for results in self.clip_results:
            for table, cells in results.rows:
                tables[table].append(cells)
        return dict(tables)

    @property
    def panels(self) -> list[Panel]:
        return [panel for results in self.clip_results for panel in results.panels]

    @property
    def notes(self) -> list[str]:
        """Notes on the clips that were skipped and the values that could not be measured."""
        notes = [f"{name}: skipped: {why}" for name, why in self.skipped.items()]
        if not self.clip_results and not notes:
            return [
                f"no clip has the {self.experiment.requirements.least_frames} frames that it needs"
            ]
        return notes + [note for results in self.clip_results for note in results.notes]
