"""MBMA's decisions behind the workbench's interface: its trees, in the order of their making."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Packet, StreamHeader
from quadcodec.core.workbench import (
    Edit,
    Node,
    Rates,
    Root,
    RootView,
    Step,
    Terms,
    Totals,
    Workbench,
)
from quadcodec.errors import InputError
from quadcodec.mctf.analysis import MID_GREY, MotionEstimate, to_pixels
from quadcodec.mctf.compensation import predict_step
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.editing import (
    VECTOR_STEP,
    SearchedGroup,
    code_group,
    edited_estimates,
    overruled,
)
from quadcodec.mctf.explanation import SCENE_CUT_NOTE, reason, verdict
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.reanalysis import checked, group_estimates
from quadcodec.mctf.spending import CELL, spent_bits
from quadcodec.mctf.temporal import lifting_for, reference_distance
from quadcodec.motion.mbma import Method, rate_changes, search_trails
from quadcodec.motion.mbma_tree import PARENT, QUARTER_PELS_PER_PIXEL, ROOT_SIZE, coded_nodes
from quadcodec.video.clip import Clip


class _Loaded(NamedTuple):
    searched: SearchedGroup
    spent: Array  # see ``spent_bits``


def uses_mbma(options: MctfOptions) -> bool:
    return options.motion.startswith("mbma")


class MbmaWorkbench(Workbench):
    root_size = ROOT_SIZE

    def __init__(
        self, header: StreamHeader, packets: Sequence[Packet], options: MctfOptions, clip: Clip
    ) -> None:
        self._header, self._packets, self._options, self._clip = header, packets, options, clip
        setup = self._setup = Setup.read(header)
        if not uses_mbma(options):
            raise InputError(f"The workbench is for MBMA, and this has motion={options.motion}")
        if setup.half_size or header.frame_step > 1:
            raise InputError("The workbench needs the stream at its full size and frame rate")
        if clip.format.shapes[0] != setup.shapes[0] or len(clip) < header.frames:
            raise InputError("The workbench needs the whole clip that the stream was coded from")
        self.terms = Terms("R(MP)", "R(RI)", options.coder.upper())
        self._viewed: _Loaded | None = None  # the next view is usually of the same group
        self._pictures: tuple[object, MotionEstimate] | None = None  # after the lower levels' edits

    def view(self, frame: int, x: int, y: int, edits: Sequence[Edit] = ()) -> RootView:
        setup, options, own = self._setup, self._options, frame % self._setup.gop
        if own == 0:
            raise InputError(
                f"Frame {frame} stands for its group's L frame, which has no vectors. "
                "The frames after it have trees."
            )
        if not (0 <= x < setup.width and 0 <= y < setup.height):
            raise InputError(f"({x}, {y}) is outside the {setup.width}×{setup.height} picture")
        loaded = self._viewed
        if loaded is None or loaded.searched.first != frame - own:
            loaded = self._viewed = self._load(frame)
        before = loaded.searched.estimates[own]
        if not len(before.leaves):
            raise InputError(SCENE_CUT_NOTE)
        after = self._edited(loaded.searched, own, edits)
        number = y // ROOT_SIZE * -(-setup.width // ROOT_SIZE) + x // ROOT_SIZE
        tree, coded = self._as_weighed(after.trees[number]), coded_nodes(after.trees)[number]
        root, indices = self._root(frame, tree, coded, loaded.spent[own])
        nodes = tuple(_marked(node, frame, edits) for node in root.nodes)
        trails = search_trails(
            before.current,
            before.references[0],
            number,
            cast(Method, options.motion),
            options.depth,
        )
        prediction, unedited = self._prediction(after), self._prediction(before)
        return RootView(
            root._replace(nodes=nodes),
            tuple(
                self._reason(node, tree[index], after is not before)
                for node, index in zip(nodes, indices, strict=True)
            ),
            self._steps(nodes),
            {place: trails[index] for place, index in enumerate(indices)},
            after.current,
            after.references[0],
            f"{'frame' if own % 2 else 'L frame'} {frame - reference_distance(own)}",
            to_pixels(prediction - MID_GREY),
            after.current - prediction,
            _totals(after, prediction, number, loaded.spent[own, 0]),
            _totals(before, unedited, number, loaded.spent[own, 0]),
            self.terms,
            setup.min_block,
            VECTOR_STEP,
        )

    def roots(self) -> Iterator[Root]:
        for first in self._setup.groups(self._header):
            searched, spent = self._load(first)
            for frame, estimate in sorted(searched.estimates.items()):
                if not len(estimate.leaves):  # a scene cut
                    continue
                for tree, coded in zip(estimate.trees, coded_nodes(estimate.trees), strict=True):
                    yield self._root(first + frame, tree, coded, spent[frame])[0]

    def recode(self, edits: Sequence[Edit]) -> Iterator[Packet]:
        edited = self._edited_groups(edits)
        for packet in self._packets:
            if packet.frame not in edited:
                yield packet
                continue
            searched, size = self._load(packet.frame).searched, len(packet.data)
            # Otherwise the difference in bytes would not be the edits' doing.
            if self._options.kbps is None and code_group(searched, (), size) != packet.data:
                raise InputError(
                    "Coding the clip again does not give this stream; edit one that was not cut"
                )
            yield Packet(code_group(searched, edits, size), packet.frame)

    def modelled_change(self, edits: Sequence[Edit]) -> float:
        change = 0.0
        for first in self._edited_groups(edits):
            searched = self._load(first).searched
            for estimate in edited_estimates(searched, edits):
                change += _rates(estimate.trees).total
                change -= _rates(searched.estimates[estimate.frame].trees).total
        return change

    def _edited(self, searched: SearchedGroup, frame: int, edits: Sequence[Edit]) -> MotionEstimate:
        """One of ``edited_estimates``. The levels below are filtered again only if their edits
        have changed, so that a drag is as quick in a long group as in a short one."""
        estimate, first = searched.estimates[frame], searched.first
        own = [edit for edit in edits if edit.frame == first + frame]
        lower = [
            edit
            for edit in edits
            if 0 < edit.frame - first < searched.group.frames
            and reference_distance(edit.frame - first) < reference_distance(frame)
        ]
        if lower:
            key, known = (first + frame, lower), self._pictures
            if known is None or known[0] != key:
                found = next(e for e in edited_estimates(searched, lower) if e.frame == frame)
                known = self._pictures = key, found._replace(trees=estimate.trees)
            estimate = known[1]
        return overruled(estimate, own, self._options) if own or lower else estimate

    def _edited_groups(self, edits: Sequence[Edit]) -> set[int]:
        for edit in edits:
            if not (0 < edit.frame < self._header.frames and edit.frame % self._setup.gop):
                raise InputError(f"An edit names frame {edit.frame}, which has no vectors")
        return {edit.frame - edit.frame % self._setup.gop for edit in edits}

    def _load(self, frame: int) -> _Loaded:
        number = frame // self._setup.gop
        if not (0 <= frame < self._header.frames and number < len(self._packets)):
            raise InputError(f"Frame {frame} has not been coded")
        packet = self._packets[number]
        if not packet.data:
            raise InputError(f"The packet of frame {frame} was lost")
        group, result, _ = read_packet(self._header, packet, itemised=True)
        first, options = packet.frame, self._options
        estimates = group_estimates(self._clip, first, group, options)
        for estimate in estimates.values():
            checked(estimate, group)
        originals = [self._clip[first + frame] for frame in range(group.frames)]
        searched = SearchedGroup(first, group, options, originals, estimates)
        return _Loaded(searched, spent_bits(group, result))

    def _as_weighed(self, tree: Array) -> Array:
        """Measuring edited trees tries every split, but the greedy rule skips those of R(RI) 0."""
        if self._options.motion == "mbma-optimal":
            return tree
        tree = tree.copy()
        tree["split_tried"] &= tree["split"] | (tree["residual_bits"] > 0)
        return tree

    def _root(self, frame: int, tree: Array, coded: Array, spent: Array) -> tuple[Root, list[int]]:
        """With each node's number in the tree."""
        weighed = (coded & tree["split_tried"])[PARENT] & (tree["pixels"] > 0)
        indices = [0, *(1 + np.flatnonzero(weighed[1:])).tolist()]
        nodes = []
        for index in indices:
            node, in_tree = tree[index], bool(coded[index])
            dx, dy = (node["vector"][0] / QUARTER_PELS_PER_PIXEL).tolist()
            nodes.append(
                Node(
                    int(node["x"]),
                    int(node["y"]),
                    int(node["size"]),
                    indices.index(PARENT[index]) if index else -1,
                    in_tree,
                    in_tree and bool(node["split"]),
                    verdict(node, self._setup) if in_tree else "",
                    (dx, dy),
                    float(node["variance"]),
                    Rates(float(node["motion_bits"]), float(node["residual_bits"])),
                    Rates(*rate_changes(node)) if in_tree and node["split_tried"] else None,
                    _spent_in(spent[0], node),
                )
            )
        level = reference_distance(frame % self._setup.gop).bit_length()
        rates = _rates(tree, coded)
        return Root(frame, level, tuple(nodes), rates, _spent_in(spent[1], tree[0])), indices

    def _reason(self, node: Node, record: Any, measured_again: bool) -> str:
        name = f"{node.size}×{node.size}"
        if not node.coded:
            return f"{name} was searched for a split that was refused, and is not coded."
        # After an edit, a verdict that the rule would not give is not the optimal tree's doing.
        if measured_again and node.change and node.split != (node.change.total < 0):
            why = "by your edit" if node.verdict in _OVERRULED else "as it was before the edits"
            return reason(record, self._setup, why)
        return reason(record, self._setup)

    def _steps(self, nodes: Sequence[Node]) -> tuple[Step, ...]:
        """A node's quadrants are all searched before its split is decided."""
        steps = [Step("search", 0)]
        for place, node in enumerate(nodes):
            if node.coded and node.size > self._setup.min_block:
                steps += [Step("search", n) for n, part in enumerate(nodes) if part.parent == place]
                steps.append(Step("decide", place))
        if self._options.motion == "mbma-optimal":  # it searches every block before it decides
            steps.sort(key=lambda step: (step.kind != "search", step.node))
        return tuple(steps)

    def _prediction(self, estimate: MotionEstimate) -> Array:
        prediction = np.zeros(estimate.current.shape, np.float32)
        reference = estimate.references[0].astype(np.float32)
        lifting = lifting_for(self._setup, 0)
        predict_step(prediction, reference, estimate.leaves, 0, 1.0, lifting)
        return prediction


_OVERRULED = ("merged", "forced")  # the verdicts of an edit, for no split and for a split


def _marked(node: Node, frame: int, edits: Sequence[Edit]) -> Node:
    for edit in edits:
        if node.coded and edit[:4] == (frame, node.x, node.y, node.size):
            if edit.split is not None:
                node = node._replace(edited=True, verdict=_OVERRULED[edit.split])
            elif not node.split:
                node = node._replace(edited=True, verdict="moved")
    return node


def _area(node: Any, cell: int = 1) -> tuple[slice, slice]:
    y, x, size = int(node["y"]) // cell, int(node["x"]) // cell, int(node["size"]) // cell
    return slice(y, y + size), slice(x, x + size)


def _spent_in(cells: Array, node: Any) -> float:
    return float(cells[_area(node, CELL)].sum())


def _rates(trees: Array, coded: Array | None = None) -> Rates:
    """R(MP) and R(RI) of trees as they are split. A split costs one bit."""
    nodes = trees[coded_nodes(trees) if coded is None else coded]
    leaves = nodes[~nodes["split"]]
    motion = leaves["motion_bits"].sum() + len(nodes) - len(leaves)
    return Rates(float(motion), float(leaves["residual_bits"].sum()))


def _totals(
    estimate: MotionEstimate, prediction: Array, root: int, spent: Array
) -> tuple[Totals, Totals]:
    trees, squares = estimate.trees, np.square(estimate.current - prediction, dtype=np.float64)
    node = trees[root, 0]
    own = _rates(trees[root : root + 1]), float(squares[_area(node)].mean()), _spent_in(spent, node)
    return Totals(*own), Totals(_rates(trees), float(squares.mean()), float(spent.sum()))
