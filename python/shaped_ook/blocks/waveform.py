# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that a transmitter and a receiver must share, besides the code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from .. import _native
from ..codes import fields

PULSES = ("rrc", "rect")


@dataclass(frozen=True)
class Waveform:
    """How symbols become samples. `frequency_offset` is a fraction of the symbol rate."""

    sps: int = 4
    pulse: str = "rrc"
    frequency_offset: float = 0.0
    real: bool = False

    def __post_init__(self) -> None:
        if self.pulse not in PULSES:
            raise ValueError(f"unknown pulse {self.pulse!r:.60}: use {' or '.join(PULSES)}")
        self.native()

    def native(self) -> Any:
        """Return the same settings for the compiled blocks, which check their ranges."""
        return _native.waveform(
            fields.whole("sps", self.sps),
            self.pulse == "rect",
            fields.real("frequency_offset", self.frequency_offset),
            bool(self.real),
        )

    def port(self) -> Any:
        """Return the signature of a port that carries the samples."""
        return gr.io_signature(1, 1, gr.sizeof_float if self.real else gr.sizeof_gr_complex)


def byte_port(present: bool) -> Any:
    """Return the signature of one byte stream, or of none."""
    return gr.io_signature(1, 1, gr.sizeof_char) if present else gr.io_signature(0, 0, 0)
