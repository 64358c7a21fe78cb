# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate loss of a distribution matcher: the entropy of its output less the bits it takes in."""

from __future__ import annotations

import math

from .checks import check_fraction, check_size
from .rates import binary_entropy, inverse_binary_entropy


def rate_loss(ones_fraction: float, length: int, input_bits: int) -> float:
    """Return H(X) − input_bits/length for a matcher whose output has this fraction of ones."""
    check_size(length, input_bits)
    return binary_entropy(ones_fraction) - input_bits / length


def ccdm_composition(length: int, input_bits: int) -> int:
    """Return the fewest ones with which a constant composition matcher takes in this many bits."""
    check_size(length, input_bits)
    for ones in range(int(length * inverse_binary_entropy(input_bits / length)), length // 2 + 1):
        if _word_count_bits(length, ones) >= input_bits:
            return ones
    raise ValueError(
        f"no composition of length {length} holds {input_bits} bits: "
        f"use at most {_word_count_bits(length, length // 2)}"
    )


def ccdm_rate_loss(length: int, matching_rate: float = 0.5) -> float:
    """Return H(X) − ⌊log2 C(length, ones)⌋/length for the sparsest matcher of at least this rate."""
    check_fraction("matching_rate", matching_rate)
    ones = ccdm_composition(length, math.ceil(length * matching_rate))
    return rate_loss(ones / length, length, _word_count_bits(length, ones))


def _word_count_bits(length: int, ones: int) -> int:
    """Return ⌊log2 C(length, ones)⌋, counting exactly only where rounding could matter."""
    nats = math.lgamma(length + 1) - math.lgamma(ones + 1) - math.lgamma(length - ones + 1)
    bits = nats / math.log(2)
    if abs(bits - round(bits)) > 1e-13 * length:
        return math.floor(bits)
    return math.comb(length, ones).bit_length() - 1
