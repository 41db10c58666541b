"""Long stream buffers. A Python `work` call is costly, and a radio must not wait while one is under way."""

from typing import Any

import numpy as np
from gnuradio import gr

from . import wiring


def buffer_items(channels: int) -> int:
    """16 MB for all channels together, but at most 2^19 items: 0.2 s at 2.4 MS/s."""
    return int(np.clip(2**21 // 2 ** (channels - 1).bit_length(), 2**13, 2**19))


class StreamBlock:
    """For a block with complex streams: lengthens its own buffers, and those of the blocks that feed it."""

    def before_start(self: Any) -> None:
        inputs, outputs = self.input_signature().min_streams(), self.output_signature().min_streams()
        feeds = [end for port in range(inputs) for end in wiring.sources(self, port)]
        for block, port in (*feeds, *[(self, port) for port in range(outputs)]):
            _lengthen(block, int(port), buffer_items(max(inputs, outputs)))


def _lengthen(block: Any, port: int, items: int) -> None:
    if isinstance(block, gr.hier_block2_pb):
        block.set_min_output_buffer(port, max(items, block.min_output_buffer(port)))
    elif isinstance(block, gr.block | gr.gateway.gateway_block):
        for earlier in range(port + 1):
            block.expand_minmax_buffer(earlier)
        block.set_min_output_buffer(port, max(items, block.min_output_buffer(port)))
        block.set_max_output_buffer(port, -1)  # A run may leave a limit behind, which would shrink the next.
