"""The interface of a post-filter."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Generic

from quadcodec.core.anatomy import LabelMap
from quadcodec.core.codec import OptionsT, Picture
from quadcodec.video.frame import Frame


@dataclass(frozen=True, eq=False)
class Filtered:
    frame: Frame
    maps: Mapping[str, LabelMap] = field(default_factory=dict)  # overlays, by name
    note: str = ""  # a word for the pane's label


class PostFilter(ABC, Generic[OptionsT]):
    """One object filters one view of one stream, picture by picture in display order."""

    name: ClassVar[str]
    title: ClassVar[str]
    options_type: type[OptionsT]
    overlays: ClassVar[Mapping[str, str]] = {"changed": "Changed pixels"}  # its maps, with titles
    reads_coefficients: ClassVar[bool] = True  # whether it needs DctGrid.support

    def __init__(self, options: OptionsT) -> None:
        self.options = options

    def suits(self, picture: Picture) -> bool:
        """Whether the picture comes with all that this filter needs."""
        return picture.anatomy.dct is not None

    @abstractmethod
    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        """Filter the next picture. ``explain`` also makes the overlay maps, which is slower."""
