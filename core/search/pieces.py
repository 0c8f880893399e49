"""Every mutual component of a multiplex, kept while nodes go in an order not known beforehand.

The nodes are divided into pieces, each named after one of its nodes. A live piece is a mutual
component, with a spanning tree in every layer that hangs from the node of its name. What breaks
off becomes raw pieces, which are split further only when asked about.

Labels rise away from the root, so an orphan may take any neighbour with a smaller one as its
parent. Trees prefer low numbers. If those do last longest, a node's children mostly fall with it,
and a whole attack takes time in proportion to the nodes, however many the links.
"""

from typing import Any, NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.graphs import Graph, slots
from core.search.heaps import pop, push

# `size` and `cause`, the last removal that touched it, are those of the piece of this name.
_NODE = np.dtype([("piece", "u4"), ("after", "u4"), ("size", "i4"), ("cause", "i4")])
# A first child's `previous` is its parent. The label is 0 outside a tree.
_LIMB = np.dtype([("label", "i8"), ("child", "u4"), ("next", "u4"), ("previous", "u4")], align=True)
_TALLY = np.dtype([("clock", "i8"), ("work", "i8")])
_WAITING = -1  # the label of a loose node with no neighbour in the tree so far
_VISIT = 8  # the work of handling a node, where reading a link is 1
CALL = 20_000_000  # the work after which a kernel returns, so that an interrupt is seen


class Pieces(NamedTuple):
    graph: Graph
    none: Any  # a spare node, as uint32: the end of a list, and the piece of removed nodes
    memory: np.ndarray  # holds the next three
    node: np.ndarray
    tree: np.ndarray  # a row for each layer
    heap: np.ndarray  # of pieces, by a size that may have fallen since
    tally: np.ndarray
    mended: np.ndarray  # how much of `gone` each layer has dealt with
    gone: np.ndarray  # nodes that have left the piece being mended
    loose: np.ndarray
    stack: np.ndarray

    @property
    def work(self) -> int:
        return int(self.tally["work"][0])

    def twin(self) -> "Pieces":
        """A copy that shares the tally and the scratch space."""
        return self._replace(**_views(self.memory.copy(), self.graph))


def _views(memory: np.ndarray, graph: Graph) -> dict:
    trees = 2 * (graph.nodes + 1)
    heap = trees + 3 * (graph.nodes + 1) * graph.layers
    tree = memory[trees:heap].view(_LIMB).reshape(graph.layers, -1)
    node = memory[:trees].view(_NODE)
    return {"memory": memory, "node": node, "tree": tree, "heap": memory[heap:]}


def pieces_of(graph: Graph) -> Pieces:
    """All the nodes, as one raw piece."""
    n = graph.nodes
    pieces = Pieces(
        graph,
        np.uint32(n),
        tally=np.zeros(1, _TALLY),
        mended=np.zeros(graph.layers, np.int64),
        **_views(np.zeros((n + 1) * (4 + 3 * graph.layers), np.int64), graph),
        **{name: np.empty(n + 1, np.uint32) for name in ("gone", "loose", "stack")},
    )
    pieces.node["after"] = np.arange(1, n + 2)
    pieces.node[0] = 0, 1, graph.weight.sum(), n
    return pieces


def strike(pieces: Pieces, nodes: np.ndarray, really: bool = True) -> np.ndarray:
    """Remove these nodes in turn, or only look. Gives the record of each one's component."""
    nodes, found, done = np.ascontiguousarray(nodes, np.uint32), np.empty(len(nodes), _NODE), 0
    while done < len(nodes):
        done += _strike(pieces, nodes[done:], really, found[done:])
    return found


@kernel
def _strike(whole: Pieces, nodes: np.ndarray, really: bool, found: np.ndarray) -> int:
    pieces = reference(whole)
    limit = pieces.tally[0].work + CALL
    for i in range(len(nodes)):
        found[i] = pieces.node[component(pieces, nodes[i])]
        pieces.tally[0].work += _VISIT
        if really:
            remove(pieces, nodes[i])
        if pieces.tally[0].work > limit:
            return i + 1
    return len(nodes)


@inline
def component(pieces: Pieces, v: int) -> int:
    """The name of this node's mutual component."""
    piece = pieces.node[v].piece
    while pieces.node[piece].size > 1 and pieces.tree[0, piece].label == 0:
        _refine(pieces, piece)
        piece = pieces.node[v].piece
    return piece


@inline
def remove(pieces: Pieces, v: int) -> int:
    """Call `component` first. What breaks off is left in `gone`, from 1 up to the value."""
    node = pieces.node
    piece, node[v].piece = node[v].piece, pieces.none
    node[piece].size -= 1
    if node[piece].size or pieces.tree[0, piece].label:
        node[piece].cause, pieces.gone[0] = v, v
        return _cascade(pieces, piece, 1)
    return 1


@inner
def largest(pieces: Pieces) -> int:
    heap = pieces.heap
    while heap[0]:
        recorded, piece = heap[1] >> 32, heap[1] & 0xFFFFFFFF
        size, live = pieces.node[piece].size, pieces.tree[0, piece].label > 0
        runner_up = max(heap[2] if heap[0] > 1 else 0, heap[3] if heap[0] > 2 else 0) >> 32
        if live and size >= runner_up:
            return size
        pop(heap)
        if size > 1 and size == recorded and not live:
            _refine(pieces, piece)
        elif size > 1:
            push(heap, size, piece)
    return 1


@inline
def restore(pieces: Pieces, saved: Pieces) -> None:
    source, target = saved.memory, pieces.memory
    used = len(source) - len(saved.heap) + saved.heap[0] + 1
    for i in range(np.uint64(used)):
        target[i] = source[i]
    pieces.tally[0].work += used // 4


@inline
def _attach(tree: np.ndarray, v: int, parent: int) -> None:
    first = tree[parent].child
    tree[v].next, tree[v].previous = first, parent
    tree[first].previous = tree[parent].child = v


@inline
def _label(pieces: Pieces, tree: np.ndarray, v: int, parent: int) -> None:
    pieces.tally[0].clock += 1
    tree[v].label, tree[v].child = pieces.tally[0].clock, pieces.none
    _attach(tree, v, parent)


@inline
def _orphan_children(pieces: Pieces, tree: np.ndarray, v: int, top: int) -> int:
    tree[v].label, child = 0, tree[v].child
    while child != pieces.none:
        pieces.stack[np.uint64(top)], child = child, tree[child].next
        top += 1
    return top


@inner
def _cascade(pieces: Pieces, piece: int, end: int) -> int:
    """Take gone[:end] out of every tree, and add what falls with it. Returns the new end."""
    node, gone, mended, layers = pieces.node, pieces.gone, pieces.mended, pieces.graph.layers
    for layer in range(layers):
        mended[layer] = 0
    layer = work = 0
    while mended[layer] < end:
        tree, top, loose = pieces.tree[layer], 0, 0
        for v in gone[mended[layer] : end]:
            work += _VISIT
            if tree[v].label:
                before, after = tree[v].previous, tree[v].next
                tree[after].previous = before
                first = tree[before].child == v
                tree[before].child = after if first else tree[before].child
                tree[before].next = tree[before].next if first else after
                top = _orphan_children(pieces, tree, v, top)
        while top:
            top -= 1
            v = pieces.stack[np.uint64(top)]
            label, alone = tree[v].label, True
            if label == 0:
                continue
            work += _VISIT
            for slot in slots(pieces.graph, v, layer):
                w = pieces.graph.neighbour[slot]
                work += 1
                if node[w].piece == piece:
                    alone = False
                    if 0 < tree[w].label < label:
                        _attach(tree, v, w)
                        break
            else:
                top = _orphan_children(pieces, tree, v, top)
                if alone:
                    gone[end] = v
                    end += 1
                    node[v].piece, node[v].after = v, pieces.none
                    _part(pieces, piece, v, pieces.graph.weight[v])
                else:
                    pieces.loose[loose] = v
                    loose += 1
        if loose:
            end = _anchor(pieces, layer, piece, loose, end)
        mended[layer] = end
        layer = layer + 1 if layer + 1 < layers else 0
    pieces.tally[0].work += work
    return end


@inline
def _part(pieces: Pieces, piece: int, name: int, size: int) -> None:
    node = pieces.node
    node[name].size, node[name].cause = size, node[piece].cause
    node[piece].size -= size
    if size > 1:
        push(pieces.heap, size, name)


@inner
def _anchor(pieces: Pieces, layer: int, piece: int, loose: int, end: int) -> int:
    """Hang loose nodes on the tree. Each group that cannot be becomes a raw piece, and is gone."""
    node, tree, gone, stack = pieces.node, pieces.tree[layer], pieces.gone, pieces.stack
    waiting = work = 0
    for v in pieces.loose[:loose]:
        if tree[v].label or node[v].piece != piece:
            continue
        work += _VISIT
        for slot in slots(pieces.graph, v, layer):
            w = pieces.graph.neighbour[slot]
            work += 1
            if tree[w].label > 0 and node[w].piece == piece:
                _label(pieces, tree, v, w)
                break
        else:
            tree[v].label = _WAITING
            waiting += 1
            continue
        stack[0], i, top = v, 0, 1
        while waiting and i < top:
            for slot in slots(pieces.graph, stack[i], layer):
                w = pieces.graph.neighbour[slot]
                work += 1
                if tree[w].label == _WAITING:
                    _label(pieces, tree, w, stack[i])
                    stack[top] = w
                    top += 1
                    waiting -= 1
            i += 1
    for name in pieces.loose[: loose if waiting else 0]:
        if tree[name].label != _WAITING:
            continue
        gone[end], tree[name].label, i, size = name, 0, end, 0
        end += 1
        while i < end:
            v = gone[i]
            i += 1
            size += pieces.graph.weight[v]
            for slot in slots(pieces.graph, v, layer):
                w = pieces.graph.neighbour[slot]
                work += 1
                if tree[w].label == _WAITING:
                    gone[end], tree[w].label = w, 0
                    end += 1
            node[v].piece, node[v].after = name, gone[i] if i < end else pieces.none
        _part(pieces, piece, name, size)
    pieces.tally[0].work += work
    return end


@inner
def _refine(pieces: Pieces, piece: int) -> None:
    """Split a raw piece into a live one and smaller raw ones."""
    node, members, count, v = pieces.node, pieces.loose, 0, np.uint32(piece)
    while v != pieces.none:
        members[count], v = v, node[v].after
        count += 1
    # The lowest of a sample: where numbers say nothing, the very lowest could fail time and again.
    root, clock = members[0 if count == pieces.none else count - 1], pieces.tally[0].clock
    for sample in range(min(count, 6)):
        root = min(root, members[(clock % 1000003 + sample) * 2654435761 % count])
    size, node[piece].size = node[piece].size, 0
    node[root].size, node[root].cause = size, node[piece].cause
    for v in members[:count]:
        node[v].piece = root
    end = 0
    for layer in range(pieces.graph.layers):
        pieces.tree[layer, pieces.none].child = pieces.none
        _label(pieces, pieces.tree[layer], root, pieces.none)
        end = _anchor(pieces, layer, root, count, end)
    _cascade(pieces, root, end)
    if node[root].size > 1:
        push(pieces.heap, node[root].size, root)
