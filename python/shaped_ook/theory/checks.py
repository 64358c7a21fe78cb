# SPDX-License-Identifier: GPL-3.0-or-later
"""The ranges in which the numerical results of this package are accurate."""

from __future__ import annotations

from numbers import Integral

MIN_SNR_DB = -60.0
MAX_SNR_DB = 60.0
MIN_RATE = 1e-5
MAX_LENGTH = 1 << 24


def check_snr(snr_db: float) -> None:
    """Refuse an SNR that is out of range or not a number."""
    if not MIN_SNR_DB <= snr_db <= MAX_SNR_DB:
        raise ValueError(
            f"an SNR of {snr_db} dB is out of range: use {MIN_SNR_DB:g} to {MAX_SNR_DB:g} dB"
        )


def check_fraction(name: str, value: float) -> None:
    """Refuse a value that is not strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"{name} {value} is out of range: use a number above 0 and below 1")


def check_rate(rate: float) -> None:
    """Refuse a rate that no finite SNR carries, or that is too low to integrate."""
    if not MIN_RATE <= rate < 1:
        raise ValueError(
            f"rate {rate} is out of range: use at least {MIN_RATE:g} and less than 1 bit a symbol"
        )


def check_size(length: int, data_bits: int) -> None:
    """Refuse a frame that does not hold its data with room to spare."""
    for name, value in (("length", length), ("data_bits", data_bits)):
        if not isinstance(value, Integral):
            raise TypeError(f"{name} {value!r} is not a whole number")
    if not 2 <= length <= MAX_LENGTH:
        raise ValueError(f"length {length} is out of range: use 2 to {MAX_LENGTH}")
    if not 0 < data_bits < length:
        raise ValueError(f"{data_bits} data bits do not fit length {length}: use 1 to {length - 1}")
