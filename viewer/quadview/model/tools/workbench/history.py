"""The edits of one coding, with undo and redo."""

from quadcodec.core.workbench import Edit, Node, Vector

Edits = tuple[Edit, ...]


class EditHistory:
    """A block has at most one edit, and none once it is back as the encoder had it."""

    def __init__(self, edits: Edits = ()) -> None:
        self._states: list[Edits] = [(), edits] if edits else [()]
        self._position = len(self._states) - 1
        self._own_vectors: dict[Edit, Vector] = {}  # the encoder's, of the blocks that were moved

    @property
    def edits(self) -> Edits:
        return self._states[self._position]

    def can_go(self, steps: int) -> bool:
        return 0 <= self._position + steps < len(self._states)

    def go(self, steps: int) -> None:
        """−1 is undo and 1 is redo."""
        if self.can_go(steps):
            self._position += steps

    def reset(self) -> None:
        """Drop every edit, as a step that can be undone."""
        self._record(())

    def toggle_splits(self, frame: int, *nodes: Node) -> None:
        edits = self.edits
        for node in nodes:
            old = _edit_of(edits, frame, node)
            edits = _with(edits, old._replace(split=not node.split if old.split is None else None))
        self._record(edits)

    def vector_of(self, frame: int, node: Node) -> Vector:
        """With the newest edit, which the node may not show yet."""
        edit = _edit_of(self.edits, frame, node)
        return edit.vector or self._own_vectors.get(Edit(*edit[:4]), node.vector)

    def set_vector(self, frame: int, node: Node, vector: Vector, amend: bool = False) -> None:
        """``amend`` joins this to the last step, so that a whole drag is undone at once."""
        old = _edit_of(self.edits, frame, node)
        block = Edit(*old[:4])
        if old.vector is None:
            self._own_vectors.setdefault(block, node.vector)
        moved = None if vector == self._own_vectors.get(block) else vector
        edits = _with(self.edits, old._replace(vector=moved))
        if amend and self._position:
            self._states[self._position] = edits
        else:
            self._record(edits)

    def _record(self, edits: Edits) -> None:
        if edits != self.edits:
            self._position += 1
            self._states[self._position :] = [edits]


def _edit_of(edits: Edits, frame: int, node: Node) -> Edit:
    block = (frame, node.x, node.y, node.size)
    return next((edit for edit in edits if edit[:4] == block), Edit(*block))


def _with(edits: Edits, new: Edit) -> Edits:
    kept = [edit for edit in edits if edit[:4] != new[:4]]
    kept += [new] * (new.split is not None or new.vector is not None)
    return tuple(sorted(kept, key=lambda edit: edit[:4]))
