# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers for argument values that several commands take."""

from __future__ import annotations

import argparse


def parse_rate(text: str) -> float:
    """Read a decimal or a fraction."""
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a rate: write 0.25 or 1/4") from None
