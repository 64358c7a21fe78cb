# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a workload's frames, over and over, to a function or to a chain of blocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .timing import stopwatch


def time_calls(work: Callable[[NDArray[Any]], object], inputs: NDArray[Any], frames: int) -> float:
    """Return the seconds that a function takes on so many frames, given in whole batches."""
    counts = [min(len(inputs), frames - done) for done in range(0, frames, len(inputs))]
    return sum(stopwatch(partial(work, inputs[:count])) for count in counts)


def time_chain(source: Any, items: int, *chain: Any) -> float:
    """Return the seconds that so many items of a source take to pass through some blocks."""
    source.rewind()
    head = blocks.head(source.output_signature().sizeof_stream_item(0), items)
    graph = gr.top_block()
    graph.connect(source, head, *chain)
    return stopwatch(graph.run)


def endless(values: NDArray[Any]) -> Any:
    """Return a source that repeats an array of bytes or of floats."""
    kind = blocks.vector_source_b if values.dtype == np.uint8 else blocks.vector_source_f
    return kind(values.ravel().tolist(), True)


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0))


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this thread, and those that it starts, to so many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
