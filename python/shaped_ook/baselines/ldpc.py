# SPDX-License-Identifier: GPL-3.0-or-later
"""Systematic quasi-cyclic LDPC codes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .frames import bit_frames, real_frames, shaped_like

MAX_ITERATIONS = 200
_LARGEST_LLR = 80.0  # its odds fit single precision


class Circulant(NamedTuple):
    """Check r of a layer takes in bit (r + shift) mod size of a block, for each r from `first`."""

    layer: int
    block: int
    shift: int
    first: int = 0  # 0 or 1


class LdpcCode(ABC):
    """A code whose words are the data bits, then the parity bits. See `wimax_code`."""

    def __init__(self, name: str, size: int, circulants: Iterable[Circulant]) -> None:
        self.name = name
        self.size = size
        self.circulants = np.array(sorted(circulants), np.int64)
        self.layers = int(self.circulants[:, 0].max()) + 1
        self.length = (int(self.circulants[:, 1].max()) + 1) * size
        self.data_bits = self.length - self.layers * size

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn (frames, data_bits) bits, or one frame, into (frames, length) codewords."""
        from .sum_product import syndromes

        data = bit_frames(bits, self.data_bits, "bits")
        blocks = self.data_bits // self.size
        of_data = self.circulants[self.circulants[:, 1] < blocks]
        sums = syndromes(data.reshape(-1, blocks, self.size), of_data, self.layers)
        return shaped_like(bits, np.hstack([data, self._parity_bits(sums)]))

    def decode(
        self, llr: ArrayLike, iterations: int = MAX_ITERATIONS
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Return the data bits of each frame of LLRs, and whether all its checks hold.

        An LLR is log p(1|y)/p(0|y), so it includes any prior. NaN is an erasure.
        """
        from .sum_product import decode

        if not 0 <= iterations < 1 << 31:
            raise ValueError(f"iterations {iterations} is out of range: use 0 to {(1 << 31) - 1}")
        frames = real_frames(llr, self.length, "llr").clip(-_LARGEST_LLR, _LARGEST_LLR)
        frames[np.isnan(frames)] = 0
        split = self.data_bits
        frames[:, split:] = self._in_block_order(frames[:, split:])
        odds = np.exp(-frames).astype(np.float64)
        layer_starts = np.searchsorted(self.circulants[:, 0], np.arange(self.layers + 1))
        blocks = odds.reshape(-1, self.length // self.size, self.size)
        ok = decode(blocks, self.circulants, layer_starts, int(iterations))
        # A bit that nothing speaks for counts as a zero in the checks, but it is not decoded.
        ok &= (odds != 1).all(axis=1)
        return shaped_like(llr, (odds[:, :split] < 1).view(np.uint8)), shaped_like(llr, ok)

    @abstractmethod
    def _parity_bits(self, sums: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Return the parity bits, as sent, that cancel the data's (frames, layers, size) sums."""

    def _in_block_order(self, parity: NDArray[np.float32]) -> NDArray[np.float32]:
        """Reorder the parity part from the order on the channel to that of the circulants."""
        return parity
