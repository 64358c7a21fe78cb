# SPDX-License-Identifier: GPL-3.0-or-later
"""Links whose error rates have closed forms, and ways to watch a run."""

import math
import sys
import time
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook.simulation import load_results
from scipy import stats

SIMULATE = [sys.executable, "-m", "gnuradio.shaped_ook", "simulate"]


def repetition_code(length=8, name="repetition"):
    return so.Code(
        length=length,
        crc_bits=0,
        data_positions=[length - 1],
        shaping_positions=[],
        frozen_positions=np.arange(length - 1),
        frozen_values=[0] * (length - 1),
        list_size=1,
        name=name,
    )


def repetition_fer(snr_db, length=8):
    return stats.norm.sf(math.sqrt(2 * length * 10 ** (snr_db / 10)) / 2)


@dataclass
class Uncoded:
    length: int = 16
    passes: bool = True
    record: bool = False
    name = label = fingerprint = "uncoded"
    sent: ClassVar[list] = []

    @property
    def data_bits(self):
        return self.length

    def transmit(self, bits, snr_db):
        if self.record:
            self.sent.extend(row.tobytes() for row in bits)
        return bits * math.sqrt(2 * 10 ** (snr_db / 10))

    def receive(self, samples, snr_db):
        bits = samples > math.sqrt(2 * 10 ** (snr_db / 10)) / 2
        return bits.view(np.uint8), np.full(len(bits), self.passes)


def counts(results):
    return [(p.snr_db, p.frames, p.errors, p.undetected, p.bit_errors) for p in results.points]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def saved_frames(path):
    return sum(point.frames for point in load_results(path).points) if path.exists() else 0
