# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame error rates through the transmitter, an impaired channel and the receiver."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _native
from ..blocks.frames import FrameFormat
from ..blocks.receiver import receiver
from ..blocks.transmitter import transmitter
from ..codes.code import Code
from ..simulation import Point
from . import flow

_SYMBOLS_A_RUN = 1 << 18
_LEAST_DATA_BITS = 72


def transmit(code: Code, packets: Iterable[bytes], **options: Any) -> np.ndarray:
    """Return the samples of some packets; `options` are the transmitter's."""
    sample_type = np.float32 if options.get("real") else np.complex64
    pieces = [np.empty(0, sample_type)]
    flow.run(
        flow.ArraySource((np.frombuffer(p, np.uint8) for p in packets), np.uint8, packets=True),
        transmitter(code, stream=True, idle_timeout=None, **options),
        flow.ArraySink(lambda samples: pieces.append(samples.copy()), sample_type),
    )
    return np.concatenate(pieces)


def receive(code: Code, samples: np.ndarray, **options: Any) -> list[bytes]:
    """Return the packets in some samples; `options` are the receiver's."""
    packets: list[bytes] = []
    flow.run(
        flow.ArraySource([samples], samples.dtype),
        receiver(code, stream=True, **options),
        flow.PacketSink(packets.append),
    )
    return packets


def holds_a_packet(code: Code) -> bool:
    """Return True if a whole packet fits in one frame of the code."""
    return code.data_bits >= _LEAST_DATA_BITS


def one_frame_packets(code: Code, count: int, rng: np.random.Generator) -> list[bytes]:
    """Return random packets that each fill one frame, so that a lost frame is a lost packet."""
    if not holds_a_packet(code):
        raise ValueError(
            f"a frame of {code.data_bits} data bits cannot hold a whole packet: "
            f"measure a code with at least {_LEAST_DATA_BITS}"
        )
    size = FrameFormat(code).payload_bytes - _native.packet_overhead
    return [rng.bytes(size) for _ in range(count)]


def add_run(
    point: Point, code: Code, *, detector: str, list_size: int | None, seed: int, sps: int = 4
) -> Point:
    """Return the point with the counts of one more continuous burst, under new impairments.

    The SNR counts the energy of the preambles. A frame is an error unless its packet arrives
    intact, whatever the reason, and all its bits then count as errors.
    """
    from .impairments import Impairments, noise_variance

    started, cpu_started = time.monotonic(), time.process_time()
    rng = np.random.default_rng([seed, round(point.snr_db * 1e6) % (1 << 32), point.frames])
    group = _native.air_format(code).frames_per_group
    frames = group * max(1, _SYMBOLS_A_RUN // (group * code.length))
    sent = one_frame_packets(code, frames, rng)
    samples = transmit(code, sent, sps=sps, continuous=True)
    variance = noise_variance(samples, frames * code.length, point.snr_db)
    samples = Impairments.draw(rng, sps).apply(samples, sps, variance, rng)
    arrived = Counter(receive(code, samples, sps=sps, detector=detector, list_size=list_size))
    lost = (Counter(sent) - arrived).total()
    return replace(
        point,
        frames=point.frames + frames,
        errors=point.errors + lost,
        undetected=point.undetected + (arrived - Counter(sent)).total(),
        bit_errors=point.bit_errors + lost * code.data_bits,
        seconds=point.seconds + time.monotonic() - started,
        cpu_seconds=point.cpu_seconds + time.process_time() - cpu_started,
    )
