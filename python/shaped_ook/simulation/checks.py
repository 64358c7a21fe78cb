# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits on what a simulation is asked to do."""

from __future__ import annotations

from typing import Any

from ..codes import fields
from ..theory.checks import check_snr

MAX_POINTS = 10_000
MAX_WORKERS = 1024
MAX_COUNT = 1 << 62


def whole_number(name: str, value: Any, least: int, most: int = MAX_COUNT) -> int:
    """Return a number that is whole and in range as an int; 1e6 will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return fields.whole(name, value, least, most)


def grid_snr(snr_db: Any) -> float:
    """Return an SNR rounded to a millionth of a dB, so that 0.1 + 0.2 and 0.3 are one point."""
    check_snr(fields.real("the SNR", snr_db))
    return round(float(snr_db), 6) + 0.0  # the sum turns -0.0 into 0.0
