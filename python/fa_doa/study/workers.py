"""Runs batches here, on all cores, or on a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Generator, Sequence
from importlib.util import find_spec

from .scoring import Outcome
from .trials import Batch, run_batch

Finished = Generator[tuple[Batch, Outcome], None, None]
_CONNECT_S = 10


def _run(batch: Batch) -> tuple[Batch, Outcome]:
    return batch, run_batch(batch)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def on_cores(batches: Sequence[Batch], workers: int) -> Finished:
    if workers == 1 or len(batches) <= 1:
        yield from map(_run, batches)
        return
    with multiprocessing.Pool(min(workers, len(batches)), _leave_ctrl_c_to_the_parent) as pool:
        yield from pool.imap_unordered(_run, batches)


def on_cluster(batches: Sequence[Batch], address: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ValueError("--scheduler needs Dask: install this package with its `cluster` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {address} within {_CONNECT_S} s") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_S)
            installed = all(client.run(find_spec, __name__).values())
        except ImportError:
            installed = False
        except TimeoutError:
            raise ValueError(f"the scheduler at {address} has no workers") from None
        if not installed:
            raise ValueError("the cluster's workers need gr-fa_doa installed")
        for future in as_completed(client.map(_run, batches, pure=False), loop=client.loop):
            yield future.result()
