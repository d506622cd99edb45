"""The report: one HTML file that needs nothing beside it."""

from importlib import metadata
from pathlib import Path

from quadcodec.files import atomic_write
from quadview.model.storage.html_export import image_url, render
from quadview.session.analysis.plots import PLOT_PIXELS, draw_plots
from quadview.session.analysis.results import MODELS, Analysis, Table, number_text
from quadview.session.planning.methods import CONTINUOUS_TOP
from quadview.session.planning.plan import MPV_SCALERS, Plan
from quadview.session.planning.trial_order import block_starts, trials_for
from quadview.session.planning.trial_script import answers_of
from quadview.session.text import counted, listed
from quadview.session.votes.vote_set import VoteSet

_STIMULI_CAPTION = "PSNR is the mean over the coded frames' luma, at the source's size."


def report_html(analysis: Analysis, for_window: bool = False, pixel_ratio: float = 1) -> str:
    """The window's text view draws no SVG, so it gets its plots as PNG."""
    votes = analysis.votes
    file_type = "png" if for_window else "svg"
    plans = [
        plan for n, plan in enumerate(votes.plans) if all(map(plan.differences, votes.plans[:n]))
    ]
    return render(
        "session.html",
        title=plans[0].title if plans else f"Votes in {listed(votes.files)}",
        model=MODELS[analysis.model],
        notes=[f"{note}." for note in analysis.notes],
        method=[*map(_procedure, plans), _panel(votes), " ".join(analysis.method)],
        tables=analysis.tables,
        plots=[
            (plot.caption, image_url(plot.data, file_type))
            for plot in draw_plots(analysis, file_type, pixel_ratio)
        ],
        material=[table for table in _stimulus_tables(plans, votes) if table.rows],
        footer=f"Quadview {metadata.version('quadview')}, from {listed(votes.files, 20)}.",
        for_window=for_window,
        plot_width=PLOT_PIXELS,
    )


def write_report(path: Path, analysis: Analysis) -> None:
    page = report_html(analysis)
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))


def write_plots(folder: Path, analysis: Analysis) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for plot in draw_plots(analysis, "pdf"):
        with atomic_write(folder / f"{plot.name}.pdf") as file:
            file.write(plot.data)


def _procedure(plan: Plan) -> str:
    test_method, timing, display = plan.test_method, plan.timing, plan.display
    times = {1: "once", 2: "twice"}.get(timing.showings, f"{timing.showings} times")
    limit = f"had {plan.vote_seconds:g} s" if plan.vote_seconds else "had no time limit"
    shown = f"Each trial was shown {times}"
    if test_method.free_replay:
        shown = (
            "A trial offered the explicit reference and, under shuffled letters, a hidden "
            "reference and the conditions. Observers replayed them freely"
        )
    sentences = [
        f"{test_method.title}. {shown}, with {timing.grey:g} s of grey (level "
        f"{display.grey} of 255) before each showing.",
        f"Observers {limit} to answer “{test_method.question}” ({_answers(plan)}).",
        f"{counted(plan.training, 'training trial')} and "
        f"{counted(plan.discarded, 'opening trial')} were not counted.",
        f"The order was shuffled for each observer or room, from the seed {plan.seed}.",
    ]
    if plan.method == "pairs":
        sentences.append(f"Pairs were shown {'side by side' if plan.side_by_side else 'in turn'}.")
    if plan.method == "pairs" and plan.both_orders:
        sentences.append("Each pair came in both orders.")
    elif test_method.is_paired:
        order = "always A" if plan.positions == "fixed" else "A or B about equally often"
        sentences.append(f"The reference was {order}, and observers were not told which it was.")
    elif not test_method.is_rating:
        fixed = "Positions were fixed, so the test was not blind."
        balanced = "The candidates were unnamed, and balanced over the positions."
        sentences.append(fixed if plan.positions == "fixed" else balanced)
    if plan.repeats > 1:
        sentences.append(f"Every trial came {plan.repeats} times.")
    if breaks := len(block_starts(plan, trials_for(plan, plan.seed, 0))):
        sentences.append(
            f"The trials came in {breaks + 1} blocks, with breaks of at least {timing.rest:g} s."
        )
    if plan.warm_up:
        sentences.append(
            f"After any break or interruption came {counted(plan.warm_up, 'warm-up trial')}."
        )
    if display.player == "mpv":
        sentences.append(
            f"The videos were played by mpv, which did any scaling with its "
            f"{MPV_SCALERS[display.scaler]} filter. The conversions that are listed under "
            "“Material” then served only to measure PSNR."
        )
    if display.fit:
        how = "" if display.player == "mpv" else f" by FFmpeg's {display.scaler} filter"
        sentences.append(f"Each video was scaled from its own size to fit the display{how}.")
    elif display.enlarge != "never":
        which = "Clips of QCIF size or less" if display.enlarge == "qcif" else "Clips"
        sentences.append(f"{which} were enlarged to twice their size with four-tap filters.")
    if display.least_hz:
        sentences.append(f"Frames were repeated up to {display.least_hz:g} Hz.")
    return " ".join(sentences)


def _answers(plan: Plan) -> str:
    method = plan.test_method
    if method.continuous:
        bands = ", ".join(reversed(method.scale))
        return f"a continuous scale from 0 to {CONTINUOUS_TOP}, in equal bands: {bands}"
    return "; ".join(
        f"{number_text(answer.value, 0) if method.is_rating else answer.key} {answer.text}".strip()
        for answer in answers_of(plan)
    )


def _panel(votes: VoteSet) -> str:
    given = len(votes.all) - votes.missing
    text = (
        f"{counted(len(votes.observers), 'observer')} gave {counted(given, 'vote')} on "
        f"{counted(len({vote.source for vote in votes.all}), 'source')}; missing: {votes.missing}."
    )
    sessions = {vote.log[0] for vote in votes.all if vote.log is not None}
    for mode, how in (("ballot", "on paper"), ("phone", "by phone")):
        if voters := sum(session.mode == mode for session in sessions):
            text += f" {voters} of them watched in a room and voted {how}."
    if displays := sorted({session.display for session in sessions if session.display}):
        text += f" Displays: {'; '.join(displays)}."
    return text


def _stimulus_tables(plans: list[Plan], votes: VoteSet) -> list[Table]:
    clips = [
        [clip.name + " (training)" * clip.training, clip.file, clip.size]
        for plan in plans
        for clip in plan.clips
    ]
    conditions = [
        [c.label, c.codec or c.file or "the clip itself", c.post, listed(list(c.clips)) or "all"]
        for plan in plans
        for c in plan.conditions
    ]
    stimuli = [
        [
            *key,
            votes.checksums.get(key, "–")[:12],
            number_text(known.kbps, 1),
            number_text(known.psnr),
        ]
        for key, known in votes.measures.items()
    ]
    treated = [
        [*key, "; ".join([*steps, *(f"warning: {each}" for each in warnings)])]
        for key, (steps, warnings) in votes.treatments.items()
    ]
    header = ("Source", "Condition", "SHA-256 begins", "kbit/s", "PSNR (dB)")
    return [
        Table("Clips", "", ("Clip", "File", "Size, if set"), clips, 3),
        Table(
            "Conditions", "", ("Condition", "Codec or file", "Post-filter", "Clips"), conditions, 4
        ),
        Table("Stimuli", _STIMULI_CAPTION, header, stimuli, 3),
        Table("What was done to the stimuli", "", ("Source", "Condition", "Steps"), treated, 3),
    ]
