"""Park's model of the residual's bits, R(RI), against the bits that SPECK really spends."""

from collections.abc import Sequence

from quadcodec.core.workbench import Root
from quadcodec.video.clip import Clip
from quadcodec.video.frame import VideoFormat
from quadview.model.runs.recipes import Coding
from quadview.model.tools.workbench.model_fit import by_frame, costs_of, fit_of
from quadview.model.tools.workbench.recoding import open_workbench
from quadview.reproduce import coding
from quadview.reproduce.claims import Claim, OverallRule
from quadview.reproduce.clips import ClipRequirements
from quadview.reproduce.experiment import ClipResults, Experiment, Table, number_list
from quadview.reproduce.wavelet import GROUP, PAPER

_PSNRS, _PLOTTED_PSNR = (30, 35, 40), 35

FOLLOWS = Claim(
    "rate-model-follows",
    "R(RI) tells which blocks are costly to code (assumed by equation 4, and not measured).",
    "The correlation of R(RI) with SPECK's bits, over the 64×64 blocks",
    OverallRule(0.8, 0.5),
    digits=2,
)
SIZE = Claim(
    "rate-model-size",
    "R(RI) is the residual's number of bits (assumed by equation 1, and not measured).",
    "How far the sum of R(RI) is from SPECK's bits, above or below",
    OverallRule(20, 50),
    "%",
    0,
)
_FIT = Table(
    "The luma of the H frames",
    (
        ("R(RI) (kbit)", 1),
        ("SPECK (kbit)", 1),
        ("R(RI) over SPECK", 2),
        ("Correlation by block", 2),
        ("Correlation by frame", 2),
        ("SPECK's bits where R(RI) is 0 (%)", 0),
        ("R(RI) over SPECK, with σ² halved", 2),
    ),
)


def _with_variance_halved(roots: Sequence[Root], video: VideoFormat) -> float:
    """The same trees' R(RI) if σ² is that of H, which the paper's filter divides by √2."""
    bits = 0.0
    for leaf in (node for root in roots for node in root.nodes if node.coded and not node.split):
        pixels = min(leaf.size, video.width - leaf.x) * min(leaf.size, video.height - leaf.y)
        bits += max(leaf.rates.residual - pixels / 2, 0)
    return bits


def _measure(views: Sequence[Clip], results: ClipResults) -> None:
    for psnr in _PSNRS:
        recipe, variant = Coding(f"mctf:preset=paper,psnr={psnr}"), f"{psnr} dB"
        stream = coding.coded(views[0], recipe.label)
        roots = list(open_workbench(recipe, stream, views[0]).roots())
        costs = costs_of(roots)
        frames, fit = by_frame(costs), fit_of(costs)
        totals = (fit.predicted / 1000, fit.spent / 1000, fit.ratio)
        correlations = (fit.correlation, fit_of(frames).correlation)
        halved = coding.ratio(_with_variance_halved(roots, views[0].format), fit.spent)
        results.row(_FIT, *totals, *correlations, 100 * fit.unforeseen, halved, variant=variant)
        results.record(FOLLOWS, fit.correlation, variant)
        results.record(SIZE, 100 * abs(fit.ratio - 1), variant)
        if psnr == _PLOTTED_PSNR:
            series = {"R(RI)": frames["predicted"] / 1000, "SPECK": frames["spent"] / 1000}
            label, numbers = results.label(variant), frames["frame"].tolist()
            results.panels.append(coding.frames_panel(label, "kbit", numbers, series))


RATE_MODEL = Experiment(
    "rate-model",
    "MBMA's model of the residual against SPECK",
    PAPER,
    f"Each clip is coded with the paper preset at {number_list(_PSNRS)} dB. The bits of every "
    "decision of SPECK are spread over the pixels that its set or coefficient stands for, and are "
    "summed for each 64×64 block of each H frame. The paper gives no figure for this, so the "
    "limits are ours.",
    (FOLLOWS, SIZE),
    ClipRequirements(least_frames=GROUP, most_frames=48),
    ("mctf",),
    _measure,
)
