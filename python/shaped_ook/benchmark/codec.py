# SPDX-License-Identifier: GPL-3.0-or-later
"""The tuned encoder and decoders on one thread, one frame a call."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from .. import _native
from .records import Row, Settings, decoding
from .timing import row_of, time_decoder, time_frames
from .workload import Workload

MIN_SUM_SC = "SC, min-sum"


def adaptive(list_size: int) -> str:
    """Name the work of the decoder that grows its list."""
    return f"adaptive {list_size}"


def encoding(list_size: int) -> str:
    """Name the work of the encoder."""
    return f"encoder {list_size}"


def measure(settings: Settings) -> Iterator[Row]:
    """Yield SC, each fixed list, the adaptive decoder and the encoder."""
    for workload in settings.workloads:
        code = workload.code
        decoders = [(decoding(size), size, False, False) for size in settings.list_sizes]
        if 1 in settings.list_sizes:
            decoders.insert(0, (MIN_SUM_SC, 1, False, True))
        decoders.append((adaptive(code.list_size), code.list_size, True, False))
        for name in settings.instruction_sets:
            for work, *options in decoders:
                build = partial(_native.timed_decoder, code, *options, name)
                yield time_decoder(build, workload, work, settings.seconds, instruction_set=name)
            yield _encoder(workload, name, settings.seconds)


def _encoder(workload: Workload, instruction_set: str, budget: float) -> Row:
    code = workload.code
    build = partial(_native.timed_encoder, code, instruction_set)
    words, seconds, peak = time_frames(build, workload.bits, code.length, budget)
    return row_of(
        workload,
        encoding(code.encode_list),
        seconds,
        instruction_set=instruction_set,
        peak_bytes=peak,
        notes={"ones": float(words.mean())},
    )
