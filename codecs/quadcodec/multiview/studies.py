"""A study that shows where the selection rule would prune at any THD."""

from dataclasses import replace

import numpy as np

from quadcodec.core.anatomy import LabelMap
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadcodec.multiview.anatomy import SEARCH_MAP
from quadcodec.multiview.explanation import MultiviewSubject, has_original, plan_of, replay_rule
from quadcodec.multiview.options import DEFAULT_THD, THD_HELP
from quadcodec.multiview.records import MB_SIZE
from quadcodec.multiview.reference_selection import VERDICTS


class ThresholdControls(Options):
    thd: float = option(DEFAULT_THD, "Threshold THD", THD_HELP, low=0, high=0.25)


def threshold_study(subject: MultiviewSubject, controls: ThresholdControls) -> StudyImage:
    if not has_original(subject):
        raise InputError("the rule compares original macroblocks; open the original too")
    plan, picture = plan_of(subject), subject.picture
    if len(plan.references) < 2:
        return StudyImage(picture.frame, caption="no choice of reference")
    rule = replay_rule(subject, plan, controls.thd)
    share = np.bitwise_count(rule.allowed).mean() / len(plan.references)
    maps = {SEARCH_MAP: LabelMap(rule.verdicts, MB_SIZE, VERDICTS)}
    anatomy = replace(picture.anatomy, blocks=picture.anatomy.blocks[:0], details={}, maps=maps)
    return StudyImage(picture.frame, anatomy, f"{1 - share:.0%} pruned")
