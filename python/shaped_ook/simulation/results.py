# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation counted, and the rates that follow."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from typing import Any

CONFIDENCE = 0.95


def ebn0_offset_db(rate: float) -> float:
    """Return Eb/N0 − γ in dB."""
    return -10 * math.log10(2 * rate)


@dataclass(frozen=True)
class Point:
    """The counts of one code at one SNR.

    A frame is an error if its data are wrong or its check fails; it is `undetected` if its data
    are wrong and its check passes. `seconds` is wall time; the other times are CPU time, summed
    over the workers.
    """

    code: str
    length: int
    data_bits: int
    snr_db: float
    frames: int = 0
    errors: int = 0
    undetected: int = 0
    bit_errors: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    encode_seconds: float = 0.0
    decode_seconds: float = 0.0

    @property
    def ebn0_db(self) -> float:
        """Eb/N0 = γ/(2R)."""
        return self.snr_db + ebn0_offset_db(self.data_bits / self.length)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.errors / self.frames

    @property
    def fer_low(self) -> float:
        """The lower end of the 95% Clopper-Pearson interval."""
        return _least_rate(self.errors, self.frames)

    @property
    def fer_high(self) -> float:
        """The upper end of the 95% Clopper-Pearson interval."""
        return 1 - _least_rate(self.frames - self.errors, self.frames)

    @property
    def ber(self) -> float:
        """The error rate of the data bits, with the best guess standing in for a failed frame."""
        return self.bit_errors / (self.frames * self.data_bits)

    def to_dict(self) -> dict[str, Any]:
        """Return the counts and the rates, as `simulate --json` prints them."""
        leading = ("code", "snr_db", "frames", "errors", "undetected")
        rates = ("fer", "fer_low", "fer_high", "ber", "ebn0_db")
        content = {name: getattr(self, name) for name in leading + rates} | asdict(self)
        return content | {name: round(content[name], 6) for name in content if "seconds" in name}


@dataclass(frozen=True)
class Settings:
    """All but the code that the counts depend on. A baseline scheme is its own decoder."""

    seed: int = 0
    detector: str = "coherent"
    decoder: str = "scheme"
    list_size: int = 0
    adaptive: bool = False
    min_sum: bool = False


@dataclass
class Curve:
    """One code with one decoder. `pilots` are the short runs that steered a search for an SNR."""

    code: str
    label: str
    fingerprint: str
    length: int
    data_bits: int
    settings: Settings
    points: list[Point] = field(default_factory=list)
    pilots: list[Point] = field(default_factory=list)


@dataclass
class Results:
    """Error-rate curves."""

    curves: list[Curve] = field(default_factory=list)

    @property
    def points(self) -> list[Point]:
        """The points of all curves."""
        return [point for curve in self.curves for point in curve.points]


def _least_rate(events: int, trials: int) -> float:
    from scipy.special import betaincinv

    if events == 0:
        return 0.0
    return float(betaincinv(events, trials - events + 1, (1 - CONFIDENCE) / 2))
