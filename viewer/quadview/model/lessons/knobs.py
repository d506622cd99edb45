"""A step's ``knob``: the option of a codec, filter, study or channel that the class can change."""

from typing import Any, cast

from quadcodec.core.options import OptionInfo, Options, format_spec, unknown_name
from quadcodec.errors import InputError
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.channel import Channel
from quadview.model.lessons.lesson_file import Knob
from quadview.model.runs.common_studies import studies_of
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.workspace import Workspace


def _runs(knob: Knob, workspace: Workspace) -> list[Run]:
    runs = list(filter(None, map(workspace.runs.in_slot, knob.runs)))
    if not runs:
        raise InputError("the knob's run has been removed")
    return runs


def _options(knob: Knob, run: Run, workspace: Workspace) -> Options:
    if knob.of == "channel":
        return run.channel
    if knob.of == "codec" and run.recipe.options is not None:
        return run.recipe.options
    for stage in map(post_filter, run.filters if knob.of == "filter" else ()):
        if stage.name == knob.name:
            assert isinstance(stage.options, Options)
            return stage.options
    for study in studies_of(run) if knob.of == "study" else ():
        if study.title == knob.name:
            return workspace.view.state.controls_of(study)
    raise InputError(f"the knob's {knob.of} {knob.name!r} is not in its run")


def read_knob(knob: Knob, workspace: Workspace) -> tuple[OptionInfo, Any]:
    """What the option is, and its value now."""
    options = _options(knob, _runs(knob, workspace)[0], workspace)
    known = {info.name: info for info in options.describe()}
    if knob.option not in known:
        raise InputError(unknown_name("option for the knob", knob.option, known))
    return known[knob.option], getattr(options, knob.option)


def turn_knob(knob: Knob, value: Any, workspace: Workspace) -> None:
    for run in _runs(knob, workspace):
        new = _options(knob, run, workspace).changed({knob.option: value}, knob.of)
        if knob.of == "codec":
            workspace.runs.restart(run, Coding(format_spec(run.recipe.codec.name, new)))
        elif knob.of == "channel":
            workspace.runs.redecode(run, channel=cast(Channel, new))
        elif knob.of == "filter":
            spec = format_spec(knob.name, new)
            specs = (spec if post_filter(s).name == knob.name else s for s in run.filters)
            workspace.runs.redecode(run, filters=tuple(specs))
        else:
            workspace.view.set_controls(knob.name, new)
