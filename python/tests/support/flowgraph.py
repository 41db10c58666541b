"""Runs real flowgraphs under a timeout."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, fa_doa, gr

TIMEOUT_S = 60


def tag(offset, key, value):
    return gr.python_to_tag({"offset": int(offset), "key": pmt.intern(key), "value": value})


def time_tags(offset, time_s, rate_hz):
    """As gr-uhd writes them. `time_s` may be a Fraction."""
    stamp = pmt.make_tuple(pmt.from_uint64(int(time_s)), pmt.from_double(float(time_s % 1)))
    return [tag(offset, "rx_time", stamp), tag(offset, "rx_rate", pmt.from_double(rate_hz))]


def wait_until(condition, timeout_s=TIMEOUT_S):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


class Graph:
    def __init__(self, channels=1):
        self.top, self.channels = gr.top_block(catch_exceptions=True), channels

    def chain(self, *chain):
        for channel in range(self.channels):
            self.top.connect(*[(block, channel) for block in chain])

    def play(self, streams, *chain, tags=()):
        for channel, samples in enumerate(streams):
            source = blocks.vector_source_c(np.asarray(samples, np.complex64).tolist(), tags=list(tags))
            self.top.connect(source, (chain[0], channel))
        if len(chain) > 1:
            self.chain(*chain)

    def link(self, sender, out_port, receiver, in_port=None):
        self.top.msg_connect(sender, out_port, receiver, in_port or out_port)

    def results(self, block):
        results = []
        self.link(block, "doa", fa_doa.result_callback(results.append))
        return results

    def messages(self, block, port):
        """A function that gives what the port has sent."""
        store = blocks.message_debug()
        self.link(block, port, store, "store")
        return lambda: [store.get_message(index) for index in range(store.num_messages())]

    def run(self, *max_items):
        self.top.start(*max_items)
        self._wait()

    @contextmanager
    def running(self):
        self.top.start()
        try:
            yield
        finally:
            self.top.stop()
            self._wait()

    def _wait(self):
        waiter = threading.Thread(target=self.top.wait, daemon=True)
        waiter.start()
        waiter.join(TIMEOUT_S)
        hung = waiter.is_alive()
        self.top.stop()
        assert not hung, "the flowgraph hangs"
