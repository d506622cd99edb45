"""Codecs whose block decisions can be seen, overruled, and held against the bits really spent.

Such a codec divides a picture into square roots. It splits a block into four when its model says
that this saves more bits of residual than it adds bits of motion. Lengths are in luma pixels.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Codec, OptionsT, Packet, StreamHeader
from quadcodec.video.clip import Clip

Vector = tuple[float, float]  # from a block towards its source
LONGEST_VECTOR = 128  # each way, in an edit


class Edit(NamedTuple):
    """Overrules one block's split, its vector, or both. None leaves that to the encoder."""

    frame: int
    x: int
    y: int
    size: int
    split: bool | None = None
    vector: Vector | None = None


class Rates(NamedTuple):
    """Bits by the encoder's model."""

    motion: float
    residual: float

    @property
    def total(self) -> float:
        return self.motion + self.residual


class Node(NamedTuple):
    """A block that the encoder weighed."""

    x: int
    y: int
    size: int
    parent: int  # its place among the root's nodes; −1 for the root itself
    coded: bool  # it is in the tree, and not a quadrant of a split that was refused
    split: bool
    verdict: str
    vector: Vector
    variance: float  # of the residual that the vector leaves
    rates: Rates  # as one block
    change: Rates | None  # what a split adds to them, if one was weighed
    spent: float  # the bits of luma coefficients that the stream has in its area
    edited: bool = False

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.size and 0 <= y - self.y < self.size


class Root(NamedTuple):
    """One root's decisions, and what its area costs."""

    frame: int
    level: int  # temporal
    nodes: tuple[Node, ...]  # depth first, from the root itself
    rates: Rates  # of the whole tree
    spent_chroma: float


class Step(NamedTuple):
    """One thing that the encoder did: search for a node's vector, or decide on its split."""

    kind: Literal["search", "decide"]
    node: int


class Totals(NamedTuple):
    rates: Rates
    mse: float  # of the luma's prediction
    spent: float  # the stream's bits of luma coefficients, which no edit changes


class Terms(NamedTuple):
    """What the codec's paper calls things."""

    motion: str  # the rate of a tree and its vectors
    residual: str  # the model of the residual's rate
    coder: str  # what really codes the residual


class RootView(NamedTuple):
    """A root with all that it takes to draw it. The pictures are whole luma planes."""

    root: Root
    reasons: tuple[str, ...]  # by node: its verdict in a sentence
    steps: tuple[Step, ...]
    trails: Mapping[int, Array]  # by node: the search's points in order, as rows of dx, dy and SAD
    current: Plane
    reference: Plane
    reference_name: str
    prediction: Plane
    residual: Array
    totals: tuple[Totals, Totals]  # of the root and of its frame
    unedited: tuple[Totals, Totals]  # the same without any edit
    terms: Terms
    smallest: int  # the size of a block that cannot be split
    vector_step: float


class Workbench(ABC):
    """One stream's decisions. Methods may be slow, and may be called from several threads.

    They raise InputError where there is nothing to show, or where an edit does not fit.
    """

    terms: Terms
    root_size: int

    @abstractmethod
    def view(self, frame: int, x: int, y: int, edits: Sequence[Edit] = ()) -> RootView:
        """The root that holds a pixel. Every decision that no edit names stays as it was."""

    @abstractmethod
    def roots(self) -> Iterator[Root]:
        """Those of the whole stream, frame by frame in raster order."""

    @abstractmethod
    def recode(self, edits: Sequence[Edit]) -> Iterator[Packet]:
        """An ordinary stream for the same header. Packets that no edit touches are kept."""

    @abstractmethod
    def modelled_change(self, edits: Sequence[Edit]) -> float:
        """The bits that the model expects the edits to add to the stream."""


class EditableCodec(Codec[OptionsT]):
    reference_study: ClassVar[str]  # the title of the study that shows ``RootView.reference``

    @abstractmethod
    def is_editable(self, options: OptionsT) -> bool:
        """Whether a stream made with these options has such decisions."""

    @abstractmethod
    def workbench(
        self, header: StreamHeader, packets: Sequence[Packet], options: OptionsT, clip: Clip
    ) -> Workbench:
        """For a stream that was coded from this 8-bit 4:2:0 clip. Packets may still be added."""
