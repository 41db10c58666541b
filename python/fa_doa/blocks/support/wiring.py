"""Lets a flowgraph remember how its Python blocks are connected, which GNU Radio keeps only in C++.

Importing this module extends `connect`, `msg_connect` and their opposites in `gr.hier_block2`. Each
connection of a Python block becomes a `Wire` that the flowgraph owns. So a block lives as long as its
flowgraph, where GNU Radio would call a freed object and crash, and it can find its own neighbours.
Just before a flowgraph starts, each block's `before_start` is called, if it has one.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakSet, ref

import pmt
from gnuradio import gr

_OWNED, _ATTACHED = "_fa_doa_owned_wires", "_fa_doa_attached_wires"
_WRITTEN_IN_PYTHON = (gr.gateway.gateway_block, gr.hier_block2)
_SOURCE, _TARGET = 0, 1


class End(NamedTuple):
    """A stream port has a number, and a message port a name."""

    block: Any
    port: int | str

    def is_same(self, other: "End") -> bool:
        return self.block is other.block and self.port == other.port


class Wire:
    """A cut wire stays until the flowgraph is unlocked or started, because its blocks run until then."""

    def __init__(self, owner: Any, source: End, target: End) -> None:
        # With no strong reference back, a flowgraph is freed at once, and its radio with it.
        self.owner, self.is_cut = ref(owner), False
        self._ends = [End(None, end.port) if end.block is owner else end for end in (source, target)]

    def end(self, side: int) -> End:
        block, port = self._ends[side]
        return End(self.owner() if block is None else block, port)


def targets(block: Any, port: int | str) -> list[End]:
    """The inputs that this output feeds, inside and beyond any hierarchical blocks."""
    return list(_follow(End(block, port), _TARGET))


def sources(block: Any, port: int | str) -> list[End]:
    """The outputs that feed this input, inside and beyond any hierarchical blocks."""
    return list(_follow(End(block, port), _SOURCE))


def _follow(end: End, towards: int, from_inside: bool = False) -> Iterator[End]:
    """A hierarchy's input and output may be the same `End`. They differ in who owns the wire."""
    for wire in list(vars(end.block).get(_ATTACHED, ())):
        if (
            wire.is_cut
            or not wire.end(1 - towards).is_same(end)
            or (wire.owner() is end.block) != from_inside
        ):
            continue
        far = wire.end(towards)
        if isinstance(far.block, gr.hier_block2):
            yield from _follow(far, towards, wire.owner() is not far.block)
        else:
            yield far


def _owned(flowgraph: Any) -> list[Wire]:
    return vars(flowgraph).setdefault(_OWNED, [])


def _stream_ends(*points: Any) -> list[tuple[End, End]]:
    ends = [End(point, 0) if hasattr(point, "to_basic_block") else End(*point[:2]) for point in points]
    alone = End(ends[0].block, "")
    return list(pairwise(ends)) or [(alone, alone)]


def _message_ends(src: Any, srcport: Any, dst: Any = None, dstport: Any = None) -> list[tuple[End, End]]:
    """The arguments are named as GNU Radio's are."""
    pairs = (src, srcport) if dst is None else ((src, srcport), (dst, dstport))
    source, target = (
        End(block, port if isinstance(port, str) else pmt.symbol_to_string(port)) for block, port in pairs
    )
    return [(source, target)]


def _add(flowgraph: Any, source: End, target: End) -> None:
    if in_python := [end.block for end in (source, target) if isinstance(end.block, _WRITTEN_IN_PYTHON)]:
        _owned(flowgraph).append(wire := Wire(flowgraph, source, target))
        for block in in_python:
            vars(block).setdefault(_ATTACHED, WeakSet()).add(wire)


def _cut(flowgraph: Any, source: End, target: End) -> None:
    for wire in _owned(flowgraph):
        wire.is_cut |= wire.end(_SOURCE).is_same(source) and wire.end(_TARGET).is_same(target)


def _cut_all(flowgraph: Any) -> None:
    flowgraph._impl.disconnect_all()
    for wire in _owned(flowgraph):
        wire.is_cut = True


def _members(flowgraph: Any) -> Iterator[Any]:
    """The flowgraph and all that is wired into it, at any depth."""
    yield flowgraph
    ends = [wire.end(side) for wire in _owned(flowgraph) if not wire.is_cut for side in (_SOURCE, _TARGET)]
    for block in {id(end.block): end.block for end in ends if end.block is not flowgraph}.values():
        yield from _members(block) if isinstance(block, gr.hier_block2) else [block]


def _noting(method: Any, ends: Any, change: Callable[[Any, End, End], None]) -> Any:
    @wraps(method)
    def call(flowgraph: Any, *points: Any, **named: Any) -> None:
        method(flowgraph, *points, **named)
        for source, target in ends(*points, **named):
            change(flowgraph, source, target)

    return call


def _preparing(method: Any) -> Any:
    @wraps(method)
    def call(flowgraph: Any, *arguments: Any, **named: Any) -> None:
        members = list(_members(flowgraph))
        for block in members:
            if hasattr(type(block), "before_start"):
                block.before_start()
        method(flowgraph, *arguments, **named)
        for block in members:
            if isinstance(block, gr.hier_block2):
                _owned(block)[:] = [wire for wire in _owned(block) if not wire.is_cut]

    return call


gr.hier_block2.connect = _noting(gr.hier_block2.connect, _stream_ends, _add)
gr.hier_block2.disconnect = _noting(gr.hier_block2.disconnect, _stream_ends, _cut)
gr.hier_block2.msg_connect = _noting(gr.hier_block2.msg_connect, _message_ends, _add)
gr.hier_block2.msg_disconnect = _noting(gr.hier_block2.msg_disconnect, _message_ends, _cut)
gr.hier_block2.disconnect_all = _cut_all
gr.top_block.start = _preparing(gr.top_block.start)
gr.top_block.unlock = _preparing(gr.top_block.unlock)
