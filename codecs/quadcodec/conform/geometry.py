"""Which part of the test lies on which part of the reference.

The reference stays as it is stored. The test is turned to lie like it, and scaled to its size.
Sizes and areas are in that orientation, except for those that a user reads or types.
"""

import math
from functools import cached_property

import cv2

from quadcodec.conform.areas import UNTURNED, Area, Orientation, Size, size_of, size_text
from quadcodec.conform.clips import Placement
from quadcodec.conform.crops import centred, inside_bars, lit_area, locate
from quadcodec.conform.filters import DeinterlacedClip
from quadcodec.conform.settings import ConformSettings, Notes
from quadcodec.conform.thumbnails import luma_thumbnail, misfit
from quadcodec.conform.timing import likely_pairs
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame

Placements = tuple[Placement, Placement]  # of the reference and of the test
_SAME_SHAPE = 0.03  # renditions round their sizes, as 854×480 and 640×368 do
_SMALLEST_RENDITION_STEP = 0.1  # a size nearer than this may be a crop, as 1080 lines of 1088
_FAR_BETTER = 0.5
_ALIKE = 0.15  # the largest misfit of a stretched picture that is still taken for the same one


def deinterlaced(reference: Clip, test: Clip, wanted: bool, notes: Notes) -> tuple[Clip, Clip]:
    clips = [reference, test]
    orders = [clip.format.field_order for clip in clips]
    if not wanted:
        if bool(orders[0]) != bool(orders[1]):
            tagged, other = clips if orders[0] else clips[::-1]
            notes.warnings.append(
                f"{tagged.name} is interlaced and {other.name} is not; if that was made by "
                "deinterlacing, give --deinterlace"
            )
        return reference, test
    if not any(orders):
        orders[0] = "tff"
        notes.warnings.append(
            f"neither clip is tagged as interlaced; --deinterlace takes {reference.name} to be "
            "so, with the top field first"
        )
    for side, order in enumerate(orders):
        if order:
            first = "top" if order == "tff" else "bottom"
            notes.steps.append(f"{clips[side].name} is deinterlaced (yadif, {first} field first)")
            clips[side] = DeinterlacedClip(clips[side], order)
    return clips[0], clips[1]


def _same_shape(first: float, second: float) -> bool:
    return abs(math.log(first / second)) <= _SAME_SHAPE


class Geometry:
    def __init__(self, reference: Clip, test: Clip, settings: ConformSettings) -> None:
        self._clips, self._settings = (reference, test), settings
        self._upright = Orientation.of(reference.format)
        self._turn = Orientation.of(test.format).then(self._upright.inverse())
        self._sizes = size_of(reference.format), self._turn.size(size_of(test.format))
        aspect = float(test.format.pixel_aspect)
        self._pixel_aspects = (
            float(reference.format.pixel_aspect),
            1 / aspect if self._turn.transposes else aspect,
        )

    def plan(self, notes: Notes) -> Placements:
        crop = self._settings.crop
        placements = self._whole(notes) if crop is None else self._cropped(Area.parse(crop))
        self._describe(placements, notes)
        return placements

    def _placed(self, reference: Area | None = None, test: Area | None = None) -> Placements:
        """The area of the test, or all of it, laid on the area of the reference, or all of it."""
        first = Placement(self._sizes[0], crop_after=reference)
        return first, Placement(first.final_size, self._turn, crop_before=test)

    def _whole(self, notes: Notes) -> Placements:
        whole, (reference, test) = self._placed(), self._clips
        shapes = [w / h * a for (w, h), a in zip(self._sizes, self._pixel_aspects, strict=True)]
        if self._sizes[0] == self._sizes[1]:
            return whole
        shapes_agree = self._shapes_agree(whole)
        steps = [abs(math.log(a / b)) for a, b in zip(*self._sizes, strict=True)]
        if shapes_agree and min(steps) > _SMALLEST_RENDITION_STEP:
            return whole
        sizes = (
            f"the sizes differ: {reference.name} is {self._shown(self._sizes[0])} and "
            f"{test.name} is {self._shown(self._sizes[1])}"
        )
        stretched, crops = self._misfit(whole), self._likely_crops()
        cropped, side, area = min(crops, default=(math.inf, 0, Area(1, 1)))
        if cropped < _FAR_BETTER * stretched:
            raise InputError(
                f"{sizes}, and {self._clips[1 - side].name} shows only a part of the other; "
                f"give --crop {self._upright.area(area, self._sizes[side])}"
            )
        if shapes_agree:
            return whole
        if stretched > _ALIKE:
            everything = Area(*self._upright.size(self._sizes[0]))
            raise InputError(
                f"{sizes}, which is another shape, and stretching does not make the pictures "
                f"agree; give --crop WxH+X+Y for the part that both show, or --crop {everything} "
                "to stretch it all the same"
            )
        ratios = [1 / shape if self._upright.transposes else shape for shape in shapes]
        notes.warnings.append(
            f"the aspect ratios differ: {reference.name} is {ratios[0]:.2f}:1 and {test.name} is "
            f"{ratios[1]:.2f}:1; the test is stretched to fit, as both seem to show the whole "
            "picture; if not, give --crop"
        )
        return whole

    def _likely_crops(self) -> list[tuple[float, int, Area]]:
        """Areas of either side that the other may show, each after its misfit and its side."""
        found = []
        for side, size in enumerate(self._sizes):
            other = self._sizes[1 - side]
            frames = [(pair[side], pair[1 - side]) for pair in self._samples]
            shape = other[0] / other[1] * self._pixel_aspects[1 - side] / self._pixel_aspects[side]
            areas = {
                inside_bars((lit_area(own) for own, _ in frames), *size),
                centred(shape, *size),
                *(locate(part.y, own.y) for own, part in frames),
            }
            for area in areas:
                if area and area.size != size:
                    placements = self._placed(None, area) if side else self._placed(area)
                    found.append((self._misfit(placements), side, area))
        return found

    def _cropped(self, typed: Area) -> Placements:
        """The crop is for whichever side shows more than the other, or for both."""
        areas = [
            self._upright.inverse().area(typed, shown) if typed.lies_in(shown) else None
            for shown in map(self._upright.size, self._sizes)
        ]
        choices = []
        if areas[0]:
            both = Placement(self._sizes[0], crop_after=areas[0])
            choices += [self._placed(areas[0]), (both, both._replace(turn=self._turn))]
        if areas[1]:
            choices.append(self._placed(None, areas[1]))
        if not choices:
            raise InputError(
                f"--crop {typed} reaches outside {self._clips[0].name}, which is "
                f"{self._shown(self._sizes[0])}"
            )
        if areas[0] and self._sizes[0] == self._sizes[1]:
            choices.insert(0, choices.pop(1))
        # The first of the right shape is taken, unless the pictures clearly speak for another.
        likely = next(filter(self._shapes_agree, choices), choices[0])
        best = min(choices, key=self._misfit)
        return best if self._misfit(best) < _FAR_BETTER * self._misfit(likely) else likely

    def _shapes_agree(self, placements: Placements) -> bool:
        """As stored or as displayed, since a pixel aspect is often lost on the way."""
        test = placements[1]
        width, height = test.crop_before.size if test.crop_before else self._sizes[1]
        wanted, ratio = test.size[0] / test.size[1], self._pixel_aspects[1] / self._pixel_aspects[0]
        return any(_same_shape(wanted, width / height * factor) for factor in (1, ratio))

    @cached_property
    def _samples(self) -> list[tuple[Frame, Frame]]:
        """The luma of a few pairs that are not blank, lying the same way."""
        pairs = []
        for numbers in likely_pairs(*self._clips, self._settings.offset):
            first, second = (clip[n] for clip, n in zip(self._clips, numbers, strict=True))
            if luma_thumbnail(first).std() > 1:
                pairs.append((first, Frame((self._turn.apply(second.y),), second.pix_fmt)))
        return pairs

    def _misfit(self, placements: Placements) -> float:
        """Of the sample that fits best, since the others may be out of step."""

        def seen(frame: Frame, placement: Placement) -> Frame:
            luma = placement.crop_before.of(frame.y) if placement.crop_before else frame.y
            if placement.crop_after:
                luma = placement.crop_after.of(cv2.resize(luma, placement.size))
            return Frame((luma,), frame.pix_fmt)

        misfits = (
            misfit(*(luma_thumbnail(seen(*each)) for each in zip(pair, placements, strict=True)))
            for pair in self._samples
        )
        return min(misfits, default=0.0)

    def _shown(self, size: Size) -> str:
        return size_text(self._upright.size(size))

    def _describe(self, placements: Placements, notes: Notes) -> None:
        (reference, test), placement = self._clips, placements[1]
        if self._turn != UNTURNED:
            notes.steps.append(
                f"{test.name} is {self._turn}, since the orientation tags of the two clips differ"
            )
        crop = f"is cropped to {self._settings.crop}"
        if placement.crop_before:
            notes.steps.append(f"{test.name} {crop}")
        size = placement.crop_before.size if placement.crop_before else self._sizes[1]
        if size != placement.size:
            notes.steps.append(
                f"{test.name} is scaled from {self._shown(size)} to "
                f"{self._shown(placement.size)} ({self._settings.scaler})"
            )
        elif not _same_shape(*self._pixel_aspects):
            notes.warnings.append(
                f"the pixel aspects differ: {reference.name} has {reference.format.pixel_aspect} "
                f"and {test.name} has {test.format.pixel_aspect}; the sizes agree, so the samples "
                "are compared one to one"
            )
        for clip, each in zip(self._clips, placements, strict=True):
            if each.crop_after:
                notes.steps.append(f"{clip.name} {crop}")
