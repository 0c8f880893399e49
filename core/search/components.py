"""Every mutual component of a multiplex, kept up to date while nodes are removed in any order.

A mutual component is a set of nodes that is connected in every layer, and is in no larger such set.

The nodes are divided into groups, each named after one of its nodes. A *verified* group is known to
be a mutual component. It has a spanning tree in every layer, whose root is the node of its name.
What breaks off becomes *unverified* groups, which are split further only when asked about.

A node in a tree has a label, and labels rise away from the root. So a node that loses its parent
may take any neighbour with a smaller label as its new one, without making a cycle. Trees prefer
parents with low numbers. If those do last longest, a node's children mostly fall with it, and a
whole attack takes time in proportion to the nodes, however many the links.
"""

from typing import Any, NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.graphs import Graph, slots
from core.search.heaps import NODE_BITS, pop, push

# A node's group, and the next member if that is unverified. Then, of the group that is named after
# this node: its size, and the last removal that touched it.
_NODE = np.dtype([("group", "u4"), ("next_member", "u4"), ("size", "i4"), ("cause", "i4")])
# A node's label (0 outside a tree), first child and siblings. A first child's `previous` is its
# parent.
_TREE = np.dtype([("label", "i8"), ("child", "u4"), ("next", "u4"), ("previous", "u4")], align=True)
_COUNTERS = np.dtype([("last_label", "i8"), ("work", "i8")])
_WAITING = -1  # the label of a detached node that has no neighbour in the tree so far
_VISIT = 8  # the work of handling a node, where reading a link is 1
WORK_PER_CALL = 20_000_000  # after this much a kernel returns, so that an interrupt is seen


class Components(NamedTuple):
    """The groups and their trees. Kernels change the arrays in place."""

    graph: Graph
    none: Any  # a spare node, as uint32: the end of a list, and the group of removed nodes
    memory: np.ndarray  # holds the next three, so that one loop can copy them
    node: np.ndarray
    tree: np.ndarray  # a row for each layer
    heap: np.ndarray  # of groups, by a size that may have fallen since
    counters: np.ndarray
    # The rest is scratch space.
    departed: np.ndarray  # the nodes that have left the group whose trees are being repaired
    repaired: np.ndarray  # how many of those each layer has dealt with
    detached: np.ndarray  # nodes that are still in that group, but not in the present tree
    stack: np.ndarray

    @property
    def work(self) -> int:
        """The work done so far, by this and by its copies."""
        return int(self.counters["work"][0])

    def copy(self) -> "Components":
        """Return a copy that shares the counters and the scratch space."""
        return self._replace(**_views(self.memory.copy(), self.graph))


def _views(memory: np.ndarray, graph: Graph) -> dict:
    """Return the fields of `Components` that lie in `memory`."""
    trees_start = 2 * (graph.nodes + 1)
    heap_start = trees_start + 3 * (graph.nodes + 1) * graph.layers
    node = memory[:trees_start].view(_NODE)
    tree = memory[trees_start:heap_start].view(_TREE).reshape(graph.layers, -1)
    return {"memory": memory, "node": node, "tree": tree, "heap": memory[heap_start:]}


def components_of(graph: Graph) -> Components:
    """Return the intact state, in which all the nodes are one unverified group."""
    n = graph.nodes
    state = Components(
        graph,
        np.uint32(n),
        counters=np.zeros(1, _COUNTERS),
        repaired=np.zeros(graph.layers, np.int64),
        **_views(np.zeros((n + 1) * (4 + 3 * graph.layers), np.int64), graph),
        **{name: np.empty(n + 1, np.uint32) for name in ("departed", "detached", "stack")},
    )
    state.node["next_member"] = np.arange(1, n + 2)
    state.node[0] = 0, 1, graph.weight.sum(), n
    return state


def remove_in_turn(state: Components, nodes: np.ndarray) -> np.ndarray:
    """Remove these nodes. Return the `size` and `cause` of each one's component as it went."""
    return _visit(state, nodes, removing=True)


def component_sizes(state: Components, nodes: np.ndarray) -> np.ndarray:
    """Return the size of each of these nodes' mutual component."""
    return _visit(state, nodes, removing=False)["size"]


def _visit(state: Components, nodes: np.ndarray, removing: bool) -> np.ndarray:
    nodes, found, done = np.ascontiguousarray(nodes, np.uint32), np.empty(len(nodes), _NODE), 0
    while done < len(nodes):
        done += _visit_some(state, nodes[done:], removing, found[done:])
    return found


@kernel
def _visit_some(given: Components, nodes: np.ndarray, removing: bool, found: np.ndarray) -> int:
    """Record the components of the first nodes, for one call's work. Return how many."""
    state = reference(given)
    limit = state.counters[0].work + WORK_PER_CALL
    for i in range(len(nodes)):
        found[i] = state.node[component(state, nodes[i])]
        state.counters[0].work += _VISIT
        if removing:
            remove(state, nodes[i])
        if state.counters[0].work > limit:
            return i + 1
    return len(nodes)


@inline
def component(state: Components, v: int) -> int:
    """Return the name of this node's mutual component, and verify its group if need be."""
    group = state.node[v].group
    while state.node[group].size > 1 and state.tree[0, group].label == 0:
        _verify(state, group)
        group = state.node[v].group
    return group


@inline
def remove(state: Components, v: int) -> int:
    """Remove a node, for which `component` has just been called.

    Return `end`, such that `departed[1:end]` has the nodes that broke off its component.
    """
    node = state.node
    group, node[v].group = node[v].group, state.none
    node[group].size -= 1
    if node[group].size or state.tree[0, group].label:
        node[group].cause, state.departed[0] = v, v
        return _repair_trees(state, group, 1)
    return 1


@inner
def largest(state: Components) -> int:
    """Return the size of the largest mutual component, and at least 1."""
    heap = state.heap
    while heap[0]:
        recorded, group = heap[1] >> 32, heap[1] & NODE_BITS
        size, verified = state.node[group].size, state.tree[0, group].label > 0
        runner_up = max(heap[2] if heap[0] > 1 else 0, heap[3] if heap[0] > 2 else 0) >> 32
        if verified and size >= runner_up:
            return size
        pop(heap)
        if size > 1 and size == recorded and not verified:
            _verify(state, group)
        elif size > 1:
            push(heap, size, group)
    return 1


@inline
def restore(state: Components, saved: Components) -> None:
    """Make `state` equal to `saved`, of which it is a copy."""
    source, target = saved.memory, state.memory
    used = len(source) - len(saved.heap) + saved.heap[0] + 1
    for i in range(np.uint64(used)):
        target[i] = source[i]
    state.counters[0].work += used // 4


@inline
def _attach(tree: np.ndarray, v: int, parent: int) -> None:
    """Make v, with all that hangs from it, the first child of `parent`."""
    first = tree[parent].child
    tree[v].next, tree[v].previous = first, parent
    tree[first].previous = tree[parent].child = v


@inline
def _unlink(tree: np.ndarray, v: int) -> None:
    """Take v out of its parent's list of children."""
    before, after = tree[v].previous, tree[v].next
    tree[after].previous = before
    is_first = tree[before].child == v
    tree[before].child = after if is_first else tree[before].child
    tree[before].next = tree[before].next if is_first else after


@inline
def _add_leaf(state: Components, tree: np.ndarray, v: int, parent: int) -> None:
    """Put v in the tree as a leaf, with a label higher than any so far."""
    state.counters[0].last_label += 1
    tree[v].label, tree[v].child = state.counters[0].last_label, state.none
    _attach(tree, v, parent)


@inline
def _orphan_children(state: Components, tree: np.ndarray, v: int, top: int) -> int:
    """Take v's label away, and push its children on the stack. Return the stack's new height."""
    tree[v].label, child = 0, tree[v].child
    while child != state.none:
        state.stack[np.uint64(top)], child = child, tree[child].next
        top += 1
    return top


@inline
def _split_off(state: Components, group: int, name: int, size: int) -> None:
    """Record that a new group of this name and size has left `group`."""
    node = state.node
    node[name].size, node[name].cause = size, node[group].cause
    node[group].size -= size
    if size > 1:
        push(state.heap, size, name)


@inner
def _repair_trees(state: Components, group: int, end: int) -> int:
    """Take `departed[:end]` out of every tree, and add what falls with it. Return the new end.

    What one layer loses must leave the others too, so the layers take turns until none loses more.
    """
    for layer in range(state.graph.layers):
        state.repaired[layer] = 0
    layer = 0
    while state.repaired[layer] < end:
        tree, orphans = state.tree[layer], 0
        state.counters[0].work += _VISIT * (end - state.repaired[layer])
        for v in state.departed[state.repaired[layer] : end]:
            if tree[v].label:
                _unlink(tree, v)
                orphans = _orphan_children(state, tree, v, orphans)
        end = _find_parents(state, layer, group, orphans, end)
        state.repaired[layer] = end
        layer = layer + 1 if layer + 1 < state.graph.layers else 0
    return end


@inline
def _find_parents(state: Components, layer: int, group: int, top: int, end: int) -> int:
    """Hang the orphans in `stack[:top]` on the tree again. Return the new end of `departed`."""
    node, tree = state.node, state.tree[layer]
    detached = work = 0
    while top:
        top -= 1
        v = state.stack[np.uint64(top)]
        label, alone = tree[v].label, True
        if label == 0:
            continue
        work += _VISIT
        for slot in slots(state.graph, v, layer):
            w = state.graph.neighbour[slot]
            work += 1
            if node[w].group == group:
                alone = False
                if 0 < tree[w].label < label:
                    _attach(tree, v, w)
                    break
        else:  # no neighbour is nearer to the root, so v's children need new parents too
            top = _orphan_children(state, tree, v, top)
            if alone:
                state.departed[end] = v
                end += 1
                node[v].group, node[v].next_member = v, state.none
                _split_off(state, group, v, state.graph.weight[v])
            else:
                state.detached[detached] = v
                detached += 1
    state.counters[0].work += work
    return _reconnect(state, layer, group, detached, end) if detached else end


@inner
def _reconnect(state: Components, layer: int, group: int, count: int, end: int) -> int:
    """Give `detached[:count]` new labels in the tree. Return the new end of `departed`.

    Each connected set that cannot reach the tree departs, as an unverified group.
    """
    node, tree = state.node, state.tree[layer]
    waiting = work = 0
    for v in state.detached[:count]:
        if tree[v].label or node[v].group != group:
            continue
        work += _VISIT
        for slot in slots(state.graph, v, layer):
            w = state.graph.neighbour[slot]
            work += 1
            if tree[w].label > 0 and node[w].group == group:
                _add_leaf(state, tree, v, w)
                waiting = _adopt_waiting(state, layer, v, waiting)
                break
        else:
            tree[v].label = _WAITING
            waiting += 1
    state.counters[0].work += work
    for v in state.detached[: count if waiting else 0]:
        if tree[v].label == _WAITING:
            end = _depart_together(state, layer, group, v, end)
    return end


@inline
def _adopt_waiting(state: Components, layer: int, v: int, waiting: int) -> int:
    """Hang from v all the waiting nodes that it reaches. Return how many still wait."""
    tree, queue = state.tree[layer], state.stack
    queue[0], i, end, work = v, 0, 1, 0
    while waiting and i < end:
        for slot in slots(state.graph, queue[i], layer):
            w = state.graph.neighbour[slot]
            work += 1
            if tree[w].label == _WAITING:
                _add_leaf(state, tree, w, queue[i])
                queue[end] = w
                end += 1
                waiting -= 1
        i += 1
    state.counters[0].work += work
    return waiting


@inline
def _depart_together(state: Components, layer: int, group: int, name: int, end: int) -> int:
    """Make a new group of the waiting nodes that `name` reaches. Return the end of `departed`."""
    node, tree, departed = state.node, state.tree[layer], state.departed
    departed[end], tree[name].label = name, 0
    i, size, work = end, 0, 0
    end += 1
    while i < end:
        v = departed[i]
        i += 1
        size += state.graph.weight[v]
        for slot in slots(state.graph, v, layer):
            w = state.graph.neighbour[slot]
            work += 1
            if tree[w].label == _WAITING:
                departed[end], tree[w].label = w, 0
                end += 1
        node[v].group, node[v].next_member = name, departed[i] if i < end else state.none
    _split_off(state, group, name, size)
    state.counters[0].work += work
    return end


@inner
def _verify(state: Components, group: int) -> None:
    """Split an unverified group into a verified one and smaller unverified ones."""
    node, members, count, v = state.node, state.detached, 0, np.uint32(group)
    while v != state.none:
        members[count], v = v, node[v].next_member
        count += 1
    # The root is the lowest of a sample. Where the numbers say nothing of who lasts, the very
    # lowest could be removed time and again.
    root, seed = members[0 if count == state.none else count - 1], state.counters[0].last_label
    for sample in range(min(count, 6)):
        root = min(root, members[(seed % 1000003 + sample) * 2654435761 % count])
    size, node[group].size = node[group].size, 0
    node[root].size, node[root].cause = size, node[group].cause
    for v in members[:count]:
        node[v].group = root
    end = 0
    for layer in range(state.graph.layers):
        state.tree[layer, state.none].child = state.none
        _add_leaf(state, state.tree[layer], root, state.none)
        end = _reconnect(state, layer, root, count, end)
    _repair_trees(state, root, end)
    if node[root].size > 1:
        push(state.heap, node[root].size, root)
