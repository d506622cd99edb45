"""Running experiments clip by clip, and gathering what they give."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from quadcodec.core.options import unknown_name
from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError, OptionError, explain
from quadcodec.warmup import KernelSet, kernels_for
from quadview.model.storage.plot_export import Panel
from quadview.reproduce.claims import Finding
from quadview.reproduce.experiment import Cell, Experiment, Sheet, Table
from quadview.reproduce.footage import Sample, printable
from quadview.reproduce.fractal import FRACTAL, RATE_CONTROL
from quadview.reproduce.halfpel import HALFPEL
from quadview.reproduce.multiview import MULTIVIEW
from quadview.reproduce.postfilters import POSTFILTERS
from quadview.reproduce.temporal import GHOSTING, LOSS
from quadview.reproduce.wavelet import MBMA, MCTF, SPECK

EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        *(MCTF, MBMA, SPECK, GHOSTING, LOSS),
        *(POSTFILTERS, HALFPEL, FRACTAL, RATE_CONTROL, MULTIVIEW),
    )
}


def experiments_named(names: Sequence[str]) -> list[Experiment]:
    """All of them, if none is named."""
    for name in names:
        if name not in EXPERIMENTS:
            raise OptionError(unknown_name("experiment", name, EXPERIMENTS))
    return [EXPERIMENTS[name] for name in dict.fromkeys(names or EXPERIMENTS)]


def kernels_of(experiments: Iterable[Experiment]) -> list[KernelSet]:
    specs = (spec for experiment in experiments for spec in experiment.specs)
    needed = (kernels_for(*resolve_codec(spec), filtering=True) for spec in specs)
    return list(dict.fromkeys(kernels for sets in needed for kernels in sets))


@dataclass
class Outcome:
    """An experiment's results so far."""

    experiment: Experiment
    sheets: list[Sheet] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)  # how, by the clip's name
    skipped: dict[str, str] = field(default_factory=dict)  # why

    def measure(self, sample: Sample) -> None:
        """A clip that turns out to be damaged is left out, and the others go on."""
        sheet = Sheet(sample)
        try:
            views = sample.load(self.experiment.needs)
            self.experiment.measure(views, sheet)
        except (InputError, OSError) as error:
            self.skipped[sample.name] = printable(explain(error))
            return
        video = views[0].format
        facts = [f"{len(views[0])} frames of {video.width}×{video.height}"]
        facts += [f"{len(views)} views"] * (len(views) > 1) + ["the paper's own"] * sample.own
        facts += dict.fromkeys(warning for view in views for warning in view.warnings)
        self.used[sample.name] = printable("; ".join(facts))
        self.sheets.append(sheet)

    @property
    def findings(self) -> list[Finding]:
        cases = [pair for sheet in self.sheets for pair in sheet.cases]
        return [
            Finding(claim, [case for owner, case in cases if owner == claim])
            for claim in self.experiment.claims
        ]

    @property
    def tables(self) -> dict[Table, list[list[Cell]]]:
        tables = defaultdict(list)
        for sheet in self.sheets:
            for table, cells in sheet.rows:
                tables[table].append(cells)
        return dict(tables)

    @property
    def panels(self) -> list[Panel]:
        return [panel for sheet in self.sheets for panel in sheet.panels]

    @property
    def notes(self) -> list[str]:
        """What a reader would otherwise miss: clips left out, and figures not to be had."""
        notes = [f"{name}: skipped: {why}" for name, why in self.skipped.items()]
        if not self.sheets and not notes:
            return [f"no clip has the {self.experiment.needs.least_frames} frames that it needs"]
        return notes + [note for sheet in self.sheets for note in sheet.notes]
