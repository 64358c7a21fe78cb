# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a software-defined radio through GNU Radio's Soapy or UHD blocks."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

_UHD = re.compile(r"uhd(?::(.*))?", re.DOTALL)
_MOST_RATE_ERROR = 2e-4
# Of the sample rate. A device that cannot reach a frequency may stop at the end of its range.
_MOST_TUNING_ERROR = 0.01


@dataclass(frozen=True)
class Device:
    """`args` is "driver=NAME,..." for Soapy, or "uhd" or "uhd:ARGS". Frequencies are in hertz."""

    args: str
    frequency: float
    sample_rate: float
    gain: float | None = None
    antenna: str | None = None

    def __post_init__(self) -> None:
        if not _UHD.fullmatch(self.args) and not re.search(r"(^|,)\s*driver\s*=\s*\w", self.args):
            raise ValueError(
                f"device {self.args!r} names no driver: use driver=NAME for Soapy "
                "(driver=rtlsdr), or uhd or uhd:ARGS for a USRP"
            )

    def open(self, transmit: bool) -> Any:
        """Return a tuned sink or source of complex samples."""
        uhd = _UHD.fullmatch(self.args)
        try:
            if uhd:
                block, rate, frequency = self._open_uhd(uhd[1] or "", transmit)
            else:
                block, rate, frequency = self._open_soapy(transmit)
        except (RuntimeError, LookupError) as error:
            raise ValueError(
                f"cannot use the device {self.args!r}: {str(error).strip()}. "
                "Check that it is plugged in, and that its driver is installed"
            ) from None
        if abs(rate / self.sample_rate - 1) > _MOST_RATE_ERROR:
            raise ValueError(
                f"the device runs at {rate:.10g} samples a second, not {self.sample_rate:.10g}: "
                "use a rate that both ends offer"
            )
        if abs(frequency - self.frequency) > _MOST_TUNING_ERROR * rate:
            raise ValueError(
                f"the device tuned to {frequency:.10g} Hz, not {self.frequency:.10g}: "
                "use a frequency in its range"
            )
        return block

    def _open_soapy(self, transmit: bool) -> tuple[Any, float, float]:
        from gnuradio import soapy

        block = (soapy.sink if transmit else soapy.source)(self.args, "fc32", 1, "", "", [""], [""])
        block.set_sample_rate(0, self.sample_rate)
        block.set_frequency(0, self.frequency)
        if self.gain is not None:
            offered = block.get_gain_range(0)
            block.set_gain(0, _within(self.gain, offered.minimum(), offered.maximum()))
        if self.antenna is not None:
            block.set_antenna(0, self.antenna)
        return block, block.get_sample_rate(0), block.get_frequency(0)

    def _open_uhd(self, args: str, transmit: bool) -> tuple[Any, float, float]:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        block = uhd.usrp_sink(args, stream, "") if transmit else uhd.usrp_source(args, stream)
        block.set_samp_rate(self.sample_rate)
        block.set_center_freq(self.frequency, 0)
        if self.gain is not None:
            offered = block.get_gain_range(0)
            block.set_gain(_within(self.gain, offered.start(), offered.stop()), 0)
        if self.antenna is not None:
            block.set_antenna(self.antenna, 0)
        return block, block.get_samp_rate(), block.get_center_freq(0)


def _within(gain: float, least: float, most: float) -> float:
    """The blocks would go on with another gain than the one asked for."""
    if not least <= gain <= most:
        raise ValueError(
            f"gain {gain:g} is out of the device's range: use {least:g} to {most:g} dB"
        )
    return gain
