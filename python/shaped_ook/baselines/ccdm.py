# SPDX-License-Identifier: GPL-3.0-or-later
"""Constant composition distribution matching (CCDM)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..theory import ccdm_composition
from .frames import bit_frames, shaped_like

MAX_LENGTH = 1 << 20
PRECISION = 42  # bits of an interval's width; times MAX_LENGTH it fits an int64


class Ccdm:
    """Maps `input_bits` bits one to one onto words of `length` bits with exactly `ones` ones.

    It is arithmetic coding in integers, so the time is linear in the length. The words split the
    unit interval, and the input is a point in it. No word's share is wide enough for two points,
    which makes the map invertible for every input.
    """

    def __init__(self, length: int, input_bits: int) -> None:
        if length > MAX_LENGTH:
            raise ValueError(f"length {length} is too long for a CCDM: use at most {MAX_LENGTH}")
        self.length = length
        self.input_bits = input_bits
        self.ones = ccdm_composition(length, input_bits, _rounding_loss_bits(length))

    def match(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn (frames, input_bits) bits, or one frame, into (frames, length) words."""
        from .arithmetic_coding import match

        frames = bit_frames(bits, self.input_bits, "bits")
        return shaped_like(bits, match(frames, self.length, self.ones, PRECISION))

    def dematch(self, words: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Return the bits behind each word, and whether the matcher can make that word."""
        from .arithmetic_coding import dematch

        frames = bit_frames(words, self.length, "words")
        bits = dematch(frames, self.input_bits, self.ones, PRECISION)
        ok = (self.match(bits) == frames).all(axis=1)
        return shaped_like(words, bits), shaped_like(words, ok)


def _rounding_loss_bits(length: int) -> float:
    """Bound how much wider than 1/C(length, ones) rounding can make a word's share.

    Only a zero's share is rounded up. With z zeros to go that widens it by a factor of less than
    1 + length/(z·2^(PRECISION − 1)).
    """
    return length * (1 + math.log(max(length, 1))) / 2 ** (PRECISION - 1) / math.log(2)
